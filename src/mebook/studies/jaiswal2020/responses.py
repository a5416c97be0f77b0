"""The tables of recorded responses."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mebook.numerics.toolboxes.pipelines import NAMES
from mebook.steps.localising import Localised

# Of each pipeline's map.
UNITS = {
    "mne": "evoked power over that of noise",
    "fieldtrip": "relative change in power",
    "spm": "natural logarithm of a power ratio",
    "brainstorm": "whitened evoked power",
    "textbook": "neural activity index, a power ratio",
}


def table(scanned: Sequence[Localised]) -> pd.DataFrame:
    """One row for each response and pipeline."""
    return pd.DataFrame([row for one in scanned for row in one.rows])


def dipoles(scanned: Sequence[Localised]) -> list[dict[str, Any]]:
    """Each recording's fitted dipole."""
    return [_labels(one) | one.fit for one in scanned]


def distances(scanned: Sequence[Localised]) -> list[dict[str, Any]]:
    """Each pipeline's distance from each recording's dipole."""
    return [
        _labels(one)
        | {
            f"{NAMES.get(row['pipeline'], row['pipeline'])}_mm": round(row["error_mm"])
            for row in one.rows
        }
        for one in scanned
    ]


def _labels(one: Localised) -> dict[str, Any]:
    return {key: one.reading.facts[key] for key in ("subject", "condition")}
