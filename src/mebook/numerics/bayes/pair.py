"""ReML's traces for white noise and one matrix, along axes that make it tridiagonal.

Finding those takes a quarter of the time of its eigenvectors, and a step is as cheap.
"""

import numpy as np
from scipy.linalg import lapack

from mebook.numerics.arrays import Array
from mebook.numerics.bayes.mixture import Mixture, Moments
from mebook.numerics.bayes.scatter import Data
from mebook.numerics.tiles.strips import compiled


class Pair:
    """The mixture of the identity and `matrix`, for the given data."""

    def __init__(self, matrix: Array, data: Data) -> None:
        n = self.n = len(matrix)
        self.matrix = matrix
        self.traces = np.array([n, np.trace(matrix)])
        reflectors, self._diagonal, self._beside, sizes, _ = lapack.dsytrd(
            matrix.T, lower=True, lwork=16 * n
        )
        self._factor = np.array(data.root, order="C")
        if n > 1:  # in place, on all rows but the first
            rows, room = self._factor[1:].T, 32 * n + 4160
            lapack.dormqr("R", "N", reflectors[1:, :-1], sizes, rows, room, True)

    def sample(self, scatter: Array, divisor: float) -> tuple[Array, float]:
        return scatter, divisor

    def covariance(self, weights: Array, floor: float = 0.0) -> Array:
        total = weights[1] * self.matrix
        total.flat[:: self.n + 1] += weights[0] + floor
        return total

    def moments(
        self, weights: Array, floor: float, sample: tuple[Array, float]
    ) -> Moments:
        (noise, source), (scatter, divisor) = weights, sample
        white = noise + floor
        log_det, trace, square, fit, fit_twice = _traces(
            white + source * self._diagonal, source * self._beside, self._factor
        )
        if np.isnan(log_det):  # rounding left the matrix a negative direction
            plain = Mixture(self.n, np.ones((1, self.n)), self.matrix[None])
            return plain.moments(weights, floor, scatter / divisor)
        fit, slope = fit / divisor, fit_twice / divisor - trace
        # The weighted matrix is the covariance less white noise, and so are its traces.
        cross = noise * (trace - white * square)
        own = self.n - white * (2 * trace - white * square)
        slopes = np.array([noise * slope, fit - self.n - white * slope])
        overlaps = np.array([[noise**2 * square, cross], [cross, own]])
        on = slice(int(noise <= 0), 1 + int(source > 0))
        return Moments(fit + log_det, slopes[on], overlaps[on, on])


@compiled
def _traces(
    diagonal: Array, beside: Array, factor: Array
) -> tuple[float, float, float, float, float]:
    """For C tridiagonal, P its inverse and S = F F': ln|C|, tr P, tr P², tr PS, tr PPS."""
    n, m = factor.shape
    pivots, solved = np.empty(n), np.empty((n + 1, m))
    log_det = trace = square = fit = fit_twice = 0.0
    rise, bend = 1.0, 0.0  # a pivot's derivatives, as white noise is added to C
    for i in range(n):
        share = beside[i - 1] / pivots[i - 1] if i else 0.0
        if i:
            bend = share**2 * (bend - 2 * rise**2 / pivots[i - 1])
            rise = 1 + share**2 * rise
        pivots[i] = diagonal[i] - (share * beside[i - 1] if i else 0.0)
        log_det += np.log(pivots[i])
        trace += rise / pivots[i]
        square += (rise / pivots[i]) ** 2 - bend / pivots[i]
        row, given, before = solved[i], factor[i], solved[i - 1] if i else factor[0]
        length = 0.0
        for j in range(m):
            value = given[j] - share * before[j]
            row[j] = value
            length += value * value
        fit += length / pivots[i]
    for j in range(m):
        solved[n, j] = 0
    for i in range(n - 1, -1, -1):
        row, after = solved[i], solved[i + 1]
        link, scale = beside[i] if i < n - 1 else 0.0, 1 / pivots[i]
        for j in range(m):
            value = (row[j] - link * after[j]) * scale
            row[j] = value
            fit_twice += value * value
    return log_det, trace, square, fit, fit_twice
