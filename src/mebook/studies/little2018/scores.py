"""The benchmark's inversions: every subject, mesh, algorithm, state and fold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mebook.base.errors import InputError
from mebook.data import template
from mebook.data.recordings.report import Reading
from mebook.data.template import Grid
from mebook.numerics.arrays import Array
from mebook.numerics.bayes.priors import Fitted, SourceModel
from mebook.numerics.bayes.validation import Fold
from mebook.numerics.forward import fourier
from mebook.numerics.inverse.linalg import projected_power
from mebook.running.work import run_units
from mebook.studies.little2018 import subjects
from mebook.studies.little2018.settings import TRUE, Settings
from mebook.studies.little2018.states import States
from mebook.studies.little2018.subjects import Source, subject_of

Method = Callable[[Array, Array], Array]
Rows = list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Cohort:
    """The subjects of a run, and the first of them in detail."""

    readings: list[Reading]
    people: pd.DataFrame  # a row a subject: how the states came out, and the spectrum
    distances: pd.DataFrame  # a row for each subject and harmonic
    states: States
    true_states: Array | None
    library: dict[int, Array]
    faces: Array


def _everyone(settings: Settings) -> list[tuple[str, Source, bool]]:
    groups = subjects.sources(settings)
    return [
        (name, s, k == 0) for k, (name, own) in enumerate(groups.items()) for s in own
    ]


def prepare(settings: Settings) -> Cohort:
    """Simulate or read everyone, and find their states."""
    units = [
        partial(_describe, settings, *one, k == 0)
        for k, one in enumerate(_everyone(settings))
    ]
    found = run_units("Subjects", units, settings)
    people, distances = (
        pd.DataFrame([row for one in found for row in one[key]])
        for key in ("person", "distances")
    )
    people = people.groupby(["group", "subject"], sort=False).mean().reset_index()
    return Cohort(
        [one["reading"] for one in found], people, distances, **found[0]["detail"]
    )


def _describe(
    settings: Settings, group: str, source: Source, first_group: bool, in_detail: bool
) -> dict[str, Any]:
    subject = subject_of(settings, source, first_group)
    facts = subject.reading.facts
    labels = {"group": group, "subject": facts["subject"]}
    apart = 1e3 * fourier.distances(subject.library[1:TRUE], subject.library[TRUE])
    shown = {
        key: facts[key]
        for key in ("states_right_percent", "epochs_used", "lifetime_ms")
        if key in facts
    }
    detail = in_detail and {
        "states": subject.states,
        "true_states": subject.true_states,
        "library": {
            h: subject.library[h] for h in (1, 2, 3, 5, 8, 12, 17, 25, 35, 50, TRUE)
        },
        "faces": subjects.smoothing(settings, source)[0],
    }
    return {
        "reading": subject.reading,
        "person": [
            labels
            | shown
            | {"hmm_converged": subject.states.converged}
            | subject.states.spectrum
        ],
        "distances": [
            labels | {"harmonic": h, "mean_mm": float(m), "p95_mm": float(p)}
            for h, (m, p) in enumerate(apart, 1)
        ],
        "detail": detail,
    }


def run(settings: Settings) -> pd.DataFrame:
    """A row for each subject, kind of data, algorithm and mesh: means over states and folds."""
    units = [
        partial(mesh_rows, settings, *one, h)
        for one in _everyone(settings)
        for h in (*settings.size.harmonics, TRUE)
    ]
    return _table(run_units("Meshes", units, settings))


def _table(found: list[Rows]) -> pd.DataFrame:
    """Several recordings of one subject are averaged."""
    keys = ["group", "subject", "data", "algorithm", "harmonic"]
    return (
        pd.DataFrame([row for rows in found for row in rows])
        .groupby(keys, sort=False)
        .mean()
        .reset_index()
    )


def mesh_rows(
    settings: Settings, group: str, source: Source, first_group: bool, harmonic: int
) -> Rows:
    """All inversions of one subject on one mesh."""
    size = settings.size
    subject = subject_of(settings, source, first_group)
    models = _models(settings, source, subject.library[harmonic])
    main = subject.folds["main"]
    algorithms = list[str](settings.algorithms)
    jobs: list[tuple[str, str, list[Fold]]] = []
    for algorithm in algorithms:
        # The second group is there for EBB, and has the others at the two ends only.
        wanted = size.msp_harmonics if algorithm == "MSP" else size.harmonics
        if not first_group and algorithm != reference_algorithm(settings):
            if harmonic in (size.harmonics[0], size.harmonics[-1]):
                jobs.append(
                    (
                        "few folds",
                        algorithm,
                        main[: size.control_folds * subject.n_states],
                    )
                )
        elif harmonic in (*wanted, TRUE):
            jobs.append(("main", algorithm, main))
    if first_group and harmonic in (*size.control_harmonics, TRUE):
        jobs += [
            (name, reference_algorithm(settings), folds)
            for name, folds in subject.folds.items()
            if name != "main"
        ]
    rows = []
    for data, algorithm, folds in jobs:
        method = "GS" if algorithm == "MSP" else algorithm
        scores = [_score(fold, models[0].invert(method, fold.data)) for fold in folds]
        parts = {data: scores}
        if (
            data == "main"
        ):  # the same on the controls' folds alone, to compare like with like
            parts["few folds"] = scores[: size.control_folds * subject.n_states]
        labels = {
            "group": group,
            "subject": subject.reading.facts["subject"],
            "algorithm": algorithm,
            "harmonic": harmonic,
        }
        rows += [labels | {"data": name} | _means(part) for name, part in parts.items()]
    return rows


def reference_algorithm(settings: Settings) -> str:
    """The one that the controls and the second group get: EBB, as in the paper, if chosen."""
    return "EBB" if "EBB" in settings.algorithms else settings.algorithms[0]


def _models(settings: Settings, source: Source, vertices: Array) -> list[SourceModel]:
    fields = subjects.leadfield(settings, source, vertices)
    _, green, patch_sets = subjects.smoothing(settings, source)
    return [SourceModel(fields, green, centres) for centres in patch_sets]


def _score(fold: Fold, fitted: Fitted) -> tuple[float, float, float]:
    return (
        fold.explained(fold.predictor(fitted)),
        fitted.reml.free_energy,
        100.0 * fitted.converged,
    )


def _means(scores: list[tuple[float, float, float]]) -> dict[str, float]:
    return dict(
        zip(
            ("explained_percent", "free_energy", "converged_percent"),
            np.mean(scores, 0).tolist(),
            strict=True,
        )
    )


def run_patch_sets(settings: Settings) -> pd.DataFrame:
    """MSP with the best of several sets of patches by free energy, on the first fold."""
    first = [one for one in _everyone(settings) if one[2]]
    units = [
        partial(_patch_sets, settings, *one[:2], h)
        for one in first
        for h in (*settings.size.control_harmonics, TRUE)
    ]
    return _table(run_units("Patch sets", units, settings))


def _patch_sets(settings: Settings, group: str, source: Source, harmonic: int) -> Rows:
    subject = subject_of(settings, source, True)
    models = _models(settings, source, subject.library[harmonic])
    each = [
        [_score(f, model.invert("GS", f.data)) for model in models]
        for f in subject.folds["main"][: subject.n_states]
    ]
    labels = {
        "group": group,
        "subject": subject.reading.facts["subject"],
        "data": "main",
        "harmonic": harmonic,
    }
    return [
        labels | {"algorithm": "MSP, one set"} | _means([scores[0] for scores in each]),
        labels
        | {"algorithm": "MSP, best set"}
        | _means([max(scores, key=lambda s: s[1]) for scores in each]),
    ]


def source_maps(settings: Settings, grid: Grid) -> dict[str, Array]:
    """Each recording's source power on its true mesh, by state, in arbitrary units."""
    units = [
        partial(_maps, settings, *one[1:], grid.spacing) for one in _everyone(settings)
    ]
    found = run_units("Maps", units, settings)
    return {
        f"{k:03}_state{s}_power": power
        for k, maps in enumerate(found, 1)
        for s, power in enumerate(maps, 1)
    }


