"""A hidden Markov model whose states are zero-mean Gaussians.

hmmlearn fits the same model, and is what the tests compare with. This one is written for
recordings of 150,000 samples, on which that takes several times as long.
"""

from dataclasses import dataclass

import numba
import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.optimize import linear_sum_assignment

from mebook.numerics.arrays import Array
from mebook.numerics.tiles.strips import squared_lengths, to_strips, weighted_gram

_MOST_STEPS, _ENOUGH = 40, 1e-4  # the gain in log likelihood a sample that ends the fit


class Samples:
    """Samples (times, dimensions), laid out once for all steps of a fit."""

    def __init__(self, samples: Array) -> None:
        (self.n, self.d), self.precision = samples.shape, samples.dtype
        self.strips = to_strips(samples, self.precision)
        self.turned = to_strips(samples.T, self.precision)


@dataclass(frozen=True, eq=False)
class HMM:
    """Every state is equally likely at the first sample."""

    transitions: Array  # (from, to)
    covariances: Array

    def _log_densities(self, samples: Samples) -> Array:
        """(times, states)"""
        logs, rows = np.empty((len(self.covariances), samples.n)), np.arange(samples.d)
        for row, root in zip(
            logs, np.linalg.cholesky(np.linalg.inv(self.covariances)), strict=True
        ):
            strips = to_strips(root, samples.precision)
            row[:] = squared_lengths(strips, samples.turned, rows)[: samples.n] / -2
            row += np.log(np.diagonal(root) / np.sqrt(2 * np.pi)).sum()
        return logs.T

    def step(self, samples: Array | Samples) -> tuple["HMM", float]:
        """One step of expectation-maximisation, and the log likelihood before it."""
        samples = samples if isinstance(samples, Samples) else Samples(samples)
        logs = self._log_densities(samples)
        top = logs.max(1, keepdims=True)
        shares, moves, sizes = _forward_backward(np.exp(logs - top), self.transitions)
        model = HMM(_rows_to_one(moves + 1e-10), _covariances(samples, shares))
        return model, np.log(sizes).sum() + top.sum()

    def path(self, samples: Array) -> Array:
        """The most probable sequence of states."""
        return _viterbi(self._log_densities(Samples(samples)), np.log(self.transitions))


def fit_hmm(
    samples: Array, n_states: int, window: int, rng: np.random.Generator
) -> tuple[HMM, bool]:
    """Fit `samples` (times, dimensions) of unit variance. Also says whether it converged.

    The start is a clustering of the covariances in windows of `window` samples.
    """
    n = len(samples) // window
    pieces = samples[: n * window, :20].reshape(n, window, -1)
    features = (pieces.mT @ pieces).reshape(n, -1).astype(float)
    features /= np.linalg.norm(features, axis=1, keepdims=True) + 1e-30
    labels = kmeans2(features, features[rng.choice(n, n_states, replace=False)], 20)[1]
    shares = (
        0.9 * np.eye(n_states)[np.resize(np.repeat(labels, window), len(samples))]
        + 0.1 / n_states
    )
    laid_out = Samples(samples)
    model = HMM(
        _rows_to_one(np.eye(n_states) * window * n_states + 1),
        _covariances(laid_out, shares),
    )
    before = -np.inf
    for _ in range(_MOST_STEPS):
        model, likelihood = model.step(laid_out)
        if likelihood - before < _ENOUGH * len(samples):
            return model, True
        before = likelihood
    return model, False


def agreement(path: Array, truth: Array) -> float:
    """The share of samples whose state is right, under the best matching of labels."""
    counts = np.zeros((path.max() + 1, truth.max() + 1))
    np.add.at(counts, (path, truth), 1)
    return float(counts[linear_sum_assignment(-counts)].sum() / len(path))


def _rows_to_one(matrix: Array) -> Array:
    return matrix / matrix.sum(1, keepdims=True)


def _covariances(samples: Samples, shares: Array) -> Array:
    covariances = []
    for share in np.ascontiguousarray(shares.T):
        scatter = weighted_gram(samples.strips, samples.d, share * (share > 1e-9))
        # A hundredth of a sample at unit variance keeps an abandoned state invertible.
        covariances.append((scatter + 0.01 * np.eye(samples.d)) / (share.sum() + 0.01))
    return np.array(covariances)


@numba.njit(cache=True, fastmath={"contract", "reassoc"})
def _forward_backward(
    densities: Array, transitions: Array
) -> tuple[Array, Array, Array]:
    n, k = densities.shape
    forward = np.empty((n, k))
    sizes = np.zeros(n)
    for t in range(n):
        for j in range(k):
            reach = 0.0
            for i in range(k):
                reach += forward[t - 1, i] * transitions[i, j] if t else 1 / k**2
            forward[t, j] = reach * densities[t, j]
            sizes[t] += forward[t, j]
        for j in range(k):
            forward[t, j] /= sizes[t]
    backward = np.ones(k)
    ahead = np.empty(k)
    moves = np.zeros((k, k))
    for t in range(n - 1, 0, -1):
        for j in range(k):
            ahead[j] = densities[t, j] * backward[j] / sizes[t]
            forward[t, j] *= backward[j]  # now the state's posterior
        for i in range(k):
            backward[i] = 0.0
            for j in range(k):
                backward[i] += transitions[i, j] * ahead[j]
                moves[i, j] += forward[t - 1, i] * transitions[i, j] * ahead[j]
    for j in range(k):
        forward[0, j] *= backward[j]
    return forward, moves, sizes


@numba.njit(cache=True)
def _viterbi(logs: Array, log_transitions: Array) -> Array:
    n, k = logs.shape
    best = logs[0].astype(np.float64)
    came_from = np.zeros((n, k), np.int8)
    for t in range(1, n):
        following = np.full(k, -np.inf)
        for j in range(k):
            for i in range(k):
                if best[i] + log_transitions[i, j] > following[j]:
                    following[j], came_from[t, j] = best[i] + log_transitions[i, j], i
        best = following + logs[t]
    path = np.empty(n, np.int64)
    path[-1] = best.argmax()
    for t in range(n - 1, 0, -1):
        path[t - 1] = came_from[t, path[t]]
    return path
