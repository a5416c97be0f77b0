"""The files beside a BIDS recording: which apply to it, and what they say."""

import csv
import json
import re
from functools import lru_cache
from io import StringIO
from pathlib import Path
from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.base.textfile import folded, read_text
from mebook.data import template
from mebook.data.recordings import conditions, marks
from mebook.data.recordings.sensors import has_position
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import move

_KIND_COLUMNS = ("trial_type", "stim_type", "value", "event_type", "condition")
_TIME_COLUMNS = {"onset", "duration", "sample", "response_time"}
_UNNAMED = "event"
_TYPES = {"EEG": "eeg", "TRIG": "stim", "EOG": "eog", "ECG": "ecg", "EMG": "emg"}
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}


def entities(path: Path) -> dict[str, str]:
    """The labels in a file's name, such as its subject and task."""
    return dict(_entities(path.name))


@lru_cache(maxsize=4096)
def _entities(name: str) -> dict[str, str]:
    from mne_bids import get_entities_from_fname

    found = get_entities_from_fname(name, on_error="ignore")
    return {key: value for key, value in found.items() if value}


def _levels(path: Path) -> list[Path]:
    """The folders from a recording's own up to the top of its data set."""
    return list(path.parents[: 4 if path.parent.parent.name.startswith("ses-") else 3])


def inherited(path: Path, ending: str) -> list[Path]:
    """The sidecars that apply to a recording by BIDS's inheritance, the nearest first."""
    own = entities(path)
    placing = ending.startswith(("electrodes", "coordsystem"))
    found = []
    for folder in _levels(path):
        fitting = []
        for sidecar in folder.glob(f"*{ending}"):
            named = entities(sidecar)
            space = named.pop("space", "") if placing else ""
            if (
                sidecar.name.rpartition("_")[2] == ending
                and not sidecar.name.startswith(".")
                and named.items() <= own.items()
            ):
                fitting.append((-len(named), space not in ("", "CapTrak"), sidecar))
        found += [sidecar for *_, sidecar in sorted(fitting)]
    return found


def _placing(path: Path) -> list[Path]:
    """The electrodes' table, and the description of its space if there is one."""
    tables = inherited(path, "electrodes.tsv")[:1]
    spaces = [entities(table).get("space") for table in tables]
    systems = inherited(path, "coordsystem.json")
    return tables + [s for s in systems if entities(s).get("space") in spaces][:1]


def files(path: Path) -> list[Path]:
    """All sidecars that are read for a recording."""
    return [
        *inherited(path, "events.tsv")[:1],
        *inherited(path, "channels.tsv")[:1],
        *_placing(path),
        *inherited(path, f"{path.parent.name}.json"),
        *(folder / "participants.tsv" for folder in _levels(path)[-1:]),
    ]


def table(path: Path) -> list[dict[str, str]]:
    """The rows of a TSV file, without the cells that are empty or n/a."""
    if not path.is_symlink() and not path.exists():
        return []
    text = read_text(path, "BIDS file")
    try:
        read = list(csv.reader(StringIO(text, newline=None), "excel-tab", strict=True))
    except csv.Error:  # a quotation mark that is part of the text
        read = [line.split("\t") for line in text.splitlines()]
    lines = [cells for cells in read if any(cells)]
    return [
        {
            folded(column).replace(" ", "_"): cell.strip()
            for column, cell in zip(lines[0], cells, strict=False)
            if cell.strip() not in ("", "n/a", "NaN", "nan")
        }
        for cells in lines[1:]
    ]


def _nearest_table(path: Path, ending: str) -> list[dict[str, str]]:
    return [row for sidecar in inherited(path, ending)[:1] for row in table(sidecar)]


def _json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(read_text(path, "BIDS file")))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is not a JSON object ({error}).") from None


def _number(row: dict[str, str], column: str, of: str, default: float) -> float:
    try:
        return float(row.get(column, default))
    except ValueError:
        raise InputError(
            f"{column} is {row[column]!r} in the {of}. Write a number, with a "
            "decimal point."
        ) from None


def events(path: Path) -> list[tuple[float, float, str]]:
    """The onset, duration and kind of a recording's events."""
    rows = _nearest_table(path, "events.tsv")
    of = f"events file of {path.name}"
    if rows and not any(_TIME_COLUMNS & set(row) for row in rows):
        raise InputError(
            f"the {of} gives no onset. It needs that column, and tabs between cells."
        )
    column = _kind_column(rows)
    found = []
    for row in rows:
        kind = row.get(column) if column else _UNNAMED
        if not marks.is_event(stated := row.get("trial_type", "")):
            kind = stated
        if kind and "onset" in row:
            times = (_number(row, key, of, 0) for key in ("onset", "duration"))
            found.append(
                (next(times), next(times), re.sub(r"^(\d+)\.0+$", r"\1", kind))
            )
    return found


def _kind_column(rows: list[dict[str, str]]) -> str | None:
    proper = [row for row in rows if marks.is_event(row.get("trial_type", ""))]
    return next((c for c in _KIND_COLUMNS if any(c in row for row in proper)), None)


