"""From a row of the study table to a recording that can be analysed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.data.recordings import bids, covariances, files, heads, helmet, placement
from mebook.data.recordings.channels import choose_channels
from mebook.data.recordings.compensation import match_compensation
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.sensors import NOISE_LEVELS, SHOWN_IN, Sensors
from mebook.data.recordings.table import Row
from mebook.numerics.arrays import Array
from mebook.numerics.forward.coils import Coils, is_compensable


def load(row: Row, sensors: Sensors = "auto") -> Recording:
    """Open a row's files, choose its channels and place its head.

    Samples are not checked here; `problems` does that.
    """
    data = files.open_data(row.file, row.condition, row.in_bids)
    forward = noise_cov = None
    if row.forward:
        with files.reading(row.forward, "forward model"):
            forward = mne.read_forward_solution(row.forward)
    if row.noise_cov:
        with files.reading(row.noise_cov, "noise covariance"):
            noise_cov = mne.read_cov(row.noise_cov)
    to_mri = placement.head_to_mri(row.trans) if row.trans else None
    recording = assemble(data, row, sensors, forward, noise_cov, to_mri)
    return recording.doubting(*bids.doubts(row.file)) if row.in_bids else recording


def assemble(
    data: Any,
    row: Row,
    sensors: Sensors,
    forward: mne.Forward | None,
    noise_cov: mne.Covariance | None,
    to_mri: Array | None,
) -> Recording:
    """A recording of objects that are already read. It changes `data`."""
    if forward and forward["sol"]["data"].shape[1] != 3 * forward["nsource"]:
        raise InputError("the forward model has fixed orientations. Save a free one.")
    names, left_out = choose_channels(data.info, row.bads, sensors, forward, noise_cov)
    data = match_compensation(data, forward)
    folder = placement.subject_folder(row) if row.subjects_dir else None
    head, anatomy, doubts = heads.place(data.info, names, folder, to_mri, forward)
    meg = heads.by_kind(data.info, names)[0]
    bare = Recording("", "", data, head, "", (), {}).sensors(names)
    if meg:
        doubts += helmet.unshielded(data.info)
    if meg and not forward:
        Coils.from_info(bare)  # refuses a sensor that cannot be modelled
    grade = data.info.compensation_grade if meg else 0
    if (grade or 0) > 1 and not (forward or is_compensable(data.info)):
        # Compensation subtracts field gradients up to its grade. With those projected out
        # of data and lead field alike, it hardly matters that it cannot be modelled.
        # Grade 1 changes a lead field by only about 1 %.
        data.add_proj(
            mne.preprocessing.compute_proj_hfc(bare, grade, verbose="error"),
            verbose="error",
        )
        anatomy += (
            "; no reference sensors, so what compensation acts on is projected out"
        )
    return Recording(
        row.subject,
        row.condition,
        data,
        head,
        anatomy,
        tuple(names),
        left_out,
        forward,
        noise_cov,
        tuple(dict.fromkeys(doubts)),
        session=row.session,
        group=row.group,
        folder=folder,
    )


def load_checked(row: Row, sensors: Sensors = "auto") -> Recording:
    """`load`, then read every sample: NaN is refused, and flat channels left out."""
    recording = load(row, sensors)
    with files.reading(row.file, "file"):
        return with_samples_checked(recording)


def with_samples_checked(recording: Recording) -> Recording:
    """The recording without its flat channels, its covariance checked. NaN is refused."""
    names = list(recording.channels)
    low, high = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    for chunk in files.chunks(recording.data, names):
        low = np.minimum(low, chunk.min(1))
        high = np.maximum(high, chunk.max(1))
    if broken := [
        n for n, ok in zip(names, np.isfinite(low + high), strict=True) if not ok
    ]:
        raise InputError(
            f"{len(broken)} channels hold NaN or infinite values ({_some(broken)}). "
            "Repair them, or mark them bad, as in the column bads."
        )
    still = (low == high) & (len(recording.data.times) > 1)
    flat = {name: "flat" for name, same in zip(names, still, strict=True) if same}
    if len(flat) > len(names) / 2:
        raise InputError(
            f"the data are flat in {len(flat)} of {len(names)} channels. Export them again."
        )
    kept = tuple(name for name in names if name not in flat)
    recording = replace(recording, channels=kept, left_out=recording.left_out | flat)
    sizes = (high - low)[~still] / recording.noise_levels(list(kept))
    return covariances.reconciled(recording.doubting(*_odd_units(recording, sizes)))


def _odd_units(recording: Recording, sizes: Array) -> Iterator[str]:
    """`sizes` are the channels' ranges, in units of their typical noise."""
    types = recording.types(list(recording.channels))
    for kind in sorted(set(types[sizes > 0])):
        if not 1e-3 < (size := np.median(sizes[types == kind])) < 1e7:
            unit, per_si = SHOWN_IN[kind]
            yield (
                f"The {kind} data span {size * NOISE_LEVELS[kind] * per_si:.0e} {unit}, "
                "so their unit seems wrong, and with it the sources' strengths. MNE "
                "expects volts and tesla."
            )


def problems(
    rows: Iterable[Row], sensors: Sensors, check: Callable[[Recording], Iterable[str]]
) -> Iterator[str]:
    """Everything that is wrong with the rows' files, or that `check` finds in them."""
    for row in rows:
        try:
            recording = load(row, sensors)
        except InputError as error:
            yield row.problem(error)
            continue
        for step in (check, partial(_sample_problems, row)):
            try:
                yield from map(row.problem, step(recording))
            except InputError as error:
                yield row.problem(error)


def _sample_problems(row: Row, recording: Recording) -> list[str]:
    with files.reading(row.file, "file"):
        with_samples_checked(recording)
    return []


def repeated_files(rows: Iterable[Row]) -> Iterator[str]:
    """Rows whose data another row has already: a slip in copying, and a false sample size."""
    used: dict[tuple[Path, str], Row] = {}
    for row in rows:
        if (
            first := used.setdefault((row.file.resolve(), row.condition), row)
        ) is not row and (first.subject, first.session) != (row.subject, row.session):
            yield row.problem(
                f"repeats the file of row {first.number}. Correct the path."
            )


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + ", ..." * (len(names) > 3)
