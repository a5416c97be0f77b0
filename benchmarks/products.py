"""The bare matrix products of the steps that ReML really takes."""

from collections.abc import Callable
from unittest.mock import patch

import numpy as np
from timing import seconds

from mebook.numerics.arrays import Array
from mebook.numerics.bayes.mixture import Mixture
from mebook.numerics.bayes.nested import Nested
from mebook.numerics.bayes.reml import Objective


def _shape(mixture: object, active: Array) -> tuple[int, int]:
    """How many components of a step are dense, and how many columns the others have."""
    if isinstance(mixture, Nested):
        on = active[len(active) - len(mixture.sets) :]
        sizes = [one.size for one, used in zip(mixture.sets, on, strict=True) if used]
        small = [size for size in sizes if size <= mixture.n / 1.5]
        return len(sizes) - len(small), max(small, default=0)
    if isinstance(mixture, Mixture):
        on = active[len(mixture.diagonals) :]
        dense, rest = np.split(on, [len(mixture.matrices)])
        columns = rest if mixture.members is None else rest @ mixture.members
        return int(dense.sum()), np.count_nonzero(columns)
    return 0, 0


def of_steps(job: Callable[[], object]) -> float:
    """Seconds for P S and each P Z; for columns B, for P B, S P B and B' P B.

    P is the inverse covariance, whose own cost is not counted. Steps in which all
    components are diagonal count nothing.
    """
    steps, original = [], Objective.at

    def noting(self: Objective, logs: Array, active: Array) -> object:
        steps.append((self.mixture.n, *_shape(self.mixture, active)))
        return original(self, logs, active)

    with patch.object(Objective, "at", noting):
        job()
    operands = [
        (np.ones((n, n)), np.ones((n, (dense + 1) * n + 2 * m)), np.ones((n, m)))
        for n, dense, m in steps
        if dense or m
    ]

    def multiply() -> None:
        for square, wide, columns in operands:
            _ = square @ wide, columns.T @ columns

    return seconds(multiply, 0.3)
