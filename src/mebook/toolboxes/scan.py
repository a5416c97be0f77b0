"""Scanning a grid with a toolbox's beamformer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from mebook.arrays import Array, checked, divided, unit
from mebook.errors import InputError
from mebook.inverse.lcmv import design
from mebook.inverse.linalg import (
    by_point,
    checked_covariance,
    descending,
    numerical_rank,
    projected_power,
    strongest_directions,
    times,
    whitener,
)
from mebook.inverse.small import combine, matrix_power, quadratic_forms
from mebook.toolboxes.covariance import Summary
from mebook.toolboxes.pipelines import UNITS, Pipeline, pipeline_of

_BLOCK = 512  # points a step, so that what is computed for them stays in the cache


class PreparedLeadfield:
    """A lead field rearranged once, for `scan` to use many times.

    Parameters
    ----------
    leadfield : array, shape (n_channels, n_points, 3)
        In SI units.
    """

    def __init__(self, leadfield: Array) -> None:
        self._all = by_point(checked("leadfield", leadfield, "channels", "points", 3))

    @cached_property
    def _plane(self) -> Array:
        return strongest_directions(self._all, 2) @ self._all


def scan(
    toolbox: str | Pipeline,
    leadfield: Array | PreparedLeadfield,
    *,
    ch_types: Sequence[str],
    data_cov: Array,
    noise_cov: Array,
    common_cov: Array,
    evoked: Array,
    rank: int | None = None,
    reg: float = 0.05,
) -> Array:
    """The LCMV map of a toolbox, by our re-implementation of it. All input is in SI units.

    Parameters
    ----------
    toolbox : "mne", "fieldtrip", "spm", "brainstorm" or "textbook"
    leadfield : array, shape (n_channels, n_points, 3), or PreparedLeadfield
        Apply to it any projection that the data have had.
    ch_types : sequence of "mag", "grad" or "eeg"
    data_cov, noise_cov, common_cov : array, shape (n_channels, n_channels)
        Covariances of the active window, of the baseline, and of both.
    evoked : array, shape (n_channels, n_samples)
        The average over trials, in the active window.
    rank : int, optional
        The rank of the data, which only "mne" uses. By default that of `noise_cov`.
    reg : float
        Regularisation, as a share of the mean variance.

    Returns
    -------
    map : array, shape (n_points,)
        Normalised evoked power for "mne" (summed over samples) and "brainstorm"
        (their mean), the relative power change for "fieldtrip", the log power ratio
        for "spm", and the neural activity index for "textbook". The peak is where
        the absolute value is largest. A point with no lead field gets 0.
    """
    if not isinstance(leadfield, PreparedLeadfield):
        leadfield = PreparedLeadfield(leadfield)
    n = leadfield._all.shape[2]
    types = np.asarray(ch_types)
    if types.shape != (n,) or not set(types.tolist()) <= set(UNITS["si"]):
        raise InputError(f"ch_types must give 'mag', 'grad' or 'eeg' for all {n} channels.")
    if rank is not None and not (isinstance(rank + 0, int | np.integer) and 0 < rank <= n):
        raise InputError(f"rank must be a whole number from 1 to {n}, not {rank!r}.")
    if not 0 <= reg < np.inf:
        raise InputError(f"reg must be 0 or more, not {reg}.")
    summary = Summary(
        checked_covariance("data_cov", data_cov, n),
        checked_covariance("noise_cov", noise_cov, n),
        checked_covariance("common_cov", common_cov, n),
        checked("evoked", evoked, n, "samples"),
    )
    return Beamformer.of(pipeline_of(toolbox), summary, types, rank, reg).map(leadfield)


@dataclass(frozen=True, eq=False)
class Beamformer:
    """A pipeline's inverse of one data set: ``basis @ diag(gains) @ basis.T``."""

    pipeline: Pipeline
    summary: Summary
    types: Array
    reg: float
    basis: Array  # (channels, dimensions), for SI input
    gains: Array
    evoked_scale: float  # each toolbox's constant factor of the evoked power

    @classmethod
    def of(
        cls, pipeline: Pipeline, summary: Summary, types: Array, rank: int | None, reg: float
    ) -> "Beamformer":
        """Convert units, whiten, cut the rank and regularise, in that order."""
        if rank is None and (pipeline.rank == "stated" or pipeline.whitening == "noise"):
            rank = numerical_rank(summary.noise_cov)
        units = _units(pipeline, types)
        white = np.diag(units)
        if pipeline.whitening == "noise":
            white = whitener(summary.noise_cov * np.outer(units, units), rank) * units
        elif pipeline.whitening == "data":
            white = _block_whitener(summary.data_cov, types, reg)
        if pipeline.adapts_to == "nothing":
            mean = 1 / summary.evoked.shape[1]
            return cls(pipeline, summary, types, reg, white.T, np.ones(len(white)), mean)
        chosen = summary.data_cov if pipeline.adapts_to == "active" else summary.common_cov
        values, vectors = descending(white @ chosen @ white.T)
        loading = reg * (values.sum() / len(types) if pipeline.loading == "mean" else values[0])
        keep = {"full": len(values), "stated": rank or len(values)}.get(pipeline.rank)
        if keep is None or not loading:  # rounding error cannot be inverted unloaded
            above = int((values > 10 * len(types) * np.finfo(float).eps * values[0]).sum())
            keep = min(keep or above, above)
        values, basis = values[:keep], white.T @ vectors[:, :keep]
        floor = max(loading, values[-1])
        return cls(pipeline, summary, types, reg, basis, 1 / (values + loading), 1 / floor)

    def map(self, leadfield: PreparedLeadfield) -> Array:
        """The pipeline's output at every point."""
        fields, output = self._fields(leadfield), self.pipeline.output
        blocks = (fields[k : k + _BLOCK] for k in range(0, len(fields), _BLOCK))
        if output == "index":
            noise = self._noise_inverse()
            return np.concatenate([self._index(block, *noise) for block in blocks])
        if output == "evoked":
            # Filtered data have far fewer dimensions than samples, whatever their length.
            left, sizes, _ = np.linalg.svd(self.basis.T @ self.summary.evoked, False)
            evoked = (left * sizes)[:, sizes > 1e-7 * sizes[0]]
            if not evoked.size:
                return np.zeros(len(fields))
            passed = (times(self._filters(block, True), evoked) for block in blocks)
            return self.evoked_scale * np.concatenate([np.einsum("pot,pot->p", x, x) for x in passed])
        covariances = [
            self.basis.T @ c @ self.basis for c in (self.summary.data_cov, self.summary.noise_cov)
        ]
        filters = (self._filters(block, False) for block in blocks)
        active, baseline = np.hstack([[projected_power(w, c).sum(1) for c in covariances] for w in filters])
        seen = (active > 0) & (baseline > 0)
        change = divided(active - baseline, baseline * seen)
        return change if output == "change" else np.log(np.where(seen, divided(active, baseline), 1))

    def weights(self, leadfield: PreparedLeadfield) -> Array:
        """The filters (points, 1 or 3, channels) for SI data; unit gain unless evoked."""
        filters = self._filters(self._fields(leadfield), self.pipeline.output == "evoked")
        return times(filters, self.basis.T)

    def _fields(self, leadfield: PreparedLeadfield) -> Array:
        # EEG sees all three directions, so no toolbox drops one there.
        flat = self.pipeline.directions == "plane" and "eeg" not in self.types
        return leadfield._plane if flat else leadfield._all

    def _design(self, forms: Array, normalised: bool) -> Array:
        flat = self.pipeline.directions == "whitened plane" and "eeg" not in self.types
        return design(forms, self.pipeline.weights, flat, normalised)

    def _filters(self, fields: Array, normalised: bool) -> Array:
        fields = times(fields, self.basis)
        mixing = self._design(quadratic_forms(fields, self.gains), normalised)
        return combine(mixing, fields, self.gains)

    def _noise_inverse(self) -> tuple[Array, Array]:
        noise = self.summary.noise_cov
        alone = Summary(noise, noise, noise, self.summary.evoked)
        rank = self.basis.shape[1] if self.pipeline.whitening != "data" else None
        other = Beamformer.of(self.pipeline, alone, self.types, rank, self.reg)
        return other.basis, other.gains

    def _index(self, fields: Array, noise_basis: Array, noise_gains: Array) -> Array:
        """The paper's Eq. 7 for a scalar beamformer, and its Eq. 4 for a vector one."""
        forms = quadratic_forms(times(fields, self.basis), self.gains)
        data, noise = forms[1], quadratic_forms(times(fields, noise_basis), noise_gains)[1]
        if self.pipeline.weights in ("power", "snr"):
            best = unit(self._design(forms, False))
            data, noise = best @ data @ best.mT, best @ noise @ best.mT
        above, below = (np.trace(matrix_power(m, -1), axis1=1, axis2=2) for m in (data, noise))
        return divided(above, below)


def _units(pipeline: Pipeline, types: Array) -> Array:
    units = np.array([UNITS[pipeline.units][kind] for kind in types])
    if pipeline.whitening == "noise" and "eeg" in types:
        # Volts would drown tesla in the rounding error of the whitener.
        return np.where(types == "eeg", 1e-7, 1.0)
    return units


def _block_whitener(covariance: Array, types: Array, reg: float) -> Array:
    """Brainstorm's: each sensor type on its own, cut at single precision, then loaded."""
    order, blocks = np.argsort(types, kind="stable"), []
    for kind in np.unique(types):
        values, vectors = descending(covariance[np.ix_(types == kind, types == kind)])
        roots = np.sqrt(values)
        kept = roots > len(roots) * np.spacing(np.float32(roots[0]))
        blocks.append((vectors[:, kept] / np.sqrt(values[kept] + reg * values.mean())).T)
    return block_diag(*blocks)[:, np.argsort(order)]
