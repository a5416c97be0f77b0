"""The numbers, tables and images that come of a group's maps and tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mebook.data import template
from mebook.data.recordings.report import Reading
from mebook.numerics.arrays import Array
from mebook.numerics.stats.permutation import ALPHA, PairedTest

Key = tuple[str, str]  # "raw" or "normalised", and "mean" or "variance"


@dataclass(frozen=True, eq=False)
class Group:
    """The outcome of a group study."""

    grid: template.Grid
    conditions: tuple[str, str]
    maps: dict[Key, Array]  # (subjects, 2 conditions, voxels)
    tests: dict[Key, PairedTest]  # empty for a single subject
    readings: list[Reading]

    @property
    def n_subjects(self) -> int:
        return len(self.maps["raw", "mean"])

    @property
    def kinds(self) -> list[str]:
        """The ways in which weights were scaled: "raw", "normalised" and any added."""
        return [weights for weights, measure in self.maps if measure == "mean"]

    @property
    def smallest_p(self) -> float:
        """The lowest p-value that the test could give with this many subjects."""
        return min((test.smallest_p for test in self.tests.values()), default=1.0)

    @property
    def can_be_significant(self) -> bool:
        return self.smallest_p <= ALPHA

    def ratio(self, weights: str) -> Array:
        """First over second condition's mean envelope, as a geometric mean.

        NaN where some subject's head model does not reach.
        """
        maps = self.maps[weights, "mean"]
        logs = np.log(np.where(maps > 0, maps, np.nan))
        return np.exp((logs[:, 0] - logs[:, 1]).mean(0))

    def metrics(self) -> dict[str, Any]:
        """The headline numbers."""
        raw, normalised = self.ratio("raw"), self.ratio("normalised")
        peak = np.nanargmax(raw)
        return {
            "n_subjects": self.n_subjects,
            "raw_peak_ratio": raw[peak],
            "raw_peak_mni_mm": np.round(self.grid.mni[peak] * 1e3, 3),
            "raw_lowest_ratio": np.nanmin(raw),
            "normalised_peak_ratio": np.nanmax(normalised),
            "normalised_lowest_ratio": np.nanmin(normalised),
            "opposite_percent": 100 * np.mean((raw - 1) * (normalised - 1) < 0),
            "smallest_possible_p": self.smallest_p,
        }

    def summary(self, threshold: float) -> pd.DataFrame:
        """For each test: the extremes of t, and the volume that rises and falls."""
        voxel = (self.grid.spacing * 100) ** 3
        return pd.DataFrame(
            {
                "weights": weights,
                "envelope": measure,
                "highest_t": test.t.max(),
                "lowest_t": test.t.min(),
                "smallest_p": test.p.min(),
                "rising_cm3": voxel * test.rises(threshold).sum(),
                "falling_cm3": voxel * test.falls(threshold).sum(),
            }
            for (weights, measure), test in self.tests.items()
        )

    def voxels(self, threshold: float) -> pd.DataFrame:
        """Each voxel's t where it is significant and beyond `threshold`, and otherwise NaN.

        Where no voxel could be significant, t is uncorrected.
        """
        table = pd.DataFrame(
            np.round(self.grid.mni * 1e3, 3), columns=["x_mm", "y_mm", "z_mm"]
        )
        for (weights, measure), test in self.tests.items():
            shown = np.abs(test.t) > threshold
            if self.can_be_significant:
                shown = test.rises(threshold) | test.falls(threshold)
            table[f"{weights}_{measure}_t"] = np.where(shown, test.t.round(2), np.nan)
        return table

    def images(self) -> dict[str, dict[str, Array]]:
        """The maps to save, by their unit."""
        first, second = self.conditions
        tests = {"_".join(key): test for key, test in self.tests.items()}
        return {
            f"ratio of mean envelopes, {first} over {second}": {
                f"{w}_mean_ratio": self.ratio(w) for w in self.kinds
            },
            f"paired t, {first} minus {second}": {
                f"{k}_t": x.t for k, x in tests.items()
            },
            # As FSL does, so that the zeros outside the brain are not significant.
            "1 minus the corrected p": {
                f"{k}_one_minus_p": 1 - x.p for k, x in tests.items()
            },
        }
