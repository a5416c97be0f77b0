"""``mebook.studies.toolboxes`` of the first release."""

from functools import partial
from itertools import product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mebook.data.recordings.recording import Recording
from mebook.data.recordings.table import Row
from mebook.data.template import Grid
from mebook.legacy import module
from mebook.numerics.toolboxes.pipelines import PIPELINES
from mebook.steps.localising import Localised, find_target, localise
from mebook.steps.points import scan_points
from mebook.steps.trials import make_beamformer
from mebook.studies.jaiswal2020 import (
    beyond,
    cohort,
    datasets,
    human,
    idea_figures,
    phantom,
    responses,
    result_figures,
    step_figures,
    verdicts,
)
from mebook.studies.jaiswal2020.settings import Settings

__path__: list[str] = []
__all__ = [
    "beyond",
    "figures",
    "human",
    "outcomes",
    "phantom",
    "recorded",
    "simulated",
    "verdicts",
]

_REGS = (0.0005, 0.005, 0.05, 0.5, 5, 50)


def _scan(p: Settings, recording: Recording) -> Localised:
    points = scan_points(recording, p.size.grid_mm)
    found = {k: datasets.response_of(p, recording, x) for k, x in PIPELINES.items()}
    maps = {
        name: make_beamformer(one, p.reg).map(points.leadfield(one.pipeline.head_model))
        for name, one in found.items()
    }
    return localise(maps, points, find_target(found["mne"], points, p.reg))


def _simulated(settings: Settings) -> pd.DataFrame:
    sets = datasets.simulated(settings)
    return responses.table(settings.each("Sources", partial(_scan, settings), sets))


def _recorded(settings: Settings, rows: list[Row]) -> list[Localised]:
    if settings.study:
        scan = partial(_scan, settings)
        return settings.each("Recordings", scan, cohort.recorded(rows, settings))
    own = [cohort.public_settings(settings, row) for row in rows]
    return [
        p.each("Recordings", partial(_scan, p), cohort.recorded([row], p))[0]
        for p, row in zip(own, rows, strict=True)
    ]


def _example(settings: Settings) -> dict[str, Any]:
    source = datasets.shown_source(settings)
    sets = {
        nam: datasets.dataset(settings, source, nam, "raw") for nam in (10, 80, 800)
    }
    found = {
        k: datasets.response_of(settings, x, PIPELINES["mne"]) for k, x in sets.items()
    }
    points = scan_points(sets[80], settings.size.grid_mm)
    return datasets.example(settings) | {
        "n_sources": settings.size.n_sources,
        "points": points,
        "responses": found,
        "snrs": {nam: find_target(one, points).snr_db for nam, one in found.items()},
        "maps": {
            (nam, reg): make_beamformer(found[nam], reg).map(points.leadfield("bem"))
            for nam, reg in product(found, _REGS)
        },
    }


def _regularised(example: dict[str, Any], grid: Grid, reg: float) -> Figure:
    maps = {
        f"{k} nAm, {x:.0f} dB": example["maps"][k, reg]
        for k, x in example["snrs"].items()
    }
    target = find_target(example["responses"][80], example["points"])
    return step_figures.scanned(example["points"], maps, target)


def _one_strength(example: dict[str, Any], grid: Grid, nam: int, reg: float) -> Figure:
    return _regularised(example | {"snrs": {nam: example["snrs"][nam]}}, grid, reg)


simulated = module("simulated", run=_simulated, example=_example, EXPLORED_REGS=_REGS)
recorded = module(
    "recorded",
    responses,
    run=_recorded,
    rows_to_scan=lambda p: cohort.study_rows(p) or cohort.public_rows(),
    room_spectra=cohort.room_spectra,
)
outcomes = result_figures
figures = module(
    "figures",
    idea_figures,
    step_figures,
    phantom_set_up=result_figures.phantom_set_up,
    sources_and_data=lambda e: step_figures.sources_and_data(
        e["responses"][80], e["n_sources"]
    ),
    head_models=lambda example: step_figures.head_models(example["points"]),
    regularised=_regularised,
    one_strength=_one_strength,
)
