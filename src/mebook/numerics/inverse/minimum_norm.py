"""Minimum norm estimates, and their dSPM and sLORETA normalisations."""

from dataclasses import dataclass

import numpy as np

from mebook.numerics.arrays import Array
from mebook.numerics.inverse.linalg import projected_power, whitener


@dataclass(frozen=True, eq=False)
class MinimumNorm:
    """A minimum norm operator, and the variances that its normalisations divide by."""

    kernel: Array  # (points, orientations, channels), to A m
    dspm: Array  # (points,): the variance that noise alone would give
    sloreta: Array  # (points,): the variance that the model expects, noise included

    def power(self, covariance: Array) -> Array:
        """Each point's variance, summed over orientations, before normalisation."""
        return projected_power(self.kernel, covariance).sum(1)


def minimum_norm(
    leadfield: Array, noise_cov: Array, snr: float = 3.0, rank: int | None = None
) -> MinimumNorm:
    """The operator for a lead field (channels, points[, 3]), without depth weights.

    As in MNE, the prior variance is such that sources are `snr` times as large
    as noise, in amplitude, on the whitened sensors.
    """
    n_channels, n_points = leadfield.shape[:2]
    white = whitener(noise_cov, rank)
    fields = white @ leadfield.reshape(n_channels, -1)
    gram = fields @ fields.T
    prior = snr**2 * len(gram) / np.trace(gram)
    kernel = fields.T @ (prior * np.linalg.inv(prior * gram + np.eye(len(gram))))
    return MinimumNorm(
        kernel=(kernel @ white).reshape(n_points, -1, n_channels),
        dspm=(kernel**2).reshape(n_points, -1).sum(1),
        sloreta=prior * (kernel * fields.T).reshape(n_points, -1).sum(1),
    )
