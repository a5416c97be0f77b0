"""CTF's gradient compensation: from one grade to another."""

from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.numerics.arrays import Array


def conversion(info: mne.Info, grade: int) -> tuple[Array, mne.Info] | None:
    """The matrix that brings all channels to `grade`, and their new info; if it can be had."""
    # MNE converts only continuous data, so it is shown the identity matrix as such.
    identity = mne.io.RawArray(np.eye(len(info.ch_names)), info, verbose="error")
    try:
        identity.apply_gradient_compensation(grade, verbose="error")
    except (RuntimeError, ValueError):
        return None
    return identity.get_data(), identity.info


def match_compensation(data: Any, forward: mne.Forward | None) -> Any:
    """The data, if they are from CTF, at the grade of their forward model."""
    if forward is None or data.info.compensation_grade is None:
        return data
    picks = mne.pick_types(forward["info"], meg=True, ref_meg=False)
    if not len(picks):
        return data
    grade = int(forward["info"]["chs"][picks[0]]["coil_type"]) >> 16
    if grade == data.info.compensation_grade:
        return data
    if not (found := conversion(data.info, grade)):
        raise InputError(
            f"the data are at CTF compensation grade {data.info.compensation_grade} and "
            f"the forward model at {grade}, and the data cannot be converted. Compute "
            "the forward model from these data, or leave the column forward empty."
        )
    if isinstance(data, mne.io.BaseRaw):
        return data.apply_gradient_compensation(grade, verbose="error")
    matrix, info = found
    # A bad channel may hold NaN, which even a weight of zero would spread.
    samples = data.get_data(data.ch_names)
    broken = ~np.isfinite(samples)
    samples = matrix @ np.where(broken, 0, samples)
    samples[(matrix != 0).astype(np.float32) @ broken > 0] = np.nan
    if isinstance(data, mne.Evoked):
        return mne.EvokedArray(
            samples, info, data.tmin, data.comment, data.nave, verbose="error"
        )
    return mne.EpochsArray(samples, info, tmin=data.tmin, proj=False, verbose="error")
