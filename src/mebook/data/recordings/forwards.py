"""Whether a ready forward model belongs to a recording."""

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.spatial import KDTree

from mebook.base.errors import InputError
from mebook.data.recordings import axes, helmet
from mebook.data.recordings.sensors import has_position
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import depth_below, move
from mebook.numerics.forward.head import Head, sensor_positions

# Metres. A head moves a few millimetres between runs.
_DOUBTFUL_SHIFT, _WRONG_SHIFT = 0.005, 0.012
_OTHER_CAP, _OTHER_LAYOUT = 0.012, 0.03
_REACH = 0.02
_REMEDY = "Compute the forward model from this recording"


def adopt_sensors(
    info: mne.Info, meg: list[str], eeg: list[str], forward: mne.Forward
) -> list[str]:
    """Check the sensors against the model's, and then give `info` the model's positions."""
    if forward["coord_frame"] != FIFF.FIFFV_COORD_HEAD:
        raise InputError(
            "the forward model is in MRI coordinates. Compute it with "
            "mne.make_forward_solution, which gives head coordinates."
        )
    ours, theirs = (
        {channel["ch_name"]: channel for channel in x["chs"]}
        for x in (info, forward["info"])
    )
    placed = {name for name in meg + eeg if has_position(ours[name])}
    doubts = []
    if meg:
        doubts += _same_position(info, [n for n in meg if n in placed], forward)
    if eeg:
        doubts += _same_cap(info, [n for n in eeg if n in placed], forward)
        doubts += _upright(eeg, forward)
    for name in eeg + [name for name in meg if name not in placed]:
        ours[name]["loc"][:] = theirs[name]["loc"]
    return doubts


def _same_position(info: mne.Info, names: list[str], forward: mne.Forward) -> list[str]:
    model, shift = forward["info"], np.inf
    if names and info["dev_head_t"] is not None:
        shift = _apart(sensor_positions(info, names), sensor_positions(model, names))
    if shift <= _DOUBTFUL_SHIFT:
        return []
    lost = helmet.is_unmeasured(info) and not helmet.is_unmeasured(model)
    if shift == np.inf or lost:
        info["dev_head_t"] = model["dev_head_t"]
        return [
            "The data have no head position of their own, so the forward model's could "
            "not be checked."
        ]
    said = f"for another head position: its sensors are {shift * 1e3:.0f} mm from the data's"
    if not shift <= _WRONG_SHIFT:
        raise InputError(f"the forward model is {said}. {_REMEDY}.")
    return [f"The forward model is {said}. {_REMEDY}."]


def _apart(ours: Array, theirs: Array) -> float:
    return float(np.linalg.norm(ours - theirs, axis=1).mean())


def _same_cap(info: mne.Info, names: list[str], forward: mne.Forward) -> list[str]:
    """Only the shapes are compared: the data's own frame and unit do not matter."""
    if len(names) < 8 or axes.is_flat(ours := sensor_positions(info, names)):
        return []
    ours, theirs = (
        x - x.mean(0) for x in (ours, sensor_positions(forward["info"], names))
    )
    left, weights, right = np.linalg.svd(ours.T @ theirs)
    shift = _apart(ours @ left @ right * weights.sum() / (ours**2).sum(), theirs)
    said = f"for other electrode positions, {shift * 1e3:.0f} mm from the data's"
    if shift > _OTHER_LAYOUT:
        raise InputError(f"the forward model is {said}. {_REMEDY}.")
    return [f"The forward model is {said}. {_REMEDY}."] * (shift > _OTHER_CAP)


def _upright(names: list[str], forward: mne.Forward) -> list[str]:
    to_mri = np.linalg.inv(forward["mri_head_t"]["trans"])
    points = move(to_mri, sensor_positions(forward["info"], names))
    if not (named := axes.align(names, points)):
        return []
    # A head may lie askew in a scanner, and a sphere model has no anatomy to turn against.
    subject = forward["src"][0].get("subject_his_id")
    anatomical = subject or not np.allclose(to_mri, np.eye(4))
    if named.is_mirrored or (anatomical and named.is_gross):
        raise InputError(
            f"the forward model's electrode axes are {named.fault} against their names. "
            "Compute it from positions with x to the right, y forward and z up."
        )
    return named.doubts


def check_trans(forward: mne.Forward, to_mri: Array) -> list[str]:
    """Compare a transform from head to MRI with the one that the model was made with."""
    sources = forward["source_rr"]
    shift = _apart(move(forward["mri_head_t"]["trans"] @ to_mri, sources), sources)
    said = (
        f"made with another trans, which puts its sources {shift * 1e3:.0f} mm away. "
        "Give the trans that it was made with."
    )
    if np.allclose(forward["mri_head_t"]["trans"], np.eye(4)):
        return []  # its sources were given in the head frame
    if shift > _WRONG_SHIFT:
        raise InputError(f"the forward model was {said}")
    return [f"The forward model was {said}"] * (shift > _DOUBTFUL_SHIFT)


def check_sources(forward: mne.Forward, head: Head) -> list[str]:
    """Compare the model's sources with the skull, which the maps' grid fills."""
    sources, skull = forward["source_rr"], head.inner_skull
    outside = (depth_below(skull, sources) < -_REACH / 2).mean()
    said = (
        f"{outside:.0%} of the forward model's sources lie outside the skull. Give "
        "the trans and subjects_dir that it was made with."
    )
    if outside > 0.6:
        raise InputError(said)
    middle = skull.vertices.mean(0)
    brain = middle + 0.8 * (skull.vertices - middle)
    reached = (KDTree(sources).query(brain)[0] < _REACH).mean()
    partial = (
        f"The forward model's sources reach only {reached:.0%} of the brain, and the "
        "maps are empty elsewhere."
    )
    return [said] * bool(outside > 0.25) + [partial] * bool(reached < 0.6)
