"""From a row of the study table to a recording that can be analysed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.data import template
from mebook.data.recordings import files, placement
from mebook.data.recordings.channels import choose_channels, match_compensation
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.sensors import Sensors
from mebook.data.recordings.table import Row
from mebook.numerics.arrays import Array
from mebook.numerics.forward.coils import is_compensable
from mebook.numerics.forward.geometry import depth_below
from mebook.numerics.forward.head import Head, sensor_positions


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
    return assemble(data, row, sensors, forward, noise_cov, to_mri)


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
    head, anatomy = _head(data.info, names, row, forward, to_mri)
    grade = (
        data.info.compensation_grade
        if set(data.info.get_channel_types(names)) != {"eeg"}
        else 0
    )
    if (grade or 0) > 1 and not (forward or is_compensable(data.info)):
        # Compensation subtracts field gradients up to its grade. With those projected out
        # of data and lead field alike, it hardly matters that it cannot be modelled.
        # Grade 1 changes a lead field by only about 1 %.
        bare = Recording("", "", data, head, "", (), {}).sensors(names)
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
        session=row.session,
        group=row.group,
        folder=placement.subject_folder(row) if row.subjects_dir else None,
    )


def load_checked(row: Row, sensors: Sensors = "auto") -> Recording:
    """`load`, then read every sample: NaN is refused, and flat channels left out."""
    recording = load(row, sensors)
    with files.reading(row.file, "file"):
        return with_samples_checked(recording)


def with_samples_checked(recording: Recording) -> Recording:
    """The recording without its flat channels. NaN is refused."""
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
            "Repair them, or name them in the column bads."
        )
    flat = {name: "flat" for name, same in zip(names, low == high, strict=True) if same}
    if len(flat) > len(names) / 2:
        raise InputError(
            f"the data are flat in {len(flat)} of {len(names)} channels. Export them again."
        )
    kept = tuple(name for name in names if name not in flat)
    return replace(recording, channels=kept, left_out=recording.left_out | flat)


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


def _head(
    info: mne.Info,
    names: list[str],
    row: Row,
    forward: mne.Forward | None,
    to_mri: Array | None,
) -> tuple[Head, str]:
    kinds = set(info.get_channel_types(names))
    if kinds - {"eeg"} and info["dev_head_t"] is None:
        raise InputError(
            "the file has no head position, as in an empty-room recording. Use a "
            "file in which the head was localised."
        )
    if forward is not None and to_mri is None:
        to_mri = np.linalg.inv(forward["mri_head_t"]["trans"])
    if not row.subjects_dir:
        if to_mri is not None and forward is None:
            raise InputError(
                "trans needs subjects_dir. Give both, or neither for the template."
            )
        if forward is not None:
            return _template_around(
                forward
            ), "the given forward model; template for MNI"
        return placement.place_template(info, names)
    if to_mri is None:
        raise InputError(
            "subjects_dir needs trans. Give both, or neither for the template."
        )
    head = placement.own_head(placement.subject_folder(row)).moved(
        np.linalg.inv(to_mri)
    )
    if forward is not None:
        return head, "the given forward model"
    if "eeg" in kinds and not head.layers:
        raise InputError(
            "EEG needs three BEM surfaces, and subjects_dir has only the inner skull. "
            "Add outer_skull.surf and outer_skin.surf."
        )
    if depth_below(head.inner_skull, sensor_positions(info, names)).max() > 0:
        raise InputError("trans puts sensors inside the skull. Is it this recording's?")
    return head, "the subject's own"


def _template_around(forward: mne.Forward) -> Head:
    """The template, where a forward model's MRI frame is fsaverage's or unknown."""
    head = template.head()
    if forward["src"][0].get("subject_his_id") == "fsaverage":
        return head.moved(forward["mri_head_t"]["trans"] @ np.linalg.inv(head.from_mni))
    return head


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + ", ..." * (len(names) > 3)
