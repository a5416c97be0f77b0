"""Which results hang on a detail of the program, and not on the method."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mebook.data.recordings.median_nerve import high_passed, load_median_nerve
from mebook.numerics.arrays import Array
from mebook.numerics.bayes import reduce
from mebook.numerics.bayes.group import find_prior, pool
from mebook.numerics.stats import intervals
from mebook.numerics.stats.permutation import t_map
from mebook.running.cohort import Cohort
from mebook.steps.averages import fit_sources, on_cortex, temporal_modes
from mebook.steps.images import imager
from mebook.studies.litvak2008 import cohort
from mebook.studies.litvak2008.settings import WINDOW, Settings
from mebook.studies.litvak2008.tables import SCHEMES, by_recording, mesh_of


def image_recipes(
    p: Settings, alone: list[Any], groups: list[list[int]], together: list[Any]
) -> pd.DataFrame:
    """The mirror test's peak t and the peaks' spread, for each way of making images."""
    old, new = (
        imager(mesh_of(p), p.size.voxel_mm / 1e3, today) for today in (False, True)
    )
    recipes = {
        "2008": old,
        "2008, unscaled": replace(old, scaling="none"),
        "today's": new,
        "today's, unscaled": replace(new, scaling="none"),
    }
    mni, rows = 1e3 * old.grid.mni, []
    for scheme in SCHEMES:
        outcomes = [
            result[scheme[1:]]
            if scheme[0] == "g"
            else [alone[k][scheme][0] for k in members]
            for members, result in zip(groups, together, strict=True)
        ]
        for name, volume in recipes.items():
            images = (
                volume.images(np.array([o.energy for o in own])) for own in outcomes
            )
            t = np.array([t_map(x - x[:, volume.mirror]) for x in images], np.float32)
            apart = np.linalg.norm(mni[t.argmax(1)] - mni[t.mean(0).argmax()], axis=1)
            found = {"peak_t": t.max(1).mean(), "median_from_mean_mm": np.median(apart)}
            rows.append({"recipe": name, "scheme": scheme} | found)
    return pd.DataFrame(rows)


def ard_counts(
    p: Settings, groups: list[list[int]], inversions: pd.DataFrame
) -> pd.DataFrame:
    """What constraints do to ARD's evidence with SPM's count of samples, and the true one."""
    everyone, energies = cohort.averages(p), by_recording(inversions)
    found = p.each(
        "ARD counted once", partial(_counted_once, p), [everyone[g] for g in groups]
    )
    once = pd.Series(np.concatenate(found)).groupby(np.concatenate(groups)).mean()
    return pd.DataFrame(
        {"samples counted": name}
        | dict(
            zip(
                ("gARD_minus_ARD", "low", "high"),
                intervals.mean(f - energies.ARD),
                strict=True,
            )
        )
        for name, f in [
            ("once for each subject, as in SPM", energies.gARD),
            ("once", once),
        ]
    )


def _counted_once(p: Settings, group: Cohort) -> list[float]:
    averages = [
        on_cortex(data, mesh_of(p), p.size.n_patches, p.window) for data in group
    ]
    subjects = [temporal_modes(one, p.window, p.band) for one in averages]
    pooled = pool(subjects)
    prior = find_prior(replace(pooled, n_samples=pooled.n_samples / len(group)), "ARD")
    return [fit_sources(one, pooled, prior).free_energy for one in subjects]


def mode_counts(p: Settings, group: list[int]) -> pd.DataFrame:
    """The Kaiser criterion on the real response, on simulated ones, and on a group's at once."""

    def count(averages: list[Any], window: tuple[float, float]) -> Array:
        times = averages[0].data.times
        inside = reduce.window_samples(times, window)
        each = [one.data.get_data(list(one.channels))[:, inside] for one in averages]
        samples = np.vstack([x - x.mean(0) for x in each])
        modes, share = reduce.kaiser_modes(
            samples, reduce.cosines(times[inside], (1, 256), False)
        )
        return np.array([modes.shape[1], 100 * share])

    real, members = load_median_nerve(), list(cohort.averages(p)[group])
    found = {
        "recorded, as it comes": count([real], WINDOW),
        "recorded, high-passed at 20 Hz": count([high_passed(real)], WINDOW),
        "simulated, one at a time (median)": np.median(
            [count([x], p.window) for x in members], 0
        ),
        "simulated, a whole group at once": count(members, p.window),
    }
    table = pd.DataFrame(found, ["modes", "in_modes_percent"]).T
    return table.rename_axis("response").reset_index()