def _maps(
    settings: Settings, source: Source, first_group: bool, spacing: float
) -> list[Array]:
    subject = subject_of(settings, source, first_group)
    algorithm = reference_algorithm(settings)
    model = _models(settings, source, subject.library[TRUE])[0]
    voxels = subjects.geometry(settings, source).head.locate(template.grid(spacing).mni)
    distance, nearest = KDTree(subject.library[TRUE]).query(voxels, k=4)
    maps = []
    for fold in subject.folds["main"][: subject.n_states]:
        fitted = model.invert("GS" if algorithm == "MSP" else algorithm, fold.data)
        inverse = model.spread(fitted.priors)[0][:, fold.data.channels] @ np.linalg.inv(
            fitted.covariance
        )
        power = projected_power(inverse, fold.data.scatter / fold.data.n_samples)
        maps.append(
            (power[nearest].mean(1) * (distance[:, 0] < spacing)).astype(np.float32)
        )
    return maps


def run_method(settings: Settings, method: Method, name: str) -> pd.DataFrame:
    """The first group's scores for a user's function, which is never taken from the cache."""
    first = [one for one in _everyone(settings) if one[2]]
    units = [
        partial(_own, settings, *one[:2], h, method, name)
        for one in first
        for h in (*settings.size.harmonics, TRUE)
    ]
    return _table(run_units(name, units, settings, keep=False))


def _own(
    settings: Settings,
    group: str,
    source: Source,
    harmonic: int,
    method: Method,
    name: str,
) -> Rows:
    subject = subject_of(settings, source, True)
    model = _models(settings, source, subject.library[harmonic])[0]
    scores = []
    for fold in subject.folds["main"]:
        seen = model.fields[:, fold.data.channels].T
        answer = np.asarray(method(seen, fold.data.scatter / fold.data.n_samples))
        if not np.isfinite(answer).all():
            raise InputError(f"{name} returned NaN or infinite values.")
        if answer.shape == seen.shape[::-1]:
            scores.append(
                (
                    fold.explained(model.fields[:, fold.hidden].T @ answer),
                    np.nan,
                    np.nan,
                )
            )
        elif answer.shape == seen.shape[1:] and answer.min() >= 0 and answer.any():
            scores.append(_score(fold, model.with_variances(answer, fold.data)))
        else:
            raise InputError(
                f"{name} returned shape {answer.shape}. It must return variances of shape "
                f"{seen.shape[1:]}, none below zero, or an inverse of shape {seen.shape[::-1]}."
            )
    labels = {
        "group": group,
        "subject": subject.reading.facts["subject"],
        "data": "main",
        "algorithm": name,
    }
    return [labels | {"harmonic": harmonic} | _means(scores)]
