"""Past the paper: how often each scheme finds something where there is nothing."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mebook.base.seeds import random
from mebook.numerics.arrays import Array
from mebook.numerics.stats.permutation import ALPHA, peak_test
from mebook.studies.litvak2008 import cohort
from mebook.studies.litvak2008.settings import Settings
from mebook.studies.litvak2008.tables import imager_of
from mebook.studies.study import Analyse


def false_alarms(
    settings: Settings, analyse: Analyse, alone: list[Any], groups: list[list[int]]
) -> pd.DataFrame:
    """For each simulated group and scheme, whether a test of nothing was significant.

    "mirror" is the paper's test, on averages with no response in them. "sessions"
    compares two of each subject's recordings, with both in the pooled prior. The paper
    corrects nothing: judging the peak by sign flips is our addition.
    """
    real, null = cohort.averages(settings), cohort.averages(settings, null=True)
    empty = settings.each("Nulls", analyse, [null[[k]] for k in range(len(null))])
    rng = random(settings.seed, "nulls")
    subjects = np.arange(len(real)).reshape(settings.size.n_subjects, -1).tolist()
    units = []
    for number, group in enumerate(groups):
        others = [[k for k in own if k not in group] for own in subjects]
        both = group + [own[rng.integers(len(own))] for own in others]
        for test, averages, solo, members in [
            ("mirror", null, empty, group),
            ("sessions", real, alone, both),
        ]:
            energies = {
                s: [solo[k][s][0].energy for k in members] for s in ("MN", "GS", "ARD")
            }
            units.append(({"group": number, "test": test}, averages[members], energies))
    found = settings.each("False alarms", partial(_test, settings, analyse), units)
    return pd.DataFrame([row for rows in found for row in rows])


def _test(
    settings: Settings, analyse: Analyse, unit: tuple[Any, ...]
) -> list[dict[str, Any]]:
    labels, group, energies = unit
    together, volume = analyse(group), imager_of(settings)
    energies |= {f"g{s}": [one.energy for one in together[s]] for s in ("GS", "ARD")}
    rows = []
    for scheme, energy in energies.items():
        if labels["test"] == "mirror":
            images = volume.images(energy)
            differences = images - images[:, volume.mirror]
        else:
            images = volume.images(np.stack(np.split(np.array(energy), 2), axis=1))
            differences = images[:, 0] - images[:, 1]
        rows.append(labels | {"scheme": scheme} | judged(differences))
    return rows


def judged(differences: Array) -> dict[str, Any]:
    """The peak of a test where there is nothing to find, and whether it is significant."""
    test = peak_test(differences, 1024)
    return {"peak_t": float(np.abs(test.t).max()), "false_alarm": test.p.min() <= ALPHA}
