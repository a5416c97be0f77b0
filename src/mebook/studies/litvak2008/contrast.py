"""Past the paper: two conditions under one prior. Its clusters, and its false alarms."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from mebook.base.seeds import random
from mebook.base.textfile import folded
from mebook.data.template import Grid
from mebook.numerics.arrays import Array
from mebook.numerics.stats.permutation import PairedTest
from mebook.studies.litvak2008 import cohort
from mebook.studies.litvak2008.nulls import judged
from mebook.studies.litvak2008.settings import Settings
from mebook.studies.litvak2008.tables import imager_of
from mebook.studies.study import Analyse

_PLACE = ["x_mm", "y_mm", "z_mm"]
_COLUMNS = ["scheme", "more_in", "volume_cm3", "peak_t", "corrected_p", *_PLACE]
_LARGEST = [f"largest_{name}" for name in _PLACE]


def clusters(
    grid: Grid,
    tests: Mapping[str, PairedTest],
    changes: Mapping[str, Array],
    conditions: tuple[str, str],
) -> pd.DataFrame:
    """A row for each set of significant voxels that touch and share a sign.

    It has the place of the peak t, and that of the largest of the mean `changes`.
    """
    mni, adjacency, rows = np.round(1e3 * grid.mni, 3), grid.adjacency, []

    def parts(significant: Array) -> Iterator[Array]:
        voxels = np.flatnonzero(significant)
        n, labels = connected_components(adjacency[voxels][:, voxels])
        return (voxels[labels == k] for k in range(n))

    for scheme, test in tests.items():
        own = []
        for label, significant in zip(
            conditions, (test.rises(), test.falls()), strict=True
        ):
            for voxels in parts(significant):
                peak, largest = (
                    voxels[np.abs(x[voxels]).argmax()]
                    for x in np.array([test.t, changes[scheme]])
                )
                volume = len(voxels) * (100 * grid.spacing) ** 3
                own.append(
                    [
                        scheme,
                        label,
                        volume,
                        test.t[peak],
                        test.p[peak],
                        *mni[peak],
                        *mni[largest],
                    ]
                )
        rows += sorted(own, key=lambda row: -abs(row[3]))
    return pd.DataFrame(rows, columns=[*_COLUMNS, *_LARGEST])


def swapped_labels(
    settings: Settings, analyse: Analyse, alone: Sequence[Any], groups: list[list[int]]
) -> pd.DataFrame:
    """For each group and scheme: is the test significant after a coin has labelled each pair?

    The coin also decides the order in which a person's averages reach `analyse`. They get
    one prior from both labels, as in the analysis, and then a prior for each label.
    """
    averages, cases = cohort.averages(settings), cohort.by_person(settings)
    sides = [folded(name) for name in settings.conditions or ()]
    pairs = []  # of each person: the first average in each condition
    for case, result in zip(cases, alone, strict=True):
        labels = [folded(one.row["condition"]) for one in result["MN"]]
        pairs.append([case[labels.index(name)] for name in sides])
    orders = [averages[pair[::step]] for pair in pairs for step in (1, -1)]
    own = settings.each("Both orders", analyse, orders)
    rng, units = random(settings.seed, "swapped labels"), []
    for number, group in enumerate(groups):
        coins = list(zip(group, rng.integers(2, size=len(group)), strict=True))
        members = [k for person, coin in coins for k in pairs[person][:: 1 - 2 * coin]]
        energies = {
            s: [[one.energy for one in own[2 * k + coin][s]] for k, coin in coins]
            for s in ("MN", "GS", "ARD")
        }
        units.append((number, averages[members], energies))
    found = settings.each("Swapped labels", partial(_test, settings, analyse), units)
    return pd.DataFrame([row for rows in found for row in rows])


def _test(settings: Settings, analyse: Analyse, unit: Any) -> list[dict[str, Any]]:
    number, members, own = unit
    both, first, second = (analyse(x) for x in (members, members[::2], members[1::2]))
    energies = {("from both", s): x for s, x in own.items()}
    for s in ("GS", "ARD"):
        for prior, pairs in {
            "from both": zip(both[s][::2], both[s][1::2], strict=True),
            "for each": zip(first[s], second[s], strict=True),
        }.items():
            energies[prior, f"g{s}"] = [[a.energy, b.energy] for a, b in pairs]
    rows = []
    for (prior, scheme), x in energies.items():
        images = imager_of(settings).images(x)
        labels = {"group": number, "prior": prior, "scheme": scheme}
        rows.append(labels | judged(images[:, 0] - images[:, 1]))
    return rows
