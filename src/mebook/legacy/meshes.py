"""``mebook.studies.meshes`` of the first release."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mebook.data import template
from mebook.data.recordings.recording import Recording
from mebook.legacy import module
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import Mesh
from mebook.steps.folds import (
    Scored,
    cross_validate,
    gather_scores,
    make_folds,
    mean_scores,
    state_maps,
)
from mebook.steps.meshes import TRUE, mesh_library, source_model
from mebook.steps.states import filter_rest, find_states
from mebook.studies.little2018 import (
    benchmark,
    cohort,
    controls,
    resolution,
    result_figures,
    step_figures,
    verdicts,
)
from mebook.studies.little2018.run import eeg_states, people_of, real_cortices
from mebook.studies.little2018.settings import Settings

__path__: list[str] = []
__all__ = [
    "benchmark",
    "examples",
    "figures",
    "resolution",
    "scores",
    "settings",
    "subjects",
    "verdicts",
]


def _score(p: Settings, recording: Recording) -> Scored:
    rest = filter_rest(recording)
    folds = make_folds(find_states(rest), p.size.n_folds, p.n_temporal)
    library = mesh_library(rest, p.size.n_vertices)
    found: dict[tuple[int, str], pd.DataFrame] = {}
    for harmonic, methods in p.plan(recording.in_detail).items():
        model = source_model(rest, library, harmonic, p.size.n_patches, p.seed)
        found |= {
            (harmonic, k): cross_validate(model, k, folds, n)
            for k, n in methods.items()
        }
    maps = state_maps(model, p.reference, folds, library, template.grid(0.006))
    return gather_scores(found, folds, library, maps)


def _results(p: Settings) -> list[Scored]:
    return p.each("Subjects", partial(_score, p), cohort.recordings(p))


def _prepare(p: Settings) -> SimpleNamespace:
    results = _results(p)
    states = find_states(filter_rest(cohort.recordings(p)[0]))
    library = mesh_library(states.rest, p.size.n_vertices)
    return SimpleNamespace(
        readings=[one.reading for one in results],
        people=people_of(results),
        distances=pd.concat([one.distances for one in results], ignore_index=True),
        states=states,
        true_states=states.truth,
        library={
            h: library.vertices[h] for h in (1, 2, 3, 5, 8, 12, 17, 25, 35, 50, TRUE)
        },
        faces=library.base.mesh.faces,
    )


def _run(p: Settings) -> pd.DataFrame:
    main = mean_scores(_results(p), p.size.control_folds)
    return controls.with_controls(main, controls.run(p)[0])


def _source_maps(p: Settings, grid: template.Grid) -> dict[str, Array]:
    return {
        f"{k:03}_state{state}_power": power
        for k, one in enumerate(_results(p), 1)
        for state, power in enumerate(one.maps, 1)
    }


def _examples(p: Settings) -> tuple[dict[str, Any], dict[str, Any] | None, list[Any]]:
    libraries, files = real_cortices(p.size.n_vertices)
    states, more = eeg_states(p.seed)
    shapes = {
        name: {"library": one.vertices, "faces": one.base.mesh.faces, "whole": one}
        for name, one in libraries.items()
    }
    return shapes, {"states": states, "sensors": None} if states else None, files + more


def _meshes(shapes: dict[str, Any], harmonic: int) -> Figure:
    def mesh(shape: dict[str, Any], k: int) -> Mesh:
        return Mesh(shape["library"][k], shape["faces"])

    return step_figures.meshes(
        {k: (mesh(x, harmonic), mesh(x, TRUE)) for k, x in shapes.items()}
    )


settings = module("settings", TRUE=TRUE)
examples = module("examples", run=_examples)
subjects = module("subjects", sources=lambda p: {"all": cohort.study_rows(p)})
scores = module(
    "scores",
    reference_algorithm=lambda p: p.reference,
    prepare=_prepare,
    run=_run,
    run_patch_sets=lambda p: controls.run(p)[1].query("algorithm != 'depth_weighted'"),
    source_maps=_source_maps,
)
figures = module(
    "figures",
    result_figures,
    meshes=_meshes,
    states=lambda found, sensors, truth=None: step_figures.states(found),
    folding=lambda table, others: result_figures.folding(
        table, {name: shape["whole"] for name, shape in others.items()}
    ),
    subjects_needed=result_figures._by_size,
)
