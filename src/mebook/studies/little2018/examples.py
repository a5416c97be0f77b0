"""The real data that the chapter can show: one person's cortex, and resting EEG."""

from functools import partial
from pathlib import Path
from typing import Any

from mebook.base import places
from mebook.data import manifest
from mebook.data.recordings import load
from mebook.data.recordings.cortex import own_cortex, template_cortex
from mebook.data.recordings.table import Row
from mebook.numerics.forward import fourier
from mebook.running.work import random, run_units
from mebook.studies.little2018 import states
from mebook.studies.little2018.settings import TRUE, Settings


def run(settings: Settings) -> tuple[dict[str, Any], dict[str, Any] | None, list[Path]]:
    """The libraries of the template and the individual, the EEG's states, and the files read."""
    files = [
        f.local
        for name in ("individual-anatomy", "eegbci")
        if manifest.present(name)
        for f in manifest.datasets()[name].files
    ]
    folder = places.data_folder() / "anatomy" / "sample_ecog"
    units = [
        partial(
            _libraries,
            folder if manifest.present("individual-anatomy") else None,
            settings.size.n_vertices,
        )
    ]
    if manifest.present("eegbci"):
        row = Row(
            0,
            "S001",
            "closed",
            places.data_folder() / "eegbci" / "S001" / "S001R02.edf",
        )
        units.append(partial(_eeg, row, settings.seed))
        files = [path for path in files if path.suffix != ".edf" or path == row.file]
    libraries, *eeg = run_units("Real data", units, settings, keep=False)
    return libraries, eeg[0] if eeg else None, files


def _libraries(folder: Path | None, n_vertices: int) -> dict[str, Any]:
    cortices = {"template": template_cortex(n_vertices)}
    if folder:
        cortices["individual"] = own_cortex(folder, n_vertices)
    found = {}
    for name, cortex in cortices.items():
        library = cortex.library()
        vertices = cortex.mesh.vertices
        found[name] = {
            "distances": 1e3 * fourier.distances(library[1:], vertices),
            "library": dict(enumerate(library.astype("float32"))) | {TRUE: vertices},
            "faces": cortex.mesh.faces,
        }
    return found


def _eeg(row: Row, seed: int) -> dict[str, Any]:
    recording = load.load_checked(row)
    found = states.find_states(states.filtered(recording), random(seed, "eeg states"))
    return {"states": found, "sensors": recording.positions(list(recording.channels))}
