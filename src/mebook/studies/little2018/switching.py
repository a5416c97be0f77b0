"""What SPM's ReML does to the controls where it finds almost no sources.

It switches off a component whose weight has fallen to the hyperprior's mean, and so leaves it out
of the fitted covariance. The prediction still uses that last weight.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mebook.numerics.bayes.priors import SourceModel
from mebook.numerics.bayes.validation import Fold
from mebook.numerics.stats import intervals
from mebook.steps.folds import ENGINES
from mebook.steps.meshes import TRUE
from mebook.studies.little2018 import resolution

CONTROLS = ("shuffled", "-20 dB")
_WAYS = ("as in SPM", "kept")


def trials(
    model: SourceModel, method: str, folds: list[Fold]
) -> Iterator[dict[str, Any]]:
    """Each fold's score as it is, and with the sources kept in the covariance."""
    for fold in folds:
        fitted, seen = model.invert(ENGINES[method], fold.data), fold.data.channels
        covariance, predictor = fitted.covariance, fold.predictor(fitted)
        white = covariance[0, 0] * np.eye(len(seen))
        off = np.allclose(covariance, white, 0, 1e-9 * covariance[0, 0])
        kept = predictor
        if off:
            sources = fitted.at_sensors[:, seen]
            kept = np.linalg.solve(covariance + sources[seen], sources[fold.hidden].T).T
        for way, one in zip(_WAYS, (predictor, kept), strict=True):
            yield {
                "sources": way,
                "off_percent": 100.0 * off,
                "fit": fold.explained(one),
            }


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """For each control and way: the fit, its trend with the harmonic, and the HDH."""
    rows = []
    for (data, way), own in table.groupby(["data", "sources"], sort=False):
        fit = own.pivot_table("fit", "subject", "harmonic")
        trend = intervals.mean(resolution.trend(fit))
        rows.append(
            {
                "control": data,
                "sources": way,
                "switched_off_percent": own.off_percent.mean(),
            }
            | {"explained_percent": fit[TRUE].mean(), "HDH": resolution.hdh(fit)}
            | trend.named("trend", "trend_low", "trend_high")
        )
    return pd.DataFrame(rows)
