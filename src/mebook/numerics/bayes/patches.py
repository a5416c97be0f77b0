"""Smoothness on a cortical mesh: its Green's function, and patches cut from that."""

from functools import lru_cache
from math import factorial

import numba
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from mebook.base.errors import InputError
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import Mesh

_DIFFUSION = 0.6


def laplacian(mesh: Mesh) -> sparse.csr_array:
    """Adjacency minus degree. Edge lengths play no part."""
    i = mesh.faces.ravel()
    j = np.roll(mesh.faces, 1, axis=1).ravel()
    edges = sparse.csr_array((np.ones(len(i)), (i, j)), (len(mesh.vertices),) * 2)
    adjacency = ((edges + edges.T) > 0).astype(float)
    return sparse.csr_array(adjacency - sparse.diags_array(adjacency.sum(1)))


@lru_cache(maxsize=2)
def greens_function(mesh: Mesh) -> sparse.csr_array:
    """SPM's approximation of diffusion over the mesh: a short series, thinned, then squared."""
    step = laplacian(mesh) * (_DIFFUSION / 2)
    power = half = sparse.eye_array(step.shape[0], format="csr")
    for k in range(1, 8):
        power = power @ step
        half = half + power / factorial(k)
    half.data[half.data <= np.exp(-8)] = 0
    half.eliminate_zeros()
    return _frozen(sparse.csr_array(half @ half))


def centres(mesh: Mesh, n_patches: int) -> Array:
    """Vertices evenly spaced in index."""
    n = len(mesh.vertices)
    if not 2 <= n_patches <= n:
        raise InputError(
            f"n_patches must be from 2 to the mesh's {n} vertices, not {n_patches}."
        )
    return -(-np.arange(1, n_patches + 1) * n // n_patches) - 1


@lru_cache(maxsize=2)
def bilateral_patches(mesh: Mesh, n_patches: int) -> sparse.csr_array:
    """For each centre: its patch, its mirror image's, and their sum. (patches, vertices)"""
    own = centres(mesh, n_patches)
    mirrored = KDTree(mesh.vertices).query(mesh.vertices[own] * (-1, 1, 1))[1]
    left = greens_function(mesh)[own]
    right = greens_function(mesh)[mirrored]
    stacked = sparse.vstack([left, right, left + right], format="csr")
    return _frozen(stacked[np.arange(3 * n_patches).reshape(3, -1).T.ravel()])


def _frozen(matrix: sparse.csr_array) -> sparse.csr_array:
    """SciPy sorts entries in place on occasion, and later sums would then round otherwise."""
    matrix.indices.flags.writeable = False
    return matrix


def spread(matrix: sparse.csr_array, values: Array) -> Array:
    """``matrix @ values`` for rows of many channels, several times as fast as SciPy's."""
    values = np.ascontiguousarray(values)
    # Rows that start at the same column share most of theirs, which are then in the cache.
    starts, columns = matrix.indptr, matrix.indices
    order = np.argsort(_least(starts, columns), kind="stable")
    return _spread(starts, columns, matrix.data.astype(values.dtype), values, order)


def _least(starts: Array, columns: Array) -> Array:
    return np.minimum.reduceat(np.append(columns, 0), starts[:-1])


@numba.njit(cache=True, fastmath={"contract"})
def _spread(
    starts: Array, columns: Array, entries: Array, values: Array, order: Array
) -> Array:
    out = np.zeros((len(order), values.shape[1]), values.dtype)
    for row in order:
        total, first, stop = out[row], starts[row], starts[row + 1]
        odd = first + (stop - first) % 4
        for k in range(first, odd):
            entry, source = entries[k], values[columns[k]]
            for c in range(len(total)):
                total[c] += entry * source[c]
        for k in range(odd, stop, 4):
            a, b, d, e = entries[k], entries[k + 1], entries[k + 2], entries[k + 3]
            w, x = values[columns[k]], values[columns[k + 1]]
            y, z = values[columns[k + 2]], values[columns[k + 3]]
            for c in range(len(total)):
                total[c] = total[c] + a * w[c] + b * x[c] + d * y[c] + e * z[c]
    return out


def variances(matrix: sparse.csr_array, covariance: Array) -> Array:
    """The diagonal of ``matrix @ covariance @ matrix.T``."""
    return _variances(matrix.indptr, matrix.indices, matrix.data, covariance)


@numba.njit(cache=True)
def _variances(starts: Array, columns: Array, entries: Array, matrix: Array) -> Array:
    out = np.zeros(len(starts) - 1)
    for row in range(len(out)):
        for a in range(starts[row], starts[row + 1]):
            for b in range(starts[row], starts[row + 1]):
                out[row] += entries[a] * entries[b] * matrix[columns[a], columns[b]]
    return out
