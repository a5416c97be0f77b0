"""The paper's main experiment: single dipoles of known place and strength."""

from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mebook.data import template
from mebook.data.simulate import evoked
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import depth_below, move
from mebook.numerics.inverse.linalg import descending
from mebook.numerics.toolboxes.beamformer import PreparedLeadfield
from mebook.numerics.toolboxes.covariance import Summary
from mebook.numerics.toolboxes.measures import measure
from mebook.numerics.toolboxes.pipelines import PIPELINES, Pipeline
from mebook.running.work import run_units
from mebook.studies.jaiswal2020.scenes import (
    Scene,
    scene_of,
    simulation_windows,
    source_vertices,
)
from mebook.studies.jaiswal2020.settings import Settings
from mebook.studies.jaiswal2020.superposition import Superposition

EXPLORED_REGS = (0.0005, 0.005, 0.05, 0.5, 5, 50)

_SHOWN_NEAR = (-0.045, -0.025, 0.04)  # MNI: the example is the source nearest to this

Rows = list[dict[str, Any]]


class Datasets:
    """The data sets of one source: two cycles at 10 Hz, at any amplitude."""

    def __init__(self, settings: Settings, source: int) -> None:
        self.scene = scene_of(settings)
        positions, fields = _sources(self.scene, settings.size.n_sources)
        self.source = source
        self.position = positions[source]
        self.field = fields[:, [source]]
        sfreq = self.scene.background[1]
        self.experiment: Superposition = self.scene.experiment(
            evoked.burst(sfreq, 10, 0.2)[None], simulation_windows(settings, sfreq)
        )
        self._summaries: dict[Any, Summary] = {}

    def summary(self, pipeline: Pipeline, nam: float, processing: str) -> Summary:
        key = (pipeline.filter, pipeline.covariance, pipeline.units, nam, processing)
        if key not in self._summaries:
            if len(self._summaries) > 16:
                self._summaries.clear()
            self._summaries[key] = self.experiment.summary(
                pipeline, nam * 1e-9 * self.field, processing
            )
        return self._summaries[key]

    def map(self, pipeline: Pipeline, nam: float, processing: str, reg: float) -> Array:
        summary = self.summary(pipeline, nam, processing)
        beamformer = self.scene.beamformer(pipeline, summary, processing, reg)
        return beamformer.map(self.scene.leadfield(pipeline.head_model))

    def row(
        self, pipeline: Pipeline, nam: float, processing: str, reg: float
    ) -> dict[str, Any]:
        """The data set's SNR, and what is measured in the pipeline's map of it."""
        scene = self.scene
        values = self.map(pipeline, nam, processing, reg)
        return {
            "source": self.source,
            "amplitude_nam": nam,
            "processing": processing,
            **measure(values, scene.positions, scene.grid.spacing, self.position),
        }

    def snr_db(self, nam: float, processing: str) -> float:
        """As in the paper, one value serves all pipelines: that of MNE's."""
        summary = self.summary(PIPELINES["mne"], nam, processing)
        return summary.snr_db(
            timing_channels(self.scene.types, "mag"), self.scene.ranks[processing]
        )


def timing_channels(types: Array, preferred: str) -> Array:
    """The channels whose peak sets the time at which SNR is taken."""
    return types == (preferred if preferred in types else types[0])


@lru_cache(maxsize=1)
def _sources(scene: Scene, n_sources: int) -> tuple[Array, Array]:
    return scene.dipoles(source_vertices(n_sources))


def run(settings: Settings) -> pd.DataFrame:
    """One row for each source, amplitude, preprocessing and pipeline."""
    units = [partial(source_rows, settings, k) for k in range(settings.size.n_sources)]
    return pd.DataFrame(
        [row for rows in run_units("Sources", units, settings) for row in rows]
    )


def source_rows(
    settings: Settings, source: int, amplitudes: tuple[int, ...] = ()
) -> Rows:
    """The rows of one source."""
    data = Datasets(settings, source)
    rows = []
    for nam, processing in product(
        amplitudes or settings.size.amplitudes, data.scene.mixings
    ):
        snr = data.snr_db(nam, processing)
        for name, pipeline in PIPELINES.items():
            row = data.row(pipeline, nam, processing, settings.reg)
            rows.append({"pipeline": name, "snr_db": snr, **row})
    return rows


def example(settings: Settings) -> dict[str, Any]:
    """What the chapter shows of one source, computed where the scene already is."""
    return run_units("Example", [partial(_example, settings)], settings)[0]


def _example(settings: Settings) -> dict[str, Any]:
    places = template.cortex().vertices[source_vertices(settings.size.n_sources)]
    data = Datasets(
        settings, int(np.linalg.norm(places - _SHOWN_NEAR, axis=1).argmin())
    )
    scene = data.scene
    (samples, sfreq) = data.scene.background
    experiment = data.experiment
    channel = np.abs(data.field[:, 0] * timing_channels(scene.types, "grad")).argmax()
    shown = slice(0, round(3 * sfreq))
    summaries = {
        name: data.summary(PIPELINES["mne"], 80, name) for name in scene.mixings
    }
    some = scene.positions[:: max(1, len(scene.positions) // 1500)]
    models = {model: scene.fields(model, some) for model in ("bem", "shell", "spheres")}
    size = np.linalg.norm(models["bem"], axis=(0, 2))
    to_mni = np.linalg.inv(scene.person.believed.from_mni)
    return {
        "types": scene.types,
        "sfreq": sfreq,
        "channel_type": str(scene.types[channel]),
        "background": samples[channel, shown].astype(float),
        "signal": 80e-9 * data.field[channel, 0] * experiment.courses[0, shown],
        "average": summaries["raw"].evoked[scene.types == scene.types[channel]],
        "active": experiment.windows.active,
        "spectra": {name: descending(s.data_cov)[0] for name, s in summaries.items()},
        "ranks": scene.ranks,
        "magnetometer_gain": _magnetometer_gain(data, settings.reg),
        "model_depths": depth_below(scene.person.believed.inner_skull, some)[size > 0],
        "model_errors": {
            model: np.linalg.norm(fields - models["bem"], axis=(0, 2))[size > 0]
            / size[size > 0]
            for model, fields in models.items()
            if model != "bem"
        },
        "skulls": (scene.person.head.inner_skull, scene.person.believed.inner_skull),
        "source_mni": move(to_mni, data.position),
        "maps": {
            (nam, reg): data.map(PIPELINES["mne"], nam, "raw", reg).astype(np.float32)
            for nam, reg in product((10, 80, 800), EXPLORED_REGS)
        },
        "positions_mni": places,
        "snrs": {nam: data.snr_db(nam, "raw") for nam in (10, 80, 800)},
    }


def _magnetometer_gain(data: Datasets, reg: float) -> dict[str, float]:
    """The share of its unit gain that the filter at the source takes from magnetometers."""
    shares = {}
    for name in ("mne", "fieldtrip", "spm"):
        pipeline = PIPELINES[name]
        beamformer = data.scene.beamformer(
            pipeline, data.summary(pipeline, 80, "raw"), "raw", reg
        )
        fields = data.scene.fields(pipeline.head_model, data.position[None])
        parts = beamformer.weights(PreparedLeadfield(fields))[0, 0] * data.field[:, 0]
        shares[name] = float(parts[data.scene.types == "mag"].sum() / parts.sum())
    return shares
