"""Simulated visual, auditory and somatosensory fields, against a fitted dipole."""

from functools import lru_cache, partial

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from mebook.data import template
from mebook.data.simulate import constants as c
from mebook.data.simulate import evoked
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import move
from mebook.numerics.toolboxes.covariance import Windows
from mebook.numerics.toolboxes.measures import measure
from mebook.numerics.toolboxes.pipelines import PIPELINES, Pipeline
from mebook.numerics.toolboxes.trials import epoch_times
from mebook.steps.localising import fit_dipole
from mebook.steps.points import scan_points
from mebook.steps.trials import Response, make_beamformer
from mebook.studies.jaiswal2020.datasets import Rows, dataset
from mebook.studies.jaiswal2020.scenes import Key, Scene, scene_of
from mebook.studies.jaiswal2020.settings import Settings

_BAND = (1.0, 95.0)
# The paper's active windows; each baseline mirrors its window.
_ACTIVE = {
    "visual": (0.05, 0.2),
    "somatosensory": (0.01, 0.1),
    "auditory": (0.02, 0.15),
}


def run(settings: Settings, rule: tuple[Pipeline, float]) -> pd.DataFrame:
    """One row for each stimulus, preprocessing and pipeline, and for the data-driven `rule`."""
    found = settings.each("Senses", partial(_scanned, settings, rule), _ACTIVE)
    return pd.DataFrame([row for rows in found for row in rows])


def _scanned(settings: Settings, rule: tuple[Pipeline, float], sense: str) -> Rows:
    scene = scene_of(Key.of(settings))
    points = scan_points(dataset(settings, 0, 0, "raw"), settings.size.grid_mm)
    sfreq, (start, stop) = scene.background[1], _ACTIVE[sense]
    windows = Windows(
        epoch_times(sfreq, (-stop, stop)), (start, stop), (-stop, -start), _BAND
    )
    times = np.arange(round(0.3 * sfreq)) / sfreq
    generators = c.RESPONSES[sense]
    experiment = scene.experiment(
        np.array([evoked.waves(times, *g[1]) for g in generators]), windows
    )
    methods = {name: (p, settings.reg) for name, p in PIPELINES.items()} | {
        "data-driven": rule
    }
    to_mni = np.linalg.inv(scene.person.believed.from_mni)
    rows = []
    for stimulus in _stimuli(sense):
        patterns = _patterns(scene)[sense, stimulus]
        for processing, rank in scene.ranks.items():
            responses = {
                name: Response(
                    scene.recording,
                    pipeline,
                    windows,
                    experiment.summary(pipeline, patterns, processing),
                    rank,
                    "the baseline",
                )
                for name, (pipeline, _) in methods.items()
            }
            first = responses["mne"]
            # After SSS, one side's sensors hold both sides' fields, and cannot be fitted alone.
            if processing == "raw" or sense != "auditory":
                dipole = move(to_mni, _reference_dipole(first, sense, stimulus))
            for name, (pipeline, reg) in methods.items():
                beamformer = make_beamformer(responses[name], reg)
                values = beamformer.map(points.leadfield(pipeline.head_model))
                found = measure(values, points.grid.mni, points.grid.spacing, dipole)
                rows.append(
                    {
                        "sense": sense,
                        "stimulus": stimulus,
                        "processing": processing,
                        "pipeline": name,
                        "snr_db": first.summary.snr_db(first.timing("grad"), rank),
                        **found,
                        **{
                            f"dipole_{k}_mm": 1e3 * x
                            for k, x in zip("xyz", dipole, strict=True)
                        },
                    }
                )
    return rows


@lru_cache(maxsize=1)
def _patterns(scene: Scene) -> dict[tuple[str, str], Array]:
    """The generators' fields for each sense and stimulus: one dipole costs as much as all."""
    places = {
        (sense, stimulus): own
        for sense in _ACTIVE
        for stimulus, own in _stimuli(sense).items()
    }
    fields = scene.dipoles(_visible_vertices(np.vstack(list(places.values()))))[1]
    ends = np.cumsum([len(own) for own in places.values()])
    return dict(zip(places, np.hsplit(fields, ends[:-1]), strict=True))


def _stimuli(sense: str) -> dict[str, Array]:
    """The generators' MNI positions for each stimulus of a sense."""
    places = np.array([generator[0] for generator in c.RESPONSES[sense]])
    sides = {"right": places, "left": places * (-1, 1, 1)}
    if sense != "visual":
        return sides
    # Each half of the visual field maps to the opposite bank of the calcarine sulcus.
    banks = {"upper": (0, 0, -c.CALCARINE_BANK), "lower": (0, 0, c.CALCARINE_BANK)}
    return {
        f"{half} {side}": p + shift
        for side, p in sides.items()
        for half, shift in banks.items()
    }


def _visible_vertices(places: Array) -> Array:
    """Near each place, the vertex on a sulcal wall: evoked fields come from those."""
    cortex = template.cortex()
    outward = cortex.vertices - cortex.vertices.mean(0)
    radial = np.abs((outward * cortex.normals).sum(1)) / np.linalg.norm(outward, axis=1)
    return (cdist(places, cortex.vertices) + (radial > 0.3)).argmin(1)


def _reference_dipole(response: Response, sense: str, stimulus: str) -> Array:
    """The fitted dipole. Both sides hear a sound, and the paper's target is the far one's."""
    if sense != "auditory":
        return fit_dipole(response)[0]
    left = response.recording.positions(list(response.recording.channels))[:, 0] < 0
    return fit_dipole(response, left if stimulus == "right" else ~left)[0]
