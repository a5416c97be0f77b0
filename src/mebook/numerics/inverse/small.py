"""Compiled kernels for the stacks of 3 x 3 problems that a scan leaves at each point."""

import numba
import numpy as np

from mebook.numerics.arrays import Array


def matrix_power(matrices: Array, exponent: float) -> Array:
    """A negative power of each symmetric matrix of a stack; null directions stay 0."""
    values, vectors = eigh(matrices)
    kept = values > 1e-13 * values[:, :1]
    powers = np.where(kept, np.where(kept, values, 1) ** exponent, 0)
    return (vectors.mT * powers[:, None]) @ vectors


@numba.njit(cache=True, fastmath={"contract", "reassoc"})
def quadratic_forms(fields: Array, gains: Array) -> Array:
    """F F', F G F' and F G G F' for each F of a stack (points, n, r); G is diagonal."""
    n_points, n, r = fields.shape
    forms = np.empty((3, n_points, n, n))
    for p in range(n_points):
        for i in range(n):
            for j in range(i + 1):
                plain = once = twice = 0.0
                for k in range(r):
                    product = np.float64(fields[p, i, k]) * fields[p, j, k]
                    plain += product
                    once += product * gains[k]
                    twice += product * gains[k] * gains[k]
                forms[0, p, i, j] = forms[0, p, j, i] = plain
                forms[1, p, i, j] = forms[1, p, j, i] = once
                forms[2, p, i, j] = forms[2, p, j, i] = twice
    return forms


@numba.njit(cache=True, fastmath={"contract"})
def combine(mixing: Array, fields: Array, gains: Array) -> Array:
    """``mixing @ fields * gains`` for stacks, in one pass."""
    out = np.zeros((len(fields), mixing.shape[1], fields.shape[2]), fields.dtype)
    for p in range(len(fields)):
        for i in range(mixing.shape[1]):
            for j in range(mixing.shape[2]):
                share = mixing[p, i, j]
                for k in range(len(gains)):
                    out[p, i, k] += share * fields[p, j, k] * gains[k]
    return out


@numba.njit(cache=True, error_model="numpy")
def eigh(matrices: Array) -> tuple[Array, Array]:
    """Falling eigenvalues, and eigenvectors as rows, by Jacobi's rotations.

    For matrices this small, LAPACK spends ten times as long on its overhead.
    """
    n_points, n, _ = matrices.shape
    values = np.empty((n_points, n))
    vectors = np.zeros((n_points, n, n))
    a = np.empty((n, n))
    for p in range(n_points):
        for i in range(n):
            vectors[p, i, i] = 1
            for j in range(n):
                a[i, j] = matrices[p, i, j]
        for _ in range(30):
            turned = False
            for i in range(n):
                for j in range(i):
                    if abs(a[i, j]) <= 1e-17 * (abs(a[i, i]) + abs(a[j, j])):
                        continue
                    turned = True
                    theta = (a[i, i] - a[j, j]) / (2 * a[i, j])
                    t = np.copysign(1.0, theta) / (abs(theta) + np.sqrt(theta**2 + 1))
                    c = 1 / np.sqrt(t * t + 1)
                    s = t * c
                    for k in range(n):
                        x, y = vectors[p, j, k], vectors[p, i, k]
                        vectors[p, j, k], vectors[p, i, k] = (
                            c * x - s * y,
                            s * x + c * y,
                        )
                        if k != i and k != j:
                            x, y = a[j, k], a[i, k]
                            a[j, k] = a[k, j] = c * x - s * y
                            a[i, k] = a[k, i] = s * x + c * y
                    a[j, j] -= t * a[i, j]
                    a[i, i] += t * a[i, j]
                    a[i, j] = a[j, i] = 0
            if not turned:
                break
        for i in range(n):  # insertion sort
            values[p, i] = a[i, i]
            for j in range(i, 0, -1):
                if values[p, j] > values[p, j - 1]:
                    values[p, j], values[p, j - 1] = values[p, j - 1], values[p, j]
                    for k in range(n):
                        x, y = vectors[p, j, k], vectors[p, j - 1, k]
                        vectors[p, j, k], vectors[p, j - 1, k] = y, x
    return values, vectors
