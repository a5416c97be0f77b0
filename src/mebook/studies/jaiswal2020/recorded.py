"""The pipelines on recorded responses: the public ones, or a user's study."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mebook.base import places
from mebook.base.errors import InputError, refuse
from mebook.data import manifest, template
from mebook.data.recordings import load
from mebook.data.recordings.files import open_data
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.report import Reading, describe
from mebook.data.recordings.table import Row, read_table
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import depth_below, move
from mebook.numerics.inverse.linalg import descending
from mebook.numerics.toolboxes.covariance import Windows
from mebook.numerics.toolboxes.measures import measure
from mebook.numerics.toolboxes.pipelines import NAMES, PIPELINES
from mebook.numerics.toolboxes.trials import epoch_times
from mebook.running.memory import BRAIN_MM3
from mebook.running.work import run_units
from mebook.steps.head_models import model_leadfield
from mebook.steps.scanning import beamform, summarise_response
from mebook.studies.jaiswal2020.dipoles import fit_dipole
from mebook.studies.jaiswal2020.settings import ACTIVE, BASELINE, HUMAN_BAND, Settings
from mebook.studies.jaiswal2020.simulated import timing_channels

_SAMPLE_CONDITIONS = ("Right visual", "Left visual", "Left Auditory", "Right Auditory")


@dataclass(frozen=True, eq=False)
class Scanned:
    """All pipelines' results for one recording."""

    reading: Reading
    dipole: dict[str, float]  # in the head frame, with how stable it is
    rows: list[dict[str, Any]]  # a pipeline each; positions in the head frame
    maps: dict[str, Array]  # on the MNI grid
    dipole_mni: Array
    peaks_mni: dict[str, Array]
    times: Array
    average: Array  # the commonest sensor type's, in the active window
    sensor_type: str


def rows_to_scan(settings: Settings) -> list[Row]:
    """The user's study; without one, the public responses that have been fetched."""
    if settings.study:
        return read_table(settings.study, by_event=True)[0]
    rows = []
    folder = places.data_folder()
    if manifest.present("neuromag-sample"):
        sample = folder / "mne_sample"
        extras: dict[str, Any] = {
            "trans": sample / "sample_audvis_trunc-trans.fif",
            "subjects_dir": sample / "subjects" / "sample",
            "noise_cov": sample / "sample_audvis-cov.fif",
        }
        rows += [
            Row(0, "Neuromag", name, sample / "test-ave.fif.gz", **extras)
            for name in _SAMPLE_CONDITIONS
        ]
    if manifest.present("ctf-somatosensory"):
        rows.insert(
            1, Row(0, "CTF", "Somatosensory", folder / "ctf_somato" / "somMDYO-18av.ds")
        )
    return rows


def run(settings: Settings, rows: list[Row]) -> list[Scanned]:
    """Scan each recording with every pipeline."""
    units = [
        partial(_scan, settings if settings.study else _public(settings, row), row)
        for row in rows
    ]
    return run_units("Recordings", units, settings)


def _public(settings: Settings, row: Row) -> Settings:
    """The windows of a public response: around its first large deflection."""
    active = (0.02, 0.05) if row.subject == "CTF" else (0.07, 0.12)
    return settings.model_copy(
        update={"active": active, "baseline": None, "band": None, "sensors": "auto"}
    )


def table(scanned: list[Scanned]) -> pd.DataFrame:
    """One row for each recording and pipeline."""
    return pd.DataFrame([row for one in scanned for row in one.rows])


def dipoles(scanned: list[Scanned]) -> list[dict[str, Any]]:
    """Each recording's fitted dipole."""
    return [_labels(one) | one.dipole for one in scanned]


def distances(scanned: list[Scanned]) -> list[dict[str, Any]]:
    """Each pipeline's distance from each recording's dipole."""
    return [
        _labels(one)
        | {f"{NAMES[row['pipeline']]}_mm": round(row["error_mm"]) for row in one.rows}
        for one in scanned
    ]


def _labels(one: Scanned) -> dict[str, Any]:
    return {key: one.reading.facts[key] for key in ("subject", "condition")}


def windows_for(settings: Settings, recording: Recording) -> Windows:
    """The chosen windows. The default ones shrink to fit a short epoch."""
    active, baseline = settings.active or ACTIVE, settings.baseline or BASELINE
    sfreq = recording.data.info["sfreq"]
    band = settings.band or (HUMAN_BAND[0], min(HUMAN_BAND[1], 0.4 * sfreq))
    if isinstance(recording.data, mne.io.BaseRaw):
        if max(map(abs, (*active, *baseline))) > min(10, recording.data.times[-1]):
            raise InputError(
                "a window reaches outside the recording, or 10 s from the "
                "stimulus. Give it in seconds."
            )
        return Windows(epoch_times(sfreq, active, baseline), active, baseline, band)
    times = recording.data.times
    if not settings.active and times[-1] > ACTIVE[0]:
        active = (ACTIVE[0], min(ACTIVE[1], times[-1]))
    if not settings.baseline and BASELINE[0] < times[0] < 0:
        baseline = (times[0], BASELINE[1] if times[0] <= -0.1 else 0.0)
    return Windows(times, active, baseline, band)


