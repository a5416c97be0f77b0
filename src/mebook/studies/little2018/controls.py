"""The first group again: with other data as controls, and with other methods."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from mebook.base.seeds import random
from mebook.base.textfile import folded
from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.bayes.validation import Fold
from mebook.steps.folds import (
    Folds,
    averaged_scores,
    cross_validate,
    make_folds,
    reduce_sets,
    score_folds,
)
from mebook.steps.meshes import TRUE, mesh_library, source_model
from mebook.steps.states import Rest, filter_rest, find_states, modal_states
from mebook.studies.little2018 import cohort, sorting, switching
from mebook.studies.little2018.settings import SNRS_DB, Settings

_FURTHER_SEEDS = (1, 2)


class Controls(NamedTuple):
    """The tables of `run`. A study has only `altered` and `repeats`."""

    altered: pd.DataFrame  # scores on other data
    others: pd.DataFrame  # scores of the methods past the paper
    repeats: pd.DataFrame  # the HMM's epochs and mixtures of them, with further seeds
    states: pd.DataFrame  # how well the HMM does
    switched: pd.DataFrame  # folds in which ReML may switch the sources off


def depth_weighted(leadfield: Array, covariance: Array) -> Array:
    """A minimum norm prior that gives faint vertices more variance."""
    strength = (leadfield**2).sum(0)
    return (strength + strength.max() / 100) ** -0.8


def run(settings: Settings) -> Controls:
    """Everything that is done with the first group, which is read or simulated once for it."""
    first = cohort.recordings(settings, first_only=True)
    further = not (settings.study or settings.verdicts_only)
    found = settings.each("Controls", partial(_one, settings, further), first)
    scores, repeats, states, switched = (
        pd.concat(x, ignore_index=True) for x in zip(*found, strict=True)
    )
    table = averaged_scores(scores)
    repeats = pd.concat(
        averaged_scores(x).assign(seed=k) for k, x in repeats.groupby("seed")
    )
    others = table[table.data == "main"]
    others = others.sort_values(
        "algorithm", key=lambda a: a.str.startswith("MSP"), kind="stable"
    )
    return Controls(
        table[table.data != "main"],
        others.reset_index(drop=True),
        repeats,
        states,
        switched,
    )


def with_controls(scores: pd.DataFrame, controls: pd.DataFrame) -> pd.DataFrame:
    """Both tables as one, by subject and mesh."""
    both = pd.concat([scores, controls], ignore_index=True)
    order = both.groupby(["group", "subject", "harmonic"], sort=False).ngroup()
    return both.iloc[order.argsort(kind="stable")].reset_index(drop=True)


def _one(
    settings: Settings, further: bool, recording: Recording
) -> tuple[pd.DataFrame, ...]:
    size, rest = settings.size, filter_rest(recording)
    folds = make_folds(find_states(rest), size.n_folds, settings.n_temporal)
    altered = dict(_altered(folds, settings))
    library = mesh_library(rest, size.n_vertices)
    again = dict(_resorted(rest, settings))
    tables, repeats, switched = [], [], []
    for harmonic in (*size.control_harmonics, TRUE):
        model = source_model(rest, library, harmonic, size.n_patches, settings.seed)
        found = {
            (name, settings.reference): score_folds(model, settings.reference, reduced)
            for name, reduced in altered.items()
        }
        repeats += [
            score_folds(model, settings.reference, reduced).assign(
                data=data, algorithm=settings.reference, harmonic=harmonic, seed=seed
            )
            for (data, seed), reduced in again.items()
        ]
        if further:
            switched += [
                {"data": name, "harmonic": harmonic} | row
                for name in switching.CONTROLS
                for by_state in altered[name]
                for row in switching.trials(model, settings.reference, by_state)
            ]
            found["main", "depth_weighted"] = cross_validate(
                model, depth_weighted, folds
            )
            sets = [
                library.patch_centres(size.n_patches, settings.seed, k)
                for k in range(size.n_patch_sets)
            ]
            tried = [
                cross_validate(replace(model, centres=c), "MSP", folds, 1) for c in sets
            ]
            every = pd.concat(tried, ignore_index=True)
            found["main", "MSP, one set"] = tried[0]
            found["main", "MSP, best set"] = every.loc[
                every.groupby("state").free_energy.idxmax()
            ]
        tables += [
            table.assign(data=data, algorithm=algorithm, harmonic=harmonic)
            for (data, algorithm), table in found.items()
        ]
    labels = {"group": recording.group or "all", "subject": recording.subject}
    states = sorting.trials(folds.states) if further else []
    return (
        averaged_scores(pd.concat(tables).assign(**labels)),
        pd.concat(repeats).assign(**labels),
        pd.DataFrame([labels | row for row in states]),
        pd.DataFrame([labels | row for row in switched]),
    )


def _resorted(
    rest: Rest, settings: Settings
) -> Iterator[tuple[tuple[str, int], list[list[Fold]]]]:
    """The HMM's folds and the mixtures' once more, from other starts and hidden sensors."""
    for seed in _FURTHER_SEEDS:
        rng = random(settings.seed, "resorted", folded(rest.recording.subject), seed)
        states = find_states(replace(rest, recording=replace(rest.recording, rng=rng)))
        folds = make_folds(states, settings.size.control_folds, settings.n_temporal)
        yield ("few folds", seed), folds.reduced
        yield ("mixtures", seed), next(_altered(folds, settings))[1]


def _altered(
    folds: Folds, settings: Settings
) -> Iterator[tuple[str, list[list[Fold]]]]:
    """Each control's folds: epochs sorted otherwise, sensors shuffled, or noise added."""
    size, states, rng = settings.size, folds.states, deepcopy(folds.rng)
    sets, hidden, few = folds.sets, folds.hidden, folds.hidden[: size.control_folds]
    of = partial(reduce_sets, n_temporal=settings.n_temporal, rank=states.rest.rank)
    pooled = np.concatenate(sets)
    ends = np.cumsum([len(x) for x in sets[:-1]])
    yield "mixtures", of(np.split(rng.permutation(pooled), ends), few)
    if (truth := states.truth) is not None:
        modal = modal_states(truth, states.length)
        commonest = np.argsort(-np.bincount(modal))[: len(sets)]
        yield "true states", of([states.epochs[modal == k] for k in commonest], few)
    orders = [rng.permutation(pooled.shape[1]) for _ in range(size.n_shuffles)]
    yield (
        "shuffled",
        [
            of([x[:, order] for x in sets], [hidden[k % len(hidden)]])[0]
            for k, order in enumerate(orders)
        ],
    )
    white = [pooled.std() * rng.standard_normal(x.shape, np.float32) for x in sets]
    for snr in SNRS_DB:
        noisy = [x + 10 ** (-snr / 20) * w for x, w in zip(sets, white, strict=True)]
        yield f"{snr} dB", of(noisy, few, rank=None)
