"""Opening the files of a study table's row, with errors that name the cause."""

import re
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.base.textfile import folded
from mebook.data.recordings import bids
from mebook.numerics.arrays import Array

# What MNE's readers say, as a warning only, when a file ends too early.
_CUT_SHORT = re.compile(
    "Invalid tag with only|Number of records from the header does not match"
    "|FIF tag directory missing|not an even multiple of the trial size"
)
_CHUNK = 4_000_000  # values read at a time


@contextmanager
def reading(path: Path, role: str) -> Iterator[None]:
    """Turn whatever goes wrong while `path` is read into an `InputError`."""
    if not path.exists():
        raise InputError(f"the {role} {path} does not exist. Correct the path.")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"the {role} is empty (0 bytes). Copy it again.")
    failure = None
    with warnings.catch_warnings(record=True) as said, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # each vendor's reader fails in its own way
            failure = " ".join(str(error).split())[:160] or type(error).__name__
    words = " ".join(str(warning.message) for warning in said)
    # BrainVision's header gives no length, but its markers then lie beyond the end.
    if _CUT_SHORT.search(words) or (
        path.suffix == ".vhdr" and "outside data range" in words
    ):
        raise InputError(f"the {role} is truncated. Copy it again.")
    if failure:
        raise InputError(
            f"the {role} cannot be read ({failure}). It may be truncated or of "
            "another kind; check that MNE opens it."
        )


def open_data(path: Path, condition: str, in_bids: bool = False) -> Any:
    """A file's continuous data, epochs or average. Continuous data stay on disk."""
    with reading(path, "file"):
        data = bids.read(path) if in_bids else _reader(path)()
        if isinstance(data, list):
            return data[_choose(condition, [evoked.comment for evoked in data])]
        if isinstance(data, mne.BaseEpochs):
            return epochs_of(data, condition).load_data()
        data.get_data(start=data.n_times - 1)  # a truncated file fails here
        return data


def epochs_of(epochs: mne.BaseEpochs, condition: str) -> mne.BaseEpochs:
    """The epochs of a condition, named in full or by a tag."""
    names = list(epochs.event_id)
    tagged = [n for n in names if folded(condition) in folded(n).split("/")]
    return epochs[tagged or names[_choose(condition, names)]]


def _reader(path: Path) -> Callable[[], Any]:
    name = path.name.lower()
    if name.endswith((".fif", ".fif.gz")):
        return _fif_reader(path)
    if name.startswith(("c,rf", "e,rf")):  # 4D's files have no extension
        shape = path.with_name("hs_file")
        return lambda: mne.io.read_raw_bti(
            path, path.with_name("config"), shape if shape.exists() else None
        )
    if name.endswith(".mat"):
        raise InputError(
            "a FieldTrip file does not describe its sensors fully. Read it with "
            "mne.io.read_raw_fieldtrip and the original file's info, and save it as FIF."
        )
    if name.endswith(".ds"):
        return lambda: _ctf(path)
    if name.endswith(".set"):
        return lambda: _eeglab(path)
    return lambda: mne.io.read_raw(path)


def _fif_reader(path: Path) -> Callable[[], Any]:
    def first_that_fits() -> Any:
        try:
            return mne.io.read_raw_fif(path, allow_maxshield="yes")
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
        try:
            stored = mne.read_evokeds(path, proj=False, allow_maxshield="yes")
            if averages := [evoked for evoked in stored if evoked.kind == "average"]:
                return averages
        except ValueError:
            pass
        return mne.read_epochs(path, proj=False, preload=False)

    return first_that_fits


def _ctf(path: Path) -> Any:
    """A CTF data set. MNE reads even an average as continuous data."""
    raw = mne.io.read_raw_ctf(path)
    with next(path.glob("*.res4")).open("rb") as file:
        header = file.read(1320)
    (n_averaged,) = struct.unpack_from(">h", header, 776)
    n_samples, n_before = (struct.unpack_from(">i", header, k)[0] for k in (1288, 1316))
    if n_averaged < 2:
        return raw
    # The first trial is the average. A second one would be its noise estimate.
    samples = raw.get_data(stop=n_samples)
    tmin = -n_before / raw.info["sfreq"]
    return [mne.EvokedArray(samples, raw.info, tmin, "average", n_averaged)]


def _eeglab(path: Path) -> Any:
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError:  # MNE's way of saying that the file holds trials
        return mne.read_epochs_eeglab(path)


def _choose(condition: str, names: list[str]) -> int:
    matches = [k for k, name in enumerate(names) if folded(name) == folded(condition)]
    if matches or len(names) == 1:
        return (matches or [0])[0]
    raise InputError(
        f"the file has no condition {condition!r}. Name one of: {', '.join(names)}."
    )


def chunks(data: Any, names: list[str]) -> Iterator[Array]:
    """All samples of the named channels, in pieces (channels, samples)."""
    if isinstance(data, mne.io.BaseRaw):
        step = _CHUNK // len(names)
        for start in range(0, data.n_times, step):
            yield data.get_data(names, start, min(start + step, data.n_times))
    else:
        yield from np.reshape(data.get_data(names), (-1, len(names), len(data.times)))
