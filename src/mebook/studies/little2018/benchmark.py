"""The mesh benchmark for a method of your own."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from mebook.base.errors import InputError
from mebook.numerics.arrays import Array
from mebook.studies.little2018 import resolution, scores
from mebook.studies.little2018.settings import ALGORITHMS, FOLDING_MM, Settings

_DEFAULTS = {
    "seed": 0,
    "algorithms": ALGORITHMS,
    "harmonics": None,
    "whole_grid": False,
    "n_subjects": None,
    "n_folds": None,
    "n_temporal": 16,
    "folding": FOLDING_MM,
    "surface_error": 0,
    "sensors": "auto",
    "n_jobs": None,
    "scheduler": None,
}


@dataclass(frozen=True, eq=False)
class Benchmark:
    """The outcome of `mesh_benchmark`.

    Attributes
    ----------
    curve : pandas.DataFrame
        A row a subject and a column a harmonic: the percentage of the hidden channels that
        is explained, minus that on the true mesh.
    hdh : int or None
        The highest harmonic that is significantly worse than the true mesh. It is 0 if
        none is, and None for a single subject.
    hdh_mm : float
        That mesh's distance from the true one: the 95th percentile, averaged over subjects.
    cv_percent : float
        What is explained on the true mesh.
    scores : pandas.DataFrame
        All of the above before any subtraction, a row for each subject and mesh.
    """

    curve: pd.DataFrame
    hdh: int | None
    hdh_mm: float
    cv_percent: float
    scores: pd.DataFrame


def mesh_benchmark(
    method: Callable[[Array, Array], Array],
    *,
    study: str | Path | None = None,
    profile: str = "book",
    **parameters: Any,
) -> Benchmark:
    """Find how small a distortion of the cortex your inversion can detect.

    Parameters
    ----------
    method : function of (leadfield, covariance)
        It gets the lead field (n_channels, n_vertices) and the data's covariance on the
        channels that are not hidden, in arbitrary units. It returns a prior, as relative
        variances (n_vertices,), which ReML then weighs against the noise; or a linear
        inverse (n_vertices, n_channels).
    study : path, optional
        A study table of resting recordings. By default the simulated head-cast subjects.
    profile : "smoke", "book" or "paper"
    **parameters
        Any other parameter of the chapter ``mesh-benchmark``, such as ``harmonics``.

    Returns
    -------
    benchmark : Benchmark
    """
    if not callable(method):
        raise InputError("method must be a function of (leadfield, covariance).")
    settings = Settings.parse(
        {**_DEFAULTS, "study": study, "profile": profile, **parameters}
    )
    settings.check_inputs()
    distances = scores.prepare(settings).distances
    table = scores.run_method(
        settings, method, name := getattr(method, "__name__", "method")
    )
    explained = resolution.pick(table, name)
    row = resolution.summary(table, distances).iloc[0]
    return Benchmark(
        resolution.change(explained),
        resolution.hdh(explained),
        float(row.p95_mm),
        float(row.explained_percent),
        table,
    )
