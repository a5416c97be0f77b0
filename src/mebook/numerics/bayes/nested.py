"""ReML's traces for white noise, a diagonal, and sets of columns that lie within each other.

This is the mixture of today's greedy search, along the axes of the set of all patches.
With a single matrix for the sets, it is LOR's.
"""

from dataclasses import dataclass

import numpy as np

from mebook.numerics.arrays import Array
from mebook.numerics.bayes import traces
from mebook.numerics.bayes.mixture import Mixture, Moments, diagonal_moments, inverse
from mebook.numerics.bayes.scatter import Turned
from mebook.numerics.tiles.strips import (
    blank,
    product,
    squared_lengths,
    to_matrix,
    to_strips,
    upper_gram,
)

Sample = tuple[Turned, float]


@dataclass(frozen=True, eq=False)
class Set:
    """One matrix of a mixture: the sum of the outer products of the first `size` columns."""

    strips: Array  # only its tiles on and above the diagonal count
    size: int
    trace: float

    @classmethod
    def of_columns(cls, columns: Array) -> "Set":
        (n, size), precision = columns.shape, columns.dtype
        strips = blank(n, n, precision)
        upper_gram(to_strips(columns.T, precision), size, strips)
        return cls(strips, size, float(np.square(columns).sum(dtype=float)))

    @classmethod
    def of_matrix(cls, matrix: Array, precision: np.dtype) -> "Set":
        """Any matrix, to be a mixture's only set."""
        return cls(to_strips(matrix, precision), len(matrix), np.trace(matrix))


class Nested:
    """Components in the order white noise, diag(`spectrum`) if given, `sets` from the largest.

    It works in the precision of `columns`, the matrix that the sets are taken from.
    """

    def __init__(self, spectrum: Array | None, sets: list[Set], columns: Array) -> None:
        self.n, self.sets, self._precision = len(columns), sets, columns.dtype
        self._whole = spectrum is not None
        spectrum = np.zeros(self.n) if spectrum is None else spectrum
        self._diagonals = np.array([np.ones(self.n), spectrum])
        self._as_strip = to_strips(self._diagonals.T, float)[0]
        self._columns = to_strips(columns, columns.dtype)
        self._sizes = np.array([one.size for one in sets], int)
        self.traces = np.array([*self._diagonals.sum(1), *(one.trace for one in sets)])
        if not self._whole:
            self.traces = np.delete(self.traces, 1)
        self._matrix, self._inverse = (
            blank(self.n, self.n, columns.dtype) for _ in "ab"
        )
        self._few = self.n // 3  # columns, up to which the low rank saves time
        self._inverted = False  # whether the latest step left its inverse there
        self._latest = np.ones(len(self.traces)), 0.0

    def sample(self, scatter: Turned, divisor: float) -> Sample:
        return scatter, scatter.trace() / (self.n * divisor)

    def _filled(self, weights: Array) -> Array:
        """The weights with one for the diagonal, even where there is none."""
        return weights if self._whole else np.insert(weights, 1, 0)

    def _plain(self) -> Mixture:
        upper = [np.triu(to_matrix(one.strips, self.n, self.n)) for one in self.sets]
        matrices = np.reshape(
            [x + np.triu(x, 1).T for x in upper], (-1, self.n, self.n)
        )
        return Mixture(self.n, self._diagonals, matrices)

    def covariance(self, weights: Array, floor: float = 0.0) -> Array:
        return self._plain().covariance(self._filled(weights), floor)

    def moments(self, weights: Array, floor: float, sample: Sample) -> Moments:
        (data, scale), weights = sample, self._filled(weights)
        self._latest, self._inverted = (weights, floor), False
        if not len(sets := weights[2:].nonzero()[0]):
            d = (weights[:2, None] * self._diagonals)[weights[:2] > 0]
            return diagonal_moments(d, floor, data.relative * scale)
        scatter, root = data.strips(self._precision)
        diagonal = weights[:2] @ self._diagonals + floor
        if (sizes := self._sizes[sets])[0] <= self._few:
            remainder = 1 if weights[1] else -1
            log_det, fit, *found = traces.by_low_rank(
                diagonal, self._columns, weights[2:][sets], sizes, scatter, scale
            )
        else:
            remainder, self._inverted = 2 + sets[0], True
            log_det = self._invert(weights, sets, diagonal, floor)
            shared = self._diagonals, self._as_strip, self._columns
            fit, *found = traces.by_inverse(
                self._inverse, scatter, root, scale, *shared, sizes[1:]
            )
        if np.isnan(log_det):  # beyond this precision
            self._inverted = False
            return self._plain().moments(weights, floor, data.scatter * scale)
        return Moments(
            fit + log_det, *traces.weighted(weights, floor, remainder, *found)
        )

    def _invert(
        self, weights: Array, sets: Array, diagonal: Array, floor: float
    ) -> float:
        for k in sets:
            matrix = self.sets[k].strips
            traces.add_upper(self._matrix, weights[2 + k], matrix, k == sets[0])
        return traces.invert_with(self._matrix, diagonal, floor / 2, self._inverse)

    def energies(self, columns: Array, data: Turned) -> Array:
        """For each column b, b' P S P b under the latest step's covariance, up to a factor."""
        (weights, floor), precision = self._latest, self._precision
        diagonal = (weights[:2] @ self._diagonals + floor)[:, None]
        if not weights[2:].any():
            seen = to_strips(columns / diagonal, precision)
        elif (most := self._sizes[weights[2:] > 0][0]) <= self._few:
            each = weights[2:] @ (np.arange(most) < self._sizes[:, None])
            low = to_matrix(self._columns, self.n, most) * np.sqrt(each)
            over = low / diagonal
            amounts = np.linalg.solve(np.eye(most) + low.T @ over, over.T @ columns)
            seen = to_strips(columns / diagonal - over @ amounts, precision)
        elif self._inverted:
            seen = blank(len(columns), columns.shape[1], precision)
            product(self._inverse, to_strips(columns, precision), self.n, seen)
        else:
            covariance = self._plain().covariance(weights, floor)
            seen = to_strips(inverse(covariance)[0] @ columns, precision)
        root = data.strips(precision)[1]
        return squared_lengths(root, seen, np.arange(self.n))[: columns.shape[1]]
