"""Whitening and rank reduction, shared by the spatial filters."""

from contextlib import suppress

import numpy as np
from scipy.linalg import blas, lapack

from mebook.base.errors import InputError
from mebook.numerics.arrays import Array, checked
from mebook.numerics.inverse.small import eigh

# Recordings are stored in single precision, so a dimension that a projection or SSS
# removed keeps rounding noise of relative variance near 1e-14. Real dimensions of
# unshielded data reach down to about 1e-9.
_RANK_TOLERANCE = 1e-11


def checked_covariance(name: str, matrix: Array, size: int) -> Array:
    """Return `matrix` if it can be a covariance of `size` channels."""
    matrix = checked(name, matrix, size, size)
    variances = np.diag(matrix)
    if variances.min() < 0 or variances.max() == 0:
        raise InputError(f"{name} has negative variances, or none above zero.")
    if (np.abs(matrix - matrix.T) > 1e-5 * np.sqrt(np.outer(*[variances] * 2))).any():
        raise InputError(f"{name} is not symmetric, so it is not a covariance.")
    return matrix


def numerical_rank(covariance: Array) -> int:
    """The number of dimensions that hold more than rounding error, in any units."""
    spread = np.sqrt(np.diag(covariance))
    spread[spread == 0] = 1
    values = np.linalg.eigvalsh(covariance / np.outer(spread, spread))
    return int((values > _RANK_TOLERANCE * values[-1]).sum())


def descending(covariance: Array) -> tuple[Array, Array]:
    """All eigenvalues, falling and never negative, and their eigenvectors."""
    values, vectors = np.linalg.eigh(covariance)
    return np.maximum(values[::-1], 0), np.ascontiguousarray(vectors[:, ::-1])


def leading(covariance: Array, rank: int | None = None) -> tuple[Array, Array]:
    """The `rank` largest eigenvalues, in falling order, and their eigenvectors."""
    if rank is None:
        rank = numerical_rank(covariance)
    values, vectors = descending(covariance)
    usable = int((values > len(values) * np.finfo(float).eps * values[0]).sum())
    if not 1 <= rank <= usable:
        raise InputError(
            f"rank is {rank}, but the covariance has {usable} usable dimensions."
        )
    return values[:rank], np.ascontiguousarray(vectors[:, :rank])


def whitener(covariance: Array, rank: int | None = None) -> Array:
    """The (rank, channels) matrix that turns `covariance` into the identity."""
    rank = numerical_rank(covariance) if rank is None else rank
    if rank == len(covariance):
        with suppress(np.linalg.LinAlgError):  # then `leading` names the cause
            return lapack.dtrtri(np.linalg.cholesky(covariance), lower=True)[0]
    values, vectors = leading(covariance, rank)
    return (vectors / np.sqrt(values)).T


def by_point(leadfield: Array) -> Array:
    """A lead field (channels, points[, 3]) rearranged as (points, 1 or 3, channels)."""
    return np.ascontiguousarray(np.moveaxis(np.atleast_3d(leadfield), 0, -1))


def strongest_directions(fields: Array, keep: int) -> Array:
    """For fields (points, 3, channels), the best seen (points, keep, 3) directions."""
    return eigh(fields @ fields.mT)[1][:, :keep]


def times(fields: Array, matrix: Array, lower: bool = False) -> Array:
    """``fields @ matrix`` for a stack of fields, as one product in their precision.

    With `lower`, the square `matrix` counts as zero above its diagonal: half the work.
    """
    # Both go to SciPy's BLAS. NumPy brings its own, and their threads would compete.
    columns = fields.reshape(-1, fields.shape[-1]).T
    product = blas.get_blas_funcs("trmm" if lower else "gemm", (columns,))
    flat = product(1.0, matrix.T.astype(fields.dtype, copy=False), columns).T
    return flat.reshape(*fields.shape[:-1], -1)


def triangular_root(root: Array) -> Array:
    """A lower triangular T, of the shape of `root`, with T T' = root root'."""
    return np.transpose(np.linalg.qr(root.T, mode="r"))


def lower_half(covariance: Array) -> Array:
    """The lower triangular T with T + T' = 2 C, so that w T w' = w C w'."""
    return 2 * np.tril(covariance) - np.diag(np.diagonal(covariance))


def projected_power(weights: Array, covariance: Array) -> Array:
    """The variance w C w' that each row of `weights` passes."""
    return np.einsum("...m,...m->...", times(weights, covariance), weights)