def has_unnamed_kinds(path: Path) -> bool:
    """Whether the events differ only in columns that are not known to name their kind."""
    rows = _nearest_table(path, "events.tsv")
    rows = [row for row in rows if marks.is_event(row.get("trial_type", ""))]
    rest = {tuple(row[c] for c in row if c not in _TIME_COLUMNS) for row in rows}
    return len(rest) > 1 and not _kind_column(rows)


def apply(path: Path, data: Any) -> None:
    """Give the data their sidecars' channels, positions, mains and events."""
    _channels(_nearest_table(path, "channels.tsv"), data)
    if placing := _placing(path):
        _electrodes(*placing, data=data, own_first=path.parent.name == "meg")
    for sidecar in reversed(inherited(path, f"{path.parent.name}.json")):
        if isinstance(line := _json(sidecar).get("PowerLineFrequency"), int | float):
            data.info["line_freq"] = line
    if not (found := events(path)):
        return
    if isinstance(data, mne.io.BaseRaw):
        if (late := np.mean([event[0] > data.times[-1] for event in found])) > 0.8:
            raise InputError(
                f"{late:.0%} of the events file's onsets lie beyond the recording's end. "
                "Give them in seconds from its first sample."
            )
        found += [(*span, "BAD_in_the_file") for span in marks.spoilt(data)]
        data.set_annotations(mne.Annotations(*zip(*found, strict=True)))
    elif isinstance(data, mne.BaseEpochs):
        _name_epochs([k for *_, k in sorted(found) if marks.is_event(k)], data)


def _name_epochs(kinds: list[str], epochs: mne.BaseEpochs) -> None:
    if len(kinds) != len(epochs.events):
        raise InputError(
            f"the file holds {len(epochs.events)} epochs and its events file "
            f"{len(kinds)} events, so they cannot be paired. Name it in a study table."
        )
    conditions.rename(epochs, kinds)


def _channel_named(name: str, names: list[str]) -> str | None:
    def key(text: str) -> str:  # CTF adds a serial number, which converters may drop
        return re.sub(r"-\d{3,}$| ", "", folded(text))

    return (
        name if name in names else next((n for n in names if key(n) == key(name)), None)
    )


def _channels(rows: list[dict[str, str]], data: Any) -> None:
    types = dict(zip(data.ch_names, data.get_channel_types(), strict=True))
    bads, changes = dict.fromkeys(data.info["bads"], True), {}
    for row in rows:
        status, kind = row.get("status", "").lower(), row.get("type", "").upper()
        if not (name := _channel_named(row.get("name", ""), data.ch_names)):
            if status == "bad":
                raise InputError(
                    f"channels.tsv marks {row.get('name')!r} as bad, which is no "
                    "channel of the file. Use the file's names there."
                )
            continue
        if status in ("good", "bad"):
            bads[name] = status == "bad"
        new = _TYPES.get(kind, "misc" if types[name] == "eeg" else types[name])
        if (
            kind
            and new != types[name]
            and types[name] not in ("mag", "grad", "ref_meg")
        ):
            changes[name] = new
    data.set_channel_types(changes, on_unit_change="ignore")
    data.info["bads"] = [name for name, bad in bads.items() if bad]


def _electrodes(
    path: Path, system: Path | None = None, *, data: Any, own_first: bool
) -> None:
    eeg = {
        data.ch_names[k]: data.info["chs"][k]
        for k in mne.pick_types(data.info, eeg=True, exclude=())
    }
    if own_first and any(map(has_position, eeg.values())):
        return  # they share the head frame with the MEG sensors
    places = {
        name: [_number(row, axis, f"file {path.name}", np.nan) for axis in "xyz"]
        for row in table(path)
        if (name := _channel_named(row.get("name", ""), list(eeg)))
    }
    if not np.isfinite(list(places.values())).any():
        return
    to_head = _to_head(_json(system) if system else {})
    for name, channel in eeg.items():
        place = move(to_head, np.array(places.get(name, [np.nan] * 3)))
        channel["loc"][:] = np.r_[place, np.zeros(9)]


def _to_head(system: dict[str, Any]) -> Array:
    """The map from the electrodes' coordinates to MNE's head frame, as far as it is told."""
    from mne_bids.config import BIDS_TO_MNE_FRAMES

    name, unit = (system.get(f"EEGCoordinate{key}") for key in ("System", "Units"))
    scale = np.diag([*[_METRES.get(str(unit), 1.0)] * 3, 1.0])
    frame = BIDS_TO_MNE_FRAMES.get(name)
    if frame == "ctf_head":  # x to the nose, y to the left
        return np.diag([-1, 1, 1, 1]) @ scale[[1, 0, 2, 3]]
    if frame == "mni_tal":
        return template.head().from_mni @ scale
    given = system.get("AnatomicalLandmarkCoordinates") or {}
    points = [given.get(key) for key in ("NAS", "LPA", "RPA")]
    if frame == "head" or not all(points):
        return scale
    if system.get("AnatomicalLandmarkCoordinateSystem", name) != name:
        return scale
    unit = system.get("AnatomicalLandmarkCoordinateUnits", unit)
    landmarks = np.array(points, float) * _METRES.get(str(unit), 1.0)
    return mne.transforms.get_ras_to_neuromag_trans(*landmarks) @ scale
