"""A covariance as a weighted sum of components, and the traces that ReML needs of it.

Components come in three forms, and each costs no more than its form demands: a
diagonal; a dense matrix; or a sum of outer products of columns, never formed.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.linalg import lapack

from mebook.numerics.arrays import Array

_TINY = np.exp(-32)


@dataclass(frozen=True, eq=False)
class Moments:
    """With P the inverse of the covariance, S the data's and Z the weighted components."""

    misfit: float  # tr(P S) + ln det of the covariance
    slopes: Array  # tr(P Z P S) - tr(P Z)
    overlaps: Array  # tr(P Z P Z')


class Components(Protocol):
    """What ReML needs of a mixture."""

    n: int
    traces: Array

    def sample(self, scatter: Any, divisor: float) -> Any:
        """``scatter / divisor``, in the form that `moments` takes."""

    def moments(self, weights: Array, floor: float, sample: Any) -> Moments: ...

    def covariance(self, weights: Array, floor: float = 0.0) -> Array: ...


class Mixture:
    """Components of an n x n covariance, in the order diagonals, matrices, columns.

    `members` (components, columns) says which columns each of the last kind sums;
    without it, each column is a component of its own.
    """

    def __init__(
        self,
        n: int,
        diagonals: Array | None = None,
        matrices: Array | None = None,
        columns: Array | None = None,
        members: Array | None = None,
    ) -> None:
        self.n = n
        self.diagonals = np.zeros((0, n)) if diagonals is None else diagonals
        self.matrices = np.zeros((0, n, n)) if matrices is None else matrices
        self.columns = np.asarray(
            np.zeros((n, 0)) if columns is None else columns, float
        )
        self.members = None if members is None else members.astype(float)
        lengths = (self.columns**2).sum(0)
        self.traces = np.concatenate(
            [
                self.diagonals.sum(1),
                np.trace(self.matrices, axis1=1, axis2=2),
                lengths if members is None else members @ lengths,
            ]
        )

    def _split(self, weights: Array) -> tuple[Array, Array, Array]:
        first = len(self.diagonals)
        second = len(self.diagonals) + len(self.matrices)
        return weights[:first], weights[first:second], weights[second:]

    def sample(self, scatter: Array, divisor: float) -> Array:
        return scatter / divisor

    def covariance(self, weights: Array, floor: float = 0.0) -> Array:
        """The weighted sum, plus `floor` times the identity."""
        on_diagonals, on_matrices, on_columns = self._split(weights)
        if self.members is not None:
            on_columns = on_columns @ self.members
        used = np.flatnonzero(on_columns)
        scaled = self.columns[:, used] * np.sqrt(on_columns[used])
        parts = [on_matrices[k] * self.matrices[k] for k in np.flatnonzero(on_matrices)]
        total = parts.pop() if parts and not len(used) else scaled @ scaled.T
        for part in parts:
            total += part
        total.flat[:: self.n + 1] += on_diagonals @ self.diagonals + floor
        return total

    def moments(self, weights: Array, floor: float, sample: Array) -> Moments:
        """The traces for the components whose weight is above zero, in their order."""
        on_diagonals, on_matrices, on_columns = self._split(weights)
        d = (on_diagonals[:, None] * self.diagonals)[on_diagonals > 0]
        if not on_matrices.any() and not on_columns.any():
            return diagonal_moments(d, floor, np.diagonal(sample))

        precision, log_det = inverse(self.covariance(weights, floor))
        fit = precision @ sample
        residual = np.trace(fit)
        on_axes = np.vecdot(fit, precision) - np.diagonal(precision)
        dense = np.flatnonzero(on_matrices)
        a = len(d)
        b = len(d) + len(dense)
        slopes = np.empty(b + np.count_nonzero(on_columns))
        overlaps = np.empty((len(slopes), len(slopes)))
        slopes[:a] = d @ on_axes
        overlaps[:a, :a] = d @ precision**2 @ d.T
        weighted = self.matrices[dense] * on_matrices[dense, None, None]
        if len(dense):
            products = precision @ weighted
            flat = products.reshape(len(dense), -1)
            turned = products.mT.reshape(len(dense), -1)
            slopes[a:b] = turned @ fit.ravel() - np.trace(products, axis1=1, axis2=2)
            overlaps[a:b, :a] = np.vecdot(products, precision) @ d.T
            overlaps[:a, a:b] = overlaps[a:b, :a].T
            overlaps[a:b, a:b] = flat @ turned.T
        if on_columns.any():
            slopes[b:], overlaps[:b, b:], overlaps[b:, b:] = self._column_moments(
                on_columns, precision, sample, d, weighted
            )
            overlaps[b:, :b] = overlaps[:b, b:].T
        return Moments(residual + log_det, slopes, overlaps)

    def _column_moments(
        self, weights: Array, precision: Array, sample: Array, d: Array, dense: Array
    ) -> tuple[Array, Array, Array]:
        if self.members is None:
            columns = self.columns[:, weights > 0] * np.sqrt(weights[weights > 0])
        else:
            shares = (weights[:, None] * self.members)[weights > 0]
            columns = self.columns[:, shares.any(0)]
            shares = shares[:, shares.any(0)]
        seen = precision @ columns
        own = columns.T @ seen
        slope = np.einsum("ip,ip->p", sample @ seen, seen) - np.diagonal(own)
        through = np.einsum("kip,ip->kp", dense @ seen, seen)
        cross = np.vstack([d @ seen**2, through])
        own *= own
        if self.members is None:
            return slope, cross, own
        return shares @ slope, cross @ shares.T, shares @ own @ shares.T


def diagonal_moments(d: Array, floor: float, variances: Array) -> Moments:
    """The traces if all weighted components are diagonal, as the rows of `d`."""
    total = d.sum(0) + floor
    precision = 1 / (total + _epsilon(total.max(), len(total)))
    fit = variances * precision
    d = d * precision
    return Moments(fit.sum() - np.log(precision).sum(), d @ (fit - 1), d @ d.T)


def inverse(covariance: Array) -> tuple[Array, float]:
    """The inverse and the log determinant, with SPM's rounding-sized ridge.

    The ridge has an absolute floor, so `covariance` must not be in tesla or volts.
    """
    n = len(covariance)
    ridged = covariance.copy()
    ridged.flat[:: n + 1] += (
        ridge := _epsilon(float(np.abs(covariance).sum(1).max()), n)
    )
    factorise = lapack.get_lapack_funcs("potrf", (ridged,))
    root, failed = factorise(ridged.T, lower=True, overwrite_a=True)
    if failed:  # singular, and rounding made it slightly negative
        values, vectors = np.linalg.eigh(covariance)
        values = np.maximum(values, 0) + ridge
        return vectors / values @ vectors.T, float(np.log(values).sum())
    log_det = 2 * float(np.log(np.diagonal(root), dtype=float).sum())
    _invert_triangle(root)
    return root.T @ root, log_det


def _invert_triangle(lower: Array) -> None:
    """In place, by halves. At a few hundred rows, LAPACK alone takes twice as long."""
    if len(lower) <= 64:
        lower[:] = lapack.get_lapack_funcs("trtri", (lower,))(lower, lower=True)[0]
        return
    k = len(lower) // 2
    _invert_triangle(lower[:k, :k])
    _invert_triangle(lower[k:, k:])
    lower[k:, :k] = -lower[k:, k:] @ lower[k:, :k] @ lower[:k, :k]


def _epsilon(norm: float, n: int) -> float:
    return max(n * np.spacing(norm), _TINY)
