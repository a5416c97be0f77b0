"""Random-effects Bayesian model comparison, for two models."""

import numpy as np
from scipy import special, stats

from mebook.numerics.arrays import Array


def exceedance(differences: Array) -> float:
    """The probability that model 1 is the commoner one in the population.

    `differences` holds each subject's log evidence of model 1 minus model 2. The share
    of model 1 has a flat prior, and its posterior is fitted by variational Bayes.
    """
    counts = np.ones(2)
    for _ in range(1000):
        first = special.expit(
            differences + special.digamma(counts[0]) - special.digamma(counts[1])
        )
        before = counts
        counts = 1 + np.array([first.sum(), (1 - first).sum()])
        if np.abs(counts - before).max() < 1e-9:
            break
    return float(stats.beta.sf(0.5, *counts))
