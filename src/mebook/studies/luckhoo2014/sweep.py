"""Past the paper: what is left of the reversal when the filter is regularised."""

from functools import partial

import numpy as np
import pandas as pd

from mebook.data import template
from mebook.data.simulate.resting import is_visual
from mebook.numerics.arrays import Array
from mebook.numerics.inverse.envelope import envelope_moments
from mebook.numerics.inverse.lcmv import lcmv
from mebook.numerics.stats import intervals
from mebook.numerics.stats.permutation import paired_test
from mebook.running.cohort import Cohort
from mebook.steps.sessions import (
    analytic_signal,
    by_condition,
    read_sessions,
    remove_artefacts,
)
from mebook.studies.luckhoo2014.settings import Settings

REGS = (0.0, 0.001, 0.01, 0.05)
KINDS = ("raw", "normalised")


def run(p: Settings, cohort: Cohort) -> pd.DataFrame:
    """A row for each regularisation and kind of weights: the test of the mean envelope.

    It is of differences, as in the paper, and again of log ratios.
    """
    grid = template.grid(p.size.grid_mm / 1e3)
    maps = by_condition(
        p.each("Regularisation", partial(_maps, p), cohort), p.conditions
    )
    covered = (maps[REGS[0], "raw"] > 0).all((0, 1))
    visual, cm3 = is_visual(grid.mni)[covered], (100 * grid.spacing) ** 3
    logs = {k: np.log(x[:, 0, covered] / x[:, 1, covered]) for k, x in maps.items()}

    def tested(differences: Array, prefix: str = "") -> dict[str, float]:
        everywhere = np.zeros((len(differences), len(grid.mni)))
        everywhere[:, covered] = differences
        test = paired_test(everywhere, grid.adjacency, p.n_permutations, p.seed)
        return {
            f"{prefix}highest_t": test.t.max(),
            f"{prefix}lowest_t": test.t.min(),
            f"{prefix}rising_cm3": cm3 * test.rises().sum(),
            f"{prefix}falling_cm3": cm3 * test.falls().sum(),
        }

    rows = []
    for (reg, weights), x in maps.items():
        ratio = np.exp(intervals.mean(logs[reg, weights][:, visual].mean(1)))
        raw, normalised = (logs[reg, kind].mean(0) for kind in KINDS)
        rows.append(
            {"reg": reg, "weights": weights}
            | tested((x[:, 0] - x[:, 1])[:, covered])
            | tested(logs[reg, weights], "log_")
            | {"opposite_percent": 100 * np.mean(raw * normalised < 0)}
            | {
                f"visual_ratio{k}": y
                for k, y in zip(("", "_low", "_high"), ratio, strict=True)
            }
        )
    return pd.DataFrame(rows)


def _maps(p: Settings, recordings: Cohort) -> list:
    """The page's `analyse`, with every regularisation for one reading and cleaning."""
    results = []
    for session in read_sessions(recordings, p.band):
        if p.ica:
            session = remove_artefacts(session, p.size.n_components)
        signal = analytic_signal(session, p.band)
        covariance = (signal @ signal.conj().T).real / (2 * signal.shape[1])
        fields, maps = session.leadfield(template.grid(p.size.grid_mm / 1e3)), {}
        for reg in REGS:
            weights = lcmv(
                fields,
                covariance,
                reg=reg,
                rank=session.rank,
                reduce_rank=session.is_meg,
            )
            maps[reg, "raw"] = mean = envelope_moments(weights, signal)[0]
            maps[reg, "normalised"] = mean / session.noise_gain(weights)
        results.append((session.reading, maps))
    return results
