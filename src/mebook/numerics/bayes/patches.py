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
    return _spread(
        matrix.indptr, matrix.indices, matrix.data.astype(values.dtype), values
    )


@numba.njit(cache=True, fastmath={"contract"})
def _spread(starts: Array, columns: Array, entries: Array, values: Array) -> Array:
    out = np.zeros((len(starts) - 1, values.shape[1]), values.dtype)
    for row in range(len(out)):
        total = out[row]
        for k in range(starts[row], starts[row + 1]):
            entry, source = entries[k], values[columns[k]]
            for channel in range(len(total)):
                total[channel] += entry * source[channel]
    return out
