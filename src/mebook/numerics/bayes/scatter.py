"""The data's scatter, with the factors of it that many inversions share."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import blas, lapack

from mebook.numerics.arrays import Array
from mebook.numerics.bayes.mixture import inverse
from mebook.numerics.inverse.linalg import descending, triangular_root, whitener
from mebook.numerics.tiles.strips import to_strips


def lower_root(scatter: Array) -> Array:
    """A lower triangular T with T T' = `scatter`, of any rank. It reads the lower half."""
    ridged = np.array(scatter, order="F")
    ridged[np.diag_indices(len(ridged))] += 1e-15 * np.trace(scatter)
    root, failed = lapack.dpotrf(ridged, lower=True, overwrite_a=True)
    if not failed:
        return root
    values, vectors = descending(scatter)
    return triangular_root(vectors * np.sqrt(values))


@dataclass(frozen=True, eq=False)
class Turned:
    """A scatter along other axes, held as any matrix F with F F' equal to it."""

    factor: Array
    _strips: dict[DTypeLike, tuple[Array, Array]] = field(default_factory=dict)

    @cached_property
    def variances(self) -> Array:
        return np.einsum("ij,ij->i", self.factor, self.factor)

    @cached_property
    def relative(self) -> Array:
        """The variances over their mean."""
        return self.variances / self.variances.mean()

    @cached_property
    def scatter(self) -> Array:
        """At a mean variance of 1."""
        return self.factor @ self.factor.T / self.variances.mean()

    def trace(self) -> float:
        return float(self.variances.sum())

    def strips(self, precision: DTypeLike) -> tuple[Array, Array]:
        """`scatter`, and its lower triangular root."""
        if precision not in self._strips:
            self._strips[precision] = (
                to_strips(self.scatter, precision),
                to_strips(lower_root(self.scatter), precision),
            )
        return self._strips[precision]


@dataclass(frozen=True, eq=False)
class Data:
    """The scatter of the reduced data on some of the channels."""

    scatter: Array
    n_samples: float
    channels: Array
    rank: int | None = None  # if it is below the number of channels, as after SSS

    @cached_property
    def floor(self) -> float:
        """SPM's least noise variance."""
        return float(
            np.exp(-5) * np.trace(self.scatter) / (self.n_samples * len(self.scatter))
        )

    @cached_property
    def root(self) -> Array:
        return lower_root(self.scatter)

    @cached_property
    def whitening(self) -> Array:
        """A lower triangular root of the inverse, at a mean variance of 1."""
        n = len(self.scatter)
        scatter = self.scatter * n / np.trace(self.scatter)
        root, failed = lapack.dpotrf(inverse(scatter)[0], lower=True)
        if failed or self.rank:  # then within the dimensions that the data hold
            root = np.zeros((n, n))
            triangle = triangular_root(whitener(scatter, self.rank).T)
            root[:, : triangle.shape[1]] = triangle
        return root

    def along(self, axes: Array) -> Turned:
        """The scatter along the columns of `axes`."""
        return Turned(blas.dtrmm(1.0, self.root, axes.T, side=1, lower=True))

    def own(self, matrix: Array) -> Array:
        """The part of an all-channel matrix that concerns these channels."""
        return matrix.take(self.channels, 0).take(self.channels, 1)
