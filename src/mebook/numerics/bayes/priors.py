"""The two stages of today's single-subject inversion, for any subset of channels.

The first stage shapes a source prior from the data. The second weighs it against
white sensor noise. Both need only the data's scatter.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from mebook.numerics.arrays import Array, divided
from mebook.numerics.bayes import patches, search
from mebook.numerics.bayes.mixture import Mixture, inverse
from mebook.numerics.bayes.reml import TODAY, ReML, fit
from mebook.numerics.inverse.linalg import triangular_root, whitener

METHODS = ("MMN", "LOR", "EBB", "GS", "ARD", "MSP")
_BLOCK = 1024  # vertices a step


@dataclass(frozen=True, eq=False)
class Prior:
    """A source covariance: diag(`diagonal`) + `smooth` G + Q' diag(`patches`) Q."""

    diagonal: Array | float = 0.0
    smooth: float = 0.0
    patches: Array | None = None


@dataclass(frozen=True, eq=False)
class Data:
    """The scatter of the reduced data on some of the channels."""

    scatter: Array
    n_samples: int
    channels: Array
    rank: int | None = None  # if it is below the number of channels, as after SSS

    @cached_property
    def floor(self) -> float:
        """SPM's least noise variance."""
        return float(
            np.exp(-5) * np.trace(self.scatter) / (self.n_samples * len(self.scatter))
        )

    def own(self, matrix: Array) -> Array:
        """The part of an all-channel matrix that concerns these channels."""
        return matrix[np.ix_(self.channels, self.channels)]


@dataclass(frozen=True, eq=False)
class Fitted:
    """The weighted priors; their covariance at all sensors; and the fit at those used."""

    priors: list[tuple[float, Prior]]
    at_sensors: Array
    axes: Array  # along which `reml` was fitted
    reml: ReML
    converged: bool

    @property
    def covariance(self) -> Array:
        return self.axes @ self.reml.covariance @ self.axes.T


