"""The linearly constrained minimum variance (LCMV) beamformer."""

from typing import Literal, get_args

import numpy as np

from mebook.arrays import Array, checked, unit
from mebook.errors import InputError, unknown
from mebook.inverse.linalg import (
    checked_covariance,
    leading,
    strongest_directions,
    times,
    whitener,
)

Orientation = Literal["max-power", "vector"]
Normalisation = Literal["none", "unit-noise-gain", "unit-noise-gain-invariant", "nai"]


def lcmv(
    leadfield: Array,
    data_cov: Array,
    *,
    noise_cov: Array | None = None,
    orientation: Orientation = "max-power",
    normalisation: Normalisation = "none",
    reg: float = 0.0,
    rank: int | None = None,
    reduce_rank: bool = False,
) -> Array:
    """Beamformer weights. The options mean what they do in MNE's ``make_lcmv``.

    Parameters
    ----------
    leadfield : array, shape (channels, points) or (channels, points, 3)
        The first form fixes each point's orientation. A point whose lead field
        is zero gets zero weights.
    data_cov, noise_cov : array, shape (channels, channels)
        Without `noise_cov`, sensor noise is taken as white with variance 1.
    orientation : "max-power" or "vector"
        One filter a point, turned to pass the most power (after normalisation,
        if there is one), or three.
    normalisation : "none", "unit-noise-gain", "unit-noise-gain-invariant" or "nai"
        "none" gives unit gain, so that the output is in A m.
    reg : float
        Added to the whitened covariance's diagonal, as a share of its mean.
    rank : int, optional
        Dimensions that the data hold. Estimated by default.
    reduce_rank : bool
        Drop each point's weakest direction, as MEG needs.

    Returns
    -------
    weights : array, shape (points, channels), or (points, 3, channels) if "vector"
    """
    for kind, value, choices in [
        ("orientation", orientation, get_args(Orientation)),
        ("normalisation", normalisation, get_args(Normalisation)),
    ]:
        if value not in choices:
            raise InputError(unknown(kind, str(value), choices))
    if not reg >= 0:
        raise InputError(f"reg must be 0 or more, not {reg}.")
    fixed = np.ndim(leadfield) == 2
    leadfield = checked("leadfield", leadfield, "channels", "points", *[3][fixed:])
    n_channels = len(leadfield)
    covariance = checked_covariance("data_cov", data_cov, n_channels)
    fields = np.ascontiguousarray(np.moveaxis(np.atleast_3d(leadfield), 0, -1))
    if noise_cov is not None:
        white = whitener(checked_covariance("noise_cov", noise_cov, n_channels), rank)
        fields, covariance = times(fields, white.T), white @ covariance @ white.T
    values, vectors = leading(covariance, rank)
    loading = reg * np.trace(covariance) / n_channels

    # From here on, fields and weights are coordinates along the eigenvectors.
    directions = np.eye(fields.shape[1])
    if reduce_rank and not fixed:
        directions = strongest_directions(fields, 2)
        fields = directions @ fields
    fields = times(fields, vectors)
    filtered = fields / (values + loading)
    if scalar := fixed or orientation == "max-power":
        best = _best_orientation(fields, filtered, normalisation != "none")
        fields, filtered, directions = best @ fields, best @ filtered, np.eye(1)

    if normalisation == "unit-noise-gain-invariant":
        weights = directions.mT @ matrix_power(filtered @ filtered.mT, -0.5) @ filtered
    else:
        weights = directions.mT @ matrix_power(filtered @ fields.mT, -1) @ filtered
    if normalisation in ("unit-noise-gain", "nai"):
        weights = unit(weights)
    if normalisation == "nai":
        weights /= np.sqrt(max(values[-1], loading))
    weights = times(weights, vectors.T if noise_cov is None else vectors.T @ white)
    return weights[:, 0] if scalar else weights


def matrix_power(matrices: Array, exponent: float) -> Array:
    """A negative power of each symmetric matrix of a stack; null directions stay 0."""
    values, vectors = np.linalg.eigh(matrices)
    kept = values > 1e-13 * values[:, -1:]
    powers = np.where(kept, np.where(kept, values, 1) ** exponent, 0)
    return (vectors * powers[:, None]) @ vectors.mT


def _best_orientation(fields: Array, filtered: Array, normalised: bool) -> Array:
    """The unit direction (points, 1, n) in which the filter passes the most power."""
    gain = filtered @ fields.mT
    if not normalised:  # the power is 1 / (l' C^-1 l)
        return np.linalg.eigh(matrix_power(gain, -1))[1][:, None, :, -1]
    root = matrix_power(filtered @ filtered.mT, -0.5)  # ... (l' C^-1 l) / (l' C^-2 l)
    return unit(np.linalg.eigh(root @ gain @ root)[1][:, None, :, -1] @ root)
