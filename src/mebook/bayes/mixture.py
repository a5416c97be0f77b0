"""A covariance as a weighted sum of components, and the traces that ReML needs of it.

Components come in three forms, and each costs no more than its form demands: a
diagonal; a dense matrix; or a sum of outer products of columns, never formed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import lapack

from mebook.arrays import Array

_TINY = np.exp(-32)


@dataclass(frozen=True, eq=False)
class Moments:
    """With P the inverse of the covariance, S the data's and Z the weighted components."""

    misfit: float  # tr(P S) + ln det of the covariance
    slopes: Array  # tr(P Z P S) - tr(P Z)
    overlaps: Array  # tr(P Z P Z')


class Mixture:
    """Components of an n x n covariance, in the order diagonals, matrices, columns.

    `members` (components, columns) says which columns each of the last kind sums;
    without it, each column is a component of its own. `precision` is that of the
    matrix products.
    """

    def __init__(
        self,
        n: int,
        diagonals: Array | None = None,
        matrices: Array | None = None,
        columns: Array | None = None,
        members: Array | None = None,
        precision: DTypeLike = float,
    ) -> None:
        self.n = n
        self.diagonals = np.zeros((0, n)) if diagonals is None else diagonals
        self.matrices = np.asarray(
            np.zeros((0, n, n)) if matrices is None else matrices, precision
        )
        self.columns = np.asarray(
            np.zeros((n, 0)) if columns is None else columns, precision
        )
        self.members = None if members is None else members.astype(precision)
        lengths = (self.columns**2).sum(0)
        self.traces = np.concatenate(
            [
                self.diagonals.sum(1),
                np.trace(self.matrices, axis1=1, axis2=2),
                lengths if members is None else members @ lengths,
            ]
        )

    def _split(self, weights: Array) -> tuple[Array, Array, Array]:
        first, second = len(self.diagonals), len(self.diagonals) + len(self.matrices)
        return weights[:first], weights[first:second], weights[second:]

    def covariance(self, weights: Array, floor: float = 0.0) -> Array:
        """The weighted sum, plus `floor` times the identity."""
        on_diagonals, on_matrices, on_columns = self._split(
            weights.astype(self.columns.dtype)
        )
        if self.members is not None:
            on_columns = on_columns @ self.members
        used = np.flatnonzero(on_columns)
        scaled = self.columns[:, used] * np.sqrt(on_columns[used])
        total = scaled @ scaled.T
        for k in np.flatnonzero(on_matrices):
            total += on_matrices[k] * self.matrices[k]
        total.flat[:: self.n + 1] += on_diagonals @ self.diagonals + floor
        return total

    def moments(self, weights: Array, floor: float, sample: Array) -> Moments:
        """The traces for the components whose weight is above zero, in their order."""
        on_diagonals, on_matrices, on_columns = self._split(weights)
        d = (on_diagonals[:, None] * self.diagonals)[on_diagonals > 0]
        if not on_matrices.any() and not on_columns.any():
            total = d.sum(0) + floor
            precision = 1 / (total + _epsilon(total.max(), self.n))
            fit = np.diagonal(sample) * precision
            d = d * precision
            return Moments(fit.sum() - np.log(precision).sum(), d @ (fit - 1), d @ d.T)

        precision, log_det = inverse(self.covariance(weights, floor))
        sample, d, on_matrices, on_columns = (
            x.astype(precision.dtype, copy=False)
            for x in (sample, d, on_matrices, on_columns)
        )
        fit = precision @ sample
        dense = np.flatnonzero(on_matrices)
        if (
            len(dense) == 1
            and not on_columns.any()
            and d.sum() < 1e3 * (weights @ self.traces - d.sum())
        ):
            # P times all components is the identity, so one product follows from the rest.
            products = (precision * -(d.sum(0) + float(floor)))[None]
            products[0].flat[:: self.n + 1] += 1
        else:
            products = precision @ self.matrices[dense] * on_matrices[dense, None, None]
        flat = products.reshape(len(dense), self.n**2)
        turned = products.mT.reshape(len(dense), self.n**2)
        slopes = [
            d @ (np.einsum("ij,ij->i", fit, precision) - np.diagonal(precision)),
            turned @ fit.ravel() - np.trace(products, axis1=1, axis2=2),
        ]
        with_diagonals = np.einsum("kij,ij->ki", products, precision) @ d.T
        overlaps = np.block(
            [
                [d @ precision**2 @ d.T, with_diagonals.T],
                [with_diagonals, flat @ turned.T],
            ]
        )
        if on_columns.any():
            slope, cross, own = self._column_moments(
                on_columns, precision, sample, d, dense, on_matrices
            )
            slopes.append(slope)
            overlaps = np.block([[overlaps, cross], [cross.T, own]])
        return Moments(
            float(np.trace(fit, dtype=float)) + log_det,
            np.concatenate(slopes),
            overlaps.astype(float, copy=False),
        )

    def _column_moments(
        self,
        weights: Array,
        precision: Array,
        sample: Array,
        d: Array,
        dense: Array,
        on_matrices: Array,
    ) -> tuple[Array, Array, Array]:
        if self.members is None:
            columns = self.columns[:, weights > 0] * np.sqrt(weights[weights > 0])
        else:
            shares = (weights[:, None] * self.members)[weights > 0]
            columns, shares = self.columns[:, shares.any(0)], shares[:, shares.any(0)]
        seen = precision @ columns
        own = columns.T @ seen
        slope = np.einsum("ip,ip->p", sample @ seen, seen) - np.diagonal(own)
        through = np.einsum("kip,ip->kp", self.matrices[dense] @ seen, seen)
        cross = np.vstack([d @ seen**2, through * on_matrices[dense, None]])
        own *= own
        if self.members is None:
            return slope, cross, own
        return shares @ slope, cross @ shares.T, shares @ own @ shares.T


def inverse(covariance: Array) -> tuple[Array, float]:
    """The inverse and the log determinant, with SPM's rounding-sized ridge.

    The ridge has an absolute floor, so `covariance` must not be in tesla or volts.
    """
    n = len(covariance)
    ridged = covariance.copy()
    ridged.flat[:: n + 1] += (
        ridge := _epsilon(float(np.abs(covariance).sum(1).max()), n)
    )
    factorise, invert = lapack.get_lapack_funcs(("potrf", "trtri"), (ridged,))
    root, failed = factorise(ridged.T, lower=True, overwrite_a=True)
    if failed:  # singular, and rounding made it slightly negative
        values, vectors = np.linalg.eigh(covariance)
        values = np.maximum(values, 0) + ridge
        return vectors / values @ vectors.T, float(np.log(values).sum())
    log_det = 2 * float(np.log(np.diagonal(root), dtype=float).sum())
    half = invert(root, lower=True, overwrite_c=True)[0]
    return half.T @ half, log_det


def _epsilon(norm: float, n: int) -> float:
    return max(n * np.spacing(norm), _TINY)
