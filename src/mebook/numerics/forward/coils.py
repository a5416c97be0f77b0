"""MEG sensors as weighted integration points."""

from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.numerics.arrays import Array, checked
from mebook.numerics.forward.geometry import move

# The middle of MNE's three integration rules: 4 points for a Neuromag channel
# and 8 for a CTF one. The finest rule changes lead fields by about 0.5 %.
_ACCURACY = 1


@dataclass(frozen=True, eq=False)
class Coils:
    """An MEG sensor array. A sensor reads the sum of weight x (field . normal).

    Parameters
    ----------
    points : array, shape (n_sensors, n_points, 3)
        Integration points in metres, in the frame of the head model.
    normals : array, shape (n_sensors, n_points, 3)
        The unit normal at each point.
    weights : array, shape (n_sensors, n_points)
        Without unit for magnetometers and axial gradiometers, 1/m for planar
        gradiometers. Pad with zeros where a sensor has fewer points.
    mixing : array, shape (n_channels, n_sensors), optional
        How sensors combine into channels, for systems that subtract reference
        sensors. By default each sensor is a channel.
    """

    points: Array
    normals: Array
    weights: Array
    mixing: Array | None = None

    def __post_init__(self) -> None:
        points = checked("points", self.points, "sensors", "points", 3)
        arrays = {
            "points": points,
            "normals": checked("normals", self.normals, *points.shape),
            "weights": checked("weights", self.weights, *points.shape[:2]),
        }
        if self.mixing is not None:
            arrays["mixing"] = checked("mixing", self.mixing, "channels", len(points))
        for name, array in arrays.items():
            object.__setattr__(self, name, array)

    @classmethod
    def from_info(cls, info: mne.Info) -> "Coils":
        """Read the MEG channels of an MNE ``Info``, in its order and head frame.

        Bad channels are included. Reference sensors are not channels, but CTF's
        gradient compensation is applied at the grade that `info` states. That needs
        them to be there: without, a lead field would be off by a fifth or more.
        """
        picks = mne.pick_types(info, meg=True, ref_meg=False, exclude=())
        if not len(picks):
            raise InputError("The recording has no MEG channels.")
        if info["dev_head_t"] is None:
            raise InputError(
                "The recording has no head position (info['dev_head_t'] is None), "
                "so its sensors cannot be placed around a head."
            )
        sensors = [info["chs"][pick] for pick in picks]
        references, mixing = _compensation(info, sensors)
        rules = [_place(sensor) for sensor in sensors + references]
        n_points = max(len(rule) for rule in rules)
        table = np.zeros((len(rules), n_points, 7))
        for row, rule in zip(table, rules, strict=True):
            row[:] = rule[np.arange(n_points) % len(rule)]
            row[len(rule) :, 0] = 0
        coils = cls(table[..., 1:4], table[..., 4:], table[..., 0], mixing)
        return move_coils(info["dev_head_t"]["trans"], coils)


def move_coils(rigid: Array, coils: Coils) -> Coils:
    """Apply a rigid 4 x 4 transform to a sensor array."""
    normals = coils.normals @ rigid[:3, :3].T
    return replace(coils, points=move(rigid, coils.points), normals=normals)


def to_channels(coils: Coils, fields: Array) -> Array:
    """Combine per-sensor fields (first axis) into channels."""
    return fields if coils.mixing is None else np.tensordot(coils.mixing, fields, 1)


def is_compensable(info: mne.Info) -> bool:
    """Whether the data are gradient-compensated, and the reference sensors still there."""
    grade = info.compensation_grade
    tables = [comp["data"] for comp in info["comps"] if grade and comp["kind"] == grade]
    return bool(tables) and set(tables[0]["col_names"]) <= set(info.ch_names)


def _compensation(
    info: mne.Info, sensors: list[dict]
) -> tuple[list[dict], Array | None]:
    """The reference sensors in use, and the matrix that subtracts them."""
    if not info.compensation_grade:
        return [], None
    if not is_compensable(info):
        raise InputError(
            f"The data are at CTF compensation grade {info.compensation_grade}, but the "
            "reference channels were removed. Use the info of a file that keeps them."
        )
    table = next(
        c["data"] for c in info["comps"] if c["kind"] == info.compensation_grade
    )
    rows = [table["row_names"].index(sensor["ch_name"]) for sensor in sensors]
    references = [info["chs"][info.ch_names.index(n)] for n in table["col_names"]]
    return references, np.hstack([np.eye(len(sensors)), -table["data"][rows]])


def _place(sensor: dict) -> Array:
    """One sensor's rows of (weight, point, normal) in the device frame."""
    kind = int(sensor["coil_type"]) & 0xFFFF  # the upper bits hold CTF's grade
    if kind not in _integration_rules():
        raise InputError(f"Channel {sensor['ch_name']} has unknown coil type {kind}.")
    if not np.isfinite(sensor["loc"]).all() or not sensor["loc"].any():
        raise InputError(f"Channel {sensor['ch_name']} has no position.")
    rule = _integration_rules()[kind]
    origin = sensor["loc"][:3]
    axes = sensor["loc"][3:].reshape(3, 3)
    return np.hstack([rule[:, :1], origin + rule[:, 1:4] @ axes, rule[:, 4:] @ axes])


@cache
def _integration_rules() -> dict[int, Array]:
    """The coil definitions that MNE ships, by coil type."""
    text = (files("mne") / "data" / "coil_def.dat").read_text(encoding="utf-8")
    rows = (line.split() for line in text.splitlines())
    lines = (row for row in rows if row and not row[0].startswith("#"))
    rules = {}
    for header in lines:
        kind, accuracy, n_points = map(int, header[1:4])
        rule = np.array([next(lines) for _ in range(n_points)], dtype=float)
        if accuracy == _ACCURACY:
            rules[kind] = rule
    return rules
