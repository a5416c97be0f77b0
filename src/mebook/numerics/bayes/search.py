"""Two ways to weight hundreds of patches: ARD and the greedy search."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mebook.numerics.arrays import Array
from mebook.numerics.bayes.mixture import Mixture, inverse
from mebook.numerics.bayes.reduce import modes
from mebook.numerics.bayes.reml import ENOUGH, TODAY, Y2008, Objective, fit


@dataclass(frozen=True, eq=False)
class Search:
    """The patches' variances, and how the search came by them.

    Attributes
    ----------
    variances : array, shape (n_patches,)
        For each centre in turn: its own patch, its mirror image, and both together.
    converged : bool
    history : list of array
        The variances after each step.
    """

    variances: Array
    converged: bool
    history: list[Array]
    free_energies: list[float]  # the greedy search's: noise alone, then each step
    noise: Array  # the noise components' weights


def ard(
    fields: Array, scatter: Array, n_samples: float, noise: Array | None = None
) -> Search:
    """Automatic relevance determination: a weight for every column of `fields`.

    `noise` holds the sensor noise's components (k, n, n); by default it is white.
    """
    n = len(fields)
    if noise is None:
        mixture = Mixture(n, np.ones((1, n)), columns=fields)
        k = 1
    else:
        bases = [modes(matrix, np.exp(-16)) for matrix in noise]
        cut = [
            b @ (b.T @ matrix @ b) @ b.T for b, matrix in zip(bases, noise, strict=True)
        ]
        mixture = Mixture(n, matrices=np.array(cut), columns=fields)
        k = len(noise)
    objective = Objective(mixture, scatter, n_samples, Y2008)
    active = mixture.traces > 0
    logs = np.where(active, 0.0, -32.0)
    history = []
    for step in range(1, 129):
        _, gradient, curvature = objective.at(logs, active)
        factor = cho_factor(
            curvature.T, lower=True, overwrite_a=True, check_finite=False
        )
        change = cho_solve(factor, gradient, check_finite=False) / np.log(step + 2)
        logs[active] += change
        converged = bool(gradient @ change < ENOUGH)
        if not converged:
            active = active & (logs > -16)
            logs = np.where(active, np.minimum(logs, 1), -32)
        weights = objective.weights(logs) * (mixture.traces > 0)
        history.append(weights[k:] * active[k:])
        if converged or not active.any():
            break
    variances = weights[k:] * (weights[k:] > weights[k:].max() / 128)
    return Search(variances, converged, history, [], weights[:k])


def greedy(
    fields: Array, scatter: Array, n_samples: float, noise: Array | None = None
) -> Search:
    """The greedy search: one weight for each of ever smaller sets of the best patches.

    With the `noise` components (k, n, n) of a group it is the search of 2008. Without,
    it is today's, with white noise and a floor. It works in the precision of `fields`.
    """
    n, n_patches = fields.shape
    scheme, floor, everything = Y2008, 0.0, None
    precision = fields.dtype
    fields = fields.astype(float)
    if noise is None:
        # Along these axes the noise and the set of all patches are both diagonal.
        everything, axes = np.linalg.eigh(fields @ fields.T)
        fields, scatter = axes.T @ fields, axes.T @ scatter @ axes
        scheme = TODAY
        floor = np.exp(-2) * np.trace(scatter) / (n_samples * n)
    k = 1 if noise is None else len(noise)
    dense = {n_patches: everything}

    def mixture(sets: list[Array]) -> Mixture:
        diagonals = [np.ones(n)] * (noise is None)
        matrices = [] if noise is None else list(noise)
        small = []
        for patches in sets:
            if len(patches) == n_patches and everything is not None:
                diagonals.append(np.maximum(everything, 0))
            elif len(patches) > n / 1.5:
                if (
                    dense.get(len(patches)) is None
                ):  # sets are nested, so size names them
                    dense[len(patches)] = fields[:, patches] @ fields[:, patches].T
                matrices.append(dense[len(patches)])
            else:
                small.append(patches)
        largest = small[0] if small else np.zeros(0, int)
        members = np.reshape(
            [np.isin(largest, patches) for patches in small], (len(small), len(largest))
        )
        return Mixture(
            n,
            np.reshape(diagonals, (-1, n)),
            np.reshape(matrices, (-1, n, n)),
            fields[:, largest],
            members,
            precision,
        )

    energies = [fit(mixture([]), scatter, n_samples, scheme, floor).free_energy]
    sets = [np.arange(n_patches)]
    history = []
    for step in range(16):
        result = fit(mixture(sets), scatter, n_samples, scheme, floor)
        weights = result.weights[k:]
        variances = np.zeros(n_patches)
        for patches, weight in zip(sets, weights, strict=True):
            variances[patches] += weight
        if step == 0 or result.free_energy > max(energies):
            best, chosen = result, variances
        energies.append(result.free_energy)
        history.append(variances)
        newest = sets[-1]
        if len(newest) <= 2:
            break
        covariance = result.covariance
        seen = inverse(covariance * n / np.trace(covariance))[0] @ fields[:, newest]
        scores = variances[newest] ** 2 * np.einsum("ip,ip->p", scatter @ seen, seen)
        sets = [
            s
            for s, w in zip(sets, weights, strict=True)
            if w >= np.exp(-16) * weights[-1]
        ]
        sets.append(newest[np.argsort(-scores, kind="stable")[: -(-len(newest) // 2)]])
    return Search(chosen, best.converged, history, energies, best.weights[:k])


def fewer_than_128(variances: Array) -> Array:
    """The pruning of 2008: double the threshold until fewer than 128 patches pass."""
    threshold = variances.max() / 128
    while (variances > threshold).sum() >= 128:
        threshold *= 2
    # Where one large set wins, 2008's rule would leave no patch at all. Keep that set.
    return variances * (
        variances > threshold
        if threshold < variances.max()
        else variances == variances.max()
    )
