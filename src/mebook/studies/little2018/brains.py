"""Past the paper: how the ranking of the methods depends on what the brain is like."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from mebook.data.simulate import constants as c
from mebook.numerics.stats import intervals
from mebook.steps.folds import averaged_scores, cross_validate, make_folds
from mebook.steps.meshes import TRUE, mesh_library, source_model
from mebook.steps.states import Rest, States, filter_rest, modal_states
from mebook.studies.little2018 import cohort, resolution
from mebook.studies.little2018.settings import SIZES, Settings, Size

_GROUP = "head-cast"


def kinds(settings: Settings) -> list[tuple[float, float]]:
    """Unevenness and coherence (mm): all of them, or minimum norm's own and the calibrated."""
    if settings.profile == "paper":
        return list(product(c.OTHER_UNEVENNESSES, c.OTHER_COHERENCES_MM))
    return [(0, 0), (c.UNEVENNESS, round(1e3 * c.COHERENCE))]


def run(settings: Settings) -> pd.DataFrame:
    """A row for each kind of background and algorithm, in people of at most the book's size."""
    size = SIZES["smoke" if settings.profile == "smoke" else "book"]
    people = range(settings.size.n_subjects)
    scores = pd.concat(
        settings.each("Brains", partial(_person, settings, size), people)
    )
    rows = []
    for (unevenness, coherence), own in scores.groupby(["unevenness", "coherence_mm"]):
        tables = {name: resolution.pick(own, name) for name in settings.algorithms}
        least = tables[settings.algorithms[0]][TRUE]
        for name, table in tables.items():
            highest, lead = (
                resolution.hdh_interval(table),
                intervals.mean(table[TRUE] - least),
            )
            rows.append(
                {"unevenness": unevenness, "coherence_mm": coherence, "algorithm": name}
                | highest.named("HDH", "HDH_low", "HDH_high")
                | {"explained_percent": table[TRUE].mean()}
                | lead.named("lead_points", "lead_low", "lead_high")
                | {"loss_points": resolution.sensitivity(table).mean()}
            )
    return pd.DataFrame(rows)


def _person(settings: Settings, size: Size, number: int) -> pd.DataFrame:
    """One head, cortex and set of networks, over each kind of background."""
    folds = {}
    for kind in kinds(settings):
        anatomy = (settings.folding, settings.surface_error)
        rest = filter_rest(
            cohort.simulate(settings.seed, size, *anatomy, kind, _GROUP, number)
        )
        folds[kind] = make_folds(_true_states(rest), size.n_folds, settings.n_temporal)
    library, tables = mesh_library(rest, size.n_vertices), []
    labels = {"group": _GROUP, "subject": number, "data": "main"}
    for harmonic in (*size.control_harmonics, TRUE):
        model = source_model(rest, library, harmonic, size.n_patches, settings.seed)
        for (kind, own), name in product(folds.items(), settings.algorithms):
            scores = cross_validate(model, name, own)
            means = averaged_scores(
                scores.assign(**labels, algorithm=name, harmonic=harmonic)
            )
            tables.append(means.assign(unevenness=kind[0], coherence_mm=kind[1]))
    return pd.concat(tables)


def _true_states(rest: Rest) -> States:
    """In the HMM's place, so that its errors do not enter the comparison."""
    unsorted = States(
        rest,
        np.zeros(rest.data.samples.shape[1]),
        np.zeros(0),
        True,
        rest.recording.random(),
    )
    path = unsorted.truth
    assert path is not None
    return replace(
        unsorted, path=path, epoch_states=modal_states(path, unsorted.length)
    )