@dataclass(eq=False)
class SourceModel:
    """A lead field on a mesh, with the products that every inversion of it shares.

    Attributes
    ----------
    fields : array, shape (n_vertices, n_channels)
        In double or single precision.
    """

    fields: Array
    green: sparse.csr_array
    centres: Array
    _axes: dict[bytes, tuple[Array, Array]] = field(default_factory=dict)

    @cached_property
    def gram(self) -> Array:
        return self.weighted_gram(np.ones(len(self.fields)))

    @cached_property
    def smoothed(self) -> Array:
        return patches.spread(self.green, self.fields)

    @cached_property
    def smooth_gram(self) -> Array:
        gram = (self.fields.T @ self.smoothed).astype(float)
        return (gram + gram.T) / 2

    @cached_property
    def patch_fields(self) -> Array:
        return patches.spread(self.green[self.centres], self.fields).T

    def weighted_gram(self, variances: Array) -> Array:
        """L diag(variances) L'."""
        roots = np.sqrt(variances).astype(self.fields.dtype)[:, None]
        total = 0.0
        for k in range(0, len(roots), _BLOCK):
            block = self.fields[k : k + _BLOCK] * roots[k : k + _BLOCK]
            total = total + (block.T @ block).astype(float)
        return np.asarray(total)

    def invert(self, method: str, data: Data) -> Fitted:
        """Both stages, by one of `METHODS`."""
        if method in ("MMN", "LOR"):
            return self._fixed_shapes(data, smooth=method == "LOR")
        if method == "EBB":
            return self.with_variances(self.beamformer_variances(data), data)
        searches: list[Callable[..., search.Search]] = [search.greedy] * (
            method != "ARD"
        )
        searches += [search.ard] * (method != "GS")
        fields = self.patch_fields.astype(float)
        found = [
            s(self.patch_fields[data.channels], data.scatter, data.n_samples)
            for s in searches
        ]
        shapes = [
            (Prior(patches=s.variances), fields * s.variances @ fields.T) for s in found
        ]
        return second_stage(shapes, data, all(s.converged for s in found))

    def with_variances(self, variances: Array, data: Data) -> Fitted:
        """Both stages, for independent vertices with the given relative variances."""
        variances = variances / variances.max()
        return second_stage(
            [(Prior(variances), self.weighted_gram(variances))], data, True
        )

    def beamformer_variances(self, data: Data) -> Array:
        """EBB's prior: the power of a beamformer on each vertex's smoothed lead field."""
        n = len(data.scatter)
        n_all = self.fields.shape[1]
        scatter = data.scatter * n / np.trace(data.scatter)
        root, failed = lapack.dpotrf(inverse(scatter)[0], lower=True)
        if failed or data.rank:  # then within the dimensions that the data hold
            root = np.zeros((n, n))
            triangle = triangular_root(whitener(scatter, data.rank).T)
            root[:, : triangle.shape[1]] = triangle
        # Hidden channels get zeros, so the lead field need not be copied without them.
        whole = np.zeros((n_all, n_all), self.fields.dtype, order="F")
        whole[np.ix_(data.channels, data.channels)] = root
        used = np.isin(np.arange(n_all), data.channels).astype(self.fields.dtype)
        triangular = blas.get_blas_funcs("trmm", (whole,))
        passed = []
        for k in range(0, len(self.fields), _BLOCK):
            white = triangular(
                1.0, whole, self.smoothed[k : k + _BLOCK].T, lower=True, trans_a=True
            )
            passed.append(np.einsum("cv,cv->v", white, white))
        return divided(self._squared @ used, np.concatenate(passed)).astype(float)

    @cached_property
    def _squared(self) -> Array:
        return self.smoothed**2

    def _fixed_shapes(self, data: Data, smooth: bool) -> Fitted:
        if (key := data.channels.tobytes()) not in self._axes:
            self._axes[key] = np.linalg.eigh(data.own(self.gram))
        values, axes = self._axes[key]
        if not smooth:  # one component: the first stage could only scale it
            return second_stage([(Prior(1.0), self.gram)], data, True, (values, axes))
        if (key := key + b"smooth") not in self._axes:
            self._axes[key] = axes.T @ data.own(self.smooth_gram) @ axes, axes
        diagonals = np.array([np.ones(len(values)), np.maximum(values, 0)])
        mixture = Mixture(
            len(values),
            diagonals,
            self._axes[key][0][None],
            precision=self.fields.dtype,
        )
        first = fit(
            mixture, axes.T @ data.scatter @ axes, data.n_samples, TODAY, data.floor
        )
        _, white, blurred = first.weights
        shape = white * self.gram + blurred * self.smooth_gram
        return second_stage([(Prior(white, blurred), shape)], data, first.converged)

    def spread(self, priors: list[tuple[float, Prior]]) -> tuple[Array, Array]:
        """U L' (vertices, channels) and the diagonal of U, for U the weighted priors' sum."""
        total, variance = np.zeros(self.fields.shape), np.zeros(len(self.fields))
        for weight, prior in priors:
            total += weight * np.reshape(prior.diagonal, (-1, 1)) * self.fields
            variance += weight * prior.diagonal
            if prior.smooth:
                total += weight * prior.smooth * self.smoothed
                variance += weight * prior.smooth * self.green.diagonal()
            if prior.patches is not None:
                shapes = self.green[self.centres].T
                total += shapes @ (weight * prior.patches * self.patch_fields).T
                variance += shapes.power(2) @ (weight * prior.patches)
        return total, variance


def second_stage(
    shapes: list[tuple[Prior, Array]],
    data: Data,
    converged: bool,
    eigen: tuple[Array, Array] | None = None,
) -> Fitted:
    """Weigh white noise against priors, each given with its covariance at all sensors.

    Along the first one's axes both it and the noise are diagonal, so a step costs little.
    """
    values, axes = eigen or np.linalg.eigh(data.own(shapes[0][1]))
    n = len(values)
    diagonals = np.array([np.ones(len(values)), np.maximum(values, 0)])
    others = np.reshape(
        [axes.T @ data.own(shape) @ axes for _, shape in shapes[1:]], (-1, n, n)
    )
    half = data.scatter @ axes
    scatter = (
        axes.T @ half if len(others) else np.diag(np.einsum("ij,ij->j", axes, half))
    )
    result = fit(
        Mixture(n, diagonals, others), scatter, data.n_samples, TODAY, data.floor
    )
    weighted = list(zip(result.weights[1:], shapes, strict=True))
    at_sensors = np.sum([weight * shape for weight, (_, shape) in weighted], axis=0)
    priors = [(weight, prior) for weight, (prior, _) in weighted]
    return Fitted(priors, at_sensors, axes, result, converged and result.converged)
