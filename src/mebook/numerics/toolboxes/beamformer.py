"""A pipeline's beamformer for one data set, and its map over a lead field."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
from scipy.linalg import block_diag

from mebook.base.errors import InputError, unknown
from mebook.numerics.arrays import Array, checked, divided, unit
from mebook.numerics.inverse.lcmv import design
from mebook.numerics.inverse.linalg import (
    by_point,
    descending,
    lower_half,
    numerical_rank,
    strongest_directions,
    times,
    triangular_root,
    whitener,
)
from mebook.numerics.inverse.small import combine, matrix_power, quadratic_forms
from mebook.numerics.toolboxes.covariance import Summary
from mebook.numerics.toolboxes.pipelines import UNITS, Pipeline

_BLOCK_BYTES = 2**21  # of lead field a step, so that its products stay in the cache


class PreparedLeadfield:
    """A lead field rearranged once, for `scan` to use many times.

    Parameters
    ----------
    leadfield : array, shape (n_channels, n_points, 3)
        In SI units.
    precision : "double" or "single"
        Single precision halves the memory and nearly halves the time of a scan. Maps
        then agree with the toolboxes' to within 1e-4 of their peak, not 1e-7.
    """

    def __init__(
        self, leadfield: Array, precision: Literal["double", "single"] = "double"
    ) -> None:
        if precision not in ("double", "single"):
            raise InputError(unknown("precision", str(precision), ("double", "single")))
        fields = checked("leadfield", leadfield, "channels", "points", 3)
        self._all = by_point(fields.astype(precision, copy=False))

    @cached_property
    def _plane(self) -> Array:
        fields = self._all.astype(float, copy=False)
        return (strongest_directions(fields, 2) @ fields).astype(
            self._all.dtype, copy=False
        )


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
        cls,
        pipeline: Pipeline,
        summary: Summary,
        types: Array,
        rank: int | None,
        reg: float,
    ) -> "Beamformer":
        """Convert units, whiten, cut the rank and regularise, in that order."""
        if rank is None and (
            pipeline.rank == "stated" or pipeline.whitening == "noise"
        ):
            rank = numerical_rank(summary.noise_cov)
        units = _units(pipeline, types)
        white = np.diag(units)
        if pipeline.whitening == "noise":
            white = whitener(summary.noise_cov * np.outer(units, units), rank) * units
        elif pipeline.whitening == "data":
            white = _block_whitener(summary.data_cov, types, reg)
        if pipeline.adapts_to == "nothing":
            mean = 1 / summary.evoked.shape[1]
            return cls(
                pipeline, summary, types, reg, white.T, np.ones(len(white)), mean
            )
        chosen = (
            summary.data_cov if pipeline.adapts_to == "active" else summary.common_cov
        )
        values, vectors = descending(white @ chosen @ white.T)
        loading = reg * (
            values.sum() / len(types) if pipeline.loading == "mean" else values[0]
        )
        keep = {"full": len(values), "stated": rank or len(values)}.get(pipeline.rank)
        if keep is None or not loading:  # rounding error cannot be inverted unloaded
            above = int(
                (values > 10 * len(types) * np.finfo(float).eps * values[0]).sum()
            )
            keep = min(keep or above, above)
        values, basis = values[:keep], white.T @ vectors[:, :keep]
        floor = max(loading, values[-1])
        return cls(
            pipeline, summary, types, reg, basis, 1 / (values + loading), 1 / floor
        )

    def map(self, leadfield: PreparedLeadfield) -> Array:
        """The pipeline's output at every point."""
        fields = self._fields(leadfield)
        pipeline = self.pipeline
        if pipeline.output == "index":
            return _in_blocks(partial(self._index, *self._noise_inverse()), fields)
        if pipeline.output == "evoked":
            return self.evoked_scale * self._evoked_power(fields)
        active, baseline = self._window_powers(fields).T
        seen = (active > 0) & (baseline > 0)
        if pipeline.output == "change":
            return divided(active - baseline, baseline * seen)
        return np.log(np.where(seen, divided(active, baseline), 1))

    def _turned(self) -> tuple[Array, Array, bool]:
        """A basis and gains for the same filters, and whether the basis is triangular.

        The basis is free to turn if all gains are equal, or if the filters need only
        L' C^-1 L. Turned into a triangle, it halves the scan's largest product.
        """
        pipeline = self.pipeline
        unit_gain = (
            pipeline.weights in ("power", "vector") and pipeline.output != "evoked"
        )
        by_gain_alone = unit_gain and pipeline.directions != "whitened plane"
        if not (by_gain_alone or pipeline.adapts_to == "nothing"):
            return self.basis, self.gains, False
        basis = triangular_root(self.basis * np.sqrt(self.gains))
        return basis, np.ones_like(self.gains), len(basis) == len(self.gains)

    def _evoked_power(self, fields: Array) -> Array:
        basis, gains, lower = self._turned()
        # Filtered data have far fewer dimensions than samples, whatever their length.
        evoked = gains[:, None] * (basis.T @ self.summary.evoked)
        if evoked.shape[1] > len(evoked):
            evoked = triangular_root(evoked)
        powers, modes = descending(evoked.T @ evoked)
        # Its size is taken out, to stay within single precision's range.
        size = powers[0] or 1.0
        evoked = evoked @ modes[:, : max(1, (powers > 1e-12 * size).sum())] / size**0.5
        level = np.full_like(gains, gains.max())

        def power(block: Array) -> Array:
            block = times(block, basis, lower)
            mixing = self._design(quadratic_forms(block, gains), True)
            if mixing.shape[1] == 1:
                passed = times(combine(mixing, block, level), evoked)
            else:  # mixing saves no rows, so it waits until they are short
                passed = (mixing * level[0]) @ times(block, evoked)
            return np.einsum("pot,pot->p", passed, passed)

        return size / level[0] ** 2 * _in_blocks(power, fields).astype(float)

    def _window_powers(self, fields: Array) -> Array:
        """The power (points, 2) that each filter passes of the two windows."""
        basis, gains, lower = self._turned()
        halves = [
            lower_half(basis.T @ covariance @ basis).astype(fields.dtype)
            for covariance in (self.summary.data_cov, self.summary.noise_cov)
        ]

        def powers(block: Array) -> Array:
            block = times(block, basis, lower)
            mixing = self._design(quadratic_forms(block, gains), False)
            filters = combine(mixing, block, gains)
            passed = [times(filters, half, lower=True) for half in halves]
            return np.stack([np.einsum("pom,pom->p", x, filters) for x in passed], 1)

        return _in_blocks(powers, fields).astype(float)

    def weights(self, leadfield: PreparedLeadfield) -> Array:
        """The filters (points, 1 or 3, channels) for SI data; unit gain unless evoked."""
        fields = times(self._fields(leadfield), self.basis)
        mixing = self._design(
            quadratic_forms(fields, self.gains), self.pipeline.output == "evoked"
        )
        return times(combine(mixing, fields, self.gains), self.basis.T)

    def _fields(self, leadfield: PreparedLeadfield) -> Array:
        # EEG sees all three directions, so no toolbox drops one there.
        flat = self.pipeline.directions == "plane" and "eeg" not in self.types
        return leadfield._plane if flat else leadfield._all

    def _design(self, forms: Array, normalised: bool) -> Array:
        flat = self.pipeline.directions == "whitened plane" and "eeg" not in self.types
        return design(forms, self.pipeline.weights, flat, normalised)

    def _noise_inverse(self) -> tuple[Array, Array]:
        noise = self.summary.noise_cov
        alone = Summary(noise, noise, noise, self.summary.evoked)
        rank = self.basis.shape[1] if self.pipeline.whitening != "data" else None
        other = Beamformer.of(self.pipeline, alone, self.types, rank, self.reg)
        return other.basis, other.gains

    def _index(self, noise_basis: Array, noise_gains: Array, fields: Array) -> Array:
        """The paper's Eq. 7 for a scalar beamformer, and its Eq. 4 for a vector one."""
        forms = quadratic_forms(times(fields, self.basis), self.gains)
        data = forms[1]
        noise = quadratic_forms(times(fields, noise_basis), noise_gains)[1]
        if self.pipeline.weights in ("power", "snr"):
            best = unit(self._design(forms, False))
            data, noise = best @ data @ best.mT, best @ noise @ best.mT
        above, below = (
            np.trace(matrix_power(m, -1), axis1=1, axis2=2) for m in (data, noise)
        )
        return divided(above, below)


def _in_blocks(compute: Callable[[Array], Array], fields: Array) -> Array:
    blocks = np.array_split(fields, min(len(fields), 1 + fields.nbytes // _BLOCK_BYTES))
    return np.concatenate([compute(block) for block in blocks])


def _units(pipeline: Pipeline, types: Array) -> Array:
    units = np.array([UNITS[pipeline.units][kind] for kind in types])
    if pipeline.whitening == "noise" and "eeg" in types:
        # Volts would drown tesla in the rounding error of the whitener.
        return np.where(types == "eeg", 1e-7, 1.0)
    return units


def _block_whitener(covariance: Array, types: Array, reg: float) -> Array:
    """Brainstorm's: each sensor type on its own, cut at single precision, then loaded."""
    order = np.argsort(types, kind="stable")
    blocks = []
    for kind in np.unique(types):
        values, vectors = descending(covariance[np.ix_(types == kind, types == kind)])
        roots = np.sqrt(values)
        kept = roots > len(roots) * np.spacing(np.float32(roots[0]))
        blocks.append(
            (vectors[:, kept] / np.sqrt(values[kept] + reg * values.mean())).T
        )
    return block_diag(*blocks)[:, np.argsort(order)]
