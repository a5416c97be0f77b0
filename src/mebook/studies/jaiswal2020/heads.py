"""Past the paper: whether a strong source is lost to the noise or to the head model."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from mebook.numerics.stats import intervals
from mebook.numerics.toolboxes.pipelines import PIPELINES, TOOLBOXES
from mebook.studies.jaiswal2020.beyond import ACCURATE_MM, SWAP_AMPLITUDES, unit_of
from mebook.studies.jaiswal2020.datasets import HEADS, Rows, dataset, measured
from mebook.studies.jaiswal2020.scenes import Key
from mebook.studies.jaiswal2020.settings import Settings


def run(settings: Settings) -> pd.DataFrame:
    """How often each toolbox misses, as the sources' fields come nearer to its own model's."""
    sources: dict[Key, list[int]] = {}
    for source, key in enumerate(Key.all(settings)):
        sources.setdefault(key, []).append(source)
    found = settings.each("Head models", partial(_one, settings), sources.values())
    table, rows = pd.DataFrame([row for own in found for row in own]), []
    for labels, own in table.groupby(
        by := ["amplitude_nam", "head", "pipeline"], sort=False
    ):
        missed = 100 * (own.error_mm > ACCURATE_MM)
        share = intervals.resampled(np.mean, missed, own[unit_of(table)])
        rows.append(
            dict(zip(by, labels, strict=True))
            | share.named("missed_percent", "low_percent", "high_percent")
            | {"median_error_mm": own.error_mm.median()}
        )
    return pd.DataFrame(rows)


def _one(settings: Settings, sources: list[int]) -> Rows:
    rows = []
    for head, source, nam in product(HEADS, sources, SWAP_AMPLITUDES.values()):
        recording = dataset(settings, source, nam, "raw", head)
        rows += [
            {"head": head, "pipeline": name}
            | measured(settings, recording, PIPELINES[name], settings.reg)
            for name in TOOLBOXES
        ]
    return rows