def _scan(settings: Settings, row: Row) -> Scanned:
    recording = load.load_checked(row, settings.sensors)
    names = list(recording.channels)
    head = recording.head
    windows = windows_for(settings, recording)
    grid = template.grid(settings.size.grid_mm / 1e3)
    on_grid = positions = head.locate(grid.mni)
    if recording.forward is None:
        positions = positions[depth_below(head.inner_skull, positions) > 0.004]
    else:
        positions = recording.forward["source_rr"]
    distance, nearest = KDTree(positions).query(on_grid)
    covered = distance < (0.01 if recording.forward else 1e-9)
    first = summarise_response(PIPELINES["mne"], recording, windows)
    dipole, fit, sample = fit_dipole(recording, first.summary, first.rank)
    types = recording.types(names)
    timing = timing_channels(types, "grad")
    times = windows.times @ (windows.averaging > 0.5)
    to_mni = np.linalg.inv(head.from_mni)
    rows = []
    maps = {}
    peaks = {}
    fields: dict[str, Array] = {}
    for name, pipeline in PIPELINES.items():
        if (model := pipeline.head_model) not in fields:
            fields[model] = model_leadfield(model, recording, names, positions)
        response = (
            first
            if pipeline.filter == "hamming"
            else summarise_response(pipeline, recording, windows)
        )
        values = beamform(pipeline, recording, response, fields[model], settings.reg)
        maps[name] = (values[nearest] * covered).astype(np.float32)
        peaks[name] = move(to_mni, positions[np.abs(values).argmax()])
        found = measure(values, positions, grid.spacing, dipole)
        found["spread_cm3"] = measure(maps[name], on_grid, grid.spacing, dipole)[
            "spread_cm3"
        ]
        rows.append(
            {
                "subject": row.subject,
                "condition": row.condition,
                "session": row.session,
                "pipeline": name,
                **found,
            }
        )
    # The same again on the first and on the last two thirds of the window.
    (start, stop), moved = windows.active, []
    for active in [
        (start, stop - (stop - start) / 3),
        (start + (stop - start) / 3, stop),
    ]:
        with suppress(InputError):  # too short to be split
            part = summarise_response(
                PIPELINES["mne"], recording, replace(windows, active=active)
            )
            values = beamform(
                PIPELINES["mne"], recording, part, fields["bem"], settings.reg
            )
            moved.append(
                [
                    positions[values.argmax()],
                    fit_dipole(recording, part.summary, part.rank)[0],
                ]
            )
    shifts = (
        np.linalg.norm(np.subtract(moved[0], moved[1]), axis=1)
        if len(moved) == 2
        else [np.nan] * 2
    )
    fitted = {
        "snr_db": first.summary.snr_db(timing, first.rank),
        "at_ms": 1e3 * times[sample],
        **{
            f"{axis}_mm": round(1e3 * x, 1)
            for axis, x in zip("xyz", dipole.tolist(), strict=True)
        },
        "fit_percent": fit,
        "dipole_shift_mm": 1e3 * shifts[1],
        "peak_shift_mm": 1e3 * shifts[0],
    }
    reading = describe(
        recording, first.rank, trials=first.summary.n_trials, noise=first.noise
    )
    average = first.summary.evoked[timing]
    return Scanned(
        reading,
        fitted,
        rows,
        maps,
        move(to_mni, dipole),
        peaks,
        times,
        average,
        str(types[timing][0]),
    )


def check_study(settings: Settings) -> None:
    """Refuse a study that cannot be scanned, naming all its problems."""
    assert settings.study is not None
    rows, problems = read_table(settings.study, by_event=True)
    refuse(
        [
            *problems,
            *load.problems(rows, settings.sensors, partial(_unsuitable, settings)),
        ]
    )


def _unsuitable(settings: Settings, recording: Recording) -> list[str]:
    problems = recording.band_problems(settings.band) if settings.band else []
    try:
        windows = windows_for(settings, recording)
        windows.operators("tapered")
        n = len(recording.channels)
        samples = recording.duration * recording.data.info["sfreq"]
        if not recording.is_cut:  # filtered a sixteenth of the channels at a time
            samples = samples / 4 + len(recording.onsets(windows.times)) * len(
                windows.times
            )
        needed = 32 * n * samples + 150 * n * BRAIN_MM3 / settings.size.grid_mm**3
        problems += settings.memory_problems(
            needed, "Use fewer trials, or coarsen the grid"
        )
    except InputError as error:
        problems += str(error).splitlines()
    return problems


def room_spectra() -> tuple[dict[str, Array], list[Path]]:
    """Eigenvalues of one second of a real empty room, before and after the vendor's tSSS."""
    if not manifest.present("neuromag-empty-room"):
        return {}, []
    paths = [file.local for file in manifest.datasets()["neuromag-empty-room"].files]
    spectra = {}
    for path in paths:
        samples = open_data(path, "").get_data("meg")
        spectra["SSS" if path.stem.endswith("sss") else "raw"] = descending(
            np.cov(samples)
        )[0]
    return dict(sorted(spectra.items(), reverse=True)), paths
