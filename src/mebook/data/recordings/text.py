"""An EEG average as a table of text, as ERPLAB and EEGLAB export it."""

import re
from io import StringIO
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from mebook.base.errors import InputError
from mebook.base.textfile import folded, read_text

SUFFIXES = (".txt", ".tsv", ".csv")
SHAPE = "An average in text needs a column for each channel, and one named time."


def has_times(path: Path) -> bool:
    """Whether the file's first line names a column "time"."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.read(65536).replace(b"\0", b"").splitlines()[:1]
    return any(re.search(rb"(?i)\btime\b", line) for line in header)


def read_average(path: Path) -> list[mne.Evoked]:
    """Times may be in s or ms, and values in V or µV: their sizes tell which."""
    text = read_text(path, "file").strip()
    header = text.partition("\n")[0]
    separator = next((mark for mark in "\t;," if mark in header), r"\s+")
    decimal = "," if separator != "," and "." not in text[len(header) :] else "."
    table = pd.read_csv(StringIO(text), sep=separator, decimal=decimal, index_col=False)
    table = table.loc[:, ~table.columns.str.startswith("Unnamed: ")]
    if (
        len(table.columns)
        and folded(table.columns[0]) == "time"
        and table.dtypes.iloc[0].kind == "O"
    ):
        table = table.set_index(table.columns[0]).T.rename_axis("time").reset_index()
    table = table.rename(columns=str.strip)
    named = [name for name in table if folded(name) == "time"]
    if len(named) != 1 or len(table) < 2:
        raise InputError(f"the file is text, but no average. {SHAPE}")
    try:
        table = table.astype(float)
    except ValueError as error:
        raise InputError(
            f"the file holds more than numbers ({error}). {SHAPE}"
        ) from None
    times = table.pop(named[0]).to_numpy()
    step = (times[-1] - times[0]) / (len(times) - 1)
    if not (np.abs(np.diff(times) - step) < 0.3 * step).all():
        raise InputError("the file's times do not rise evenly. Give it one average.")
    unit = 1e-3 if step > 0.02 else 1.0  # nobody samples below 50 Hz, or above 50 kHz
    if (span := unit * (times[-1] - times[0])) > 20:
        raise InputError(
            f"the file is text, and its {span:.0f} s are too long for an average. Make an "
            "mne.io.RawArray of it, in volts, and save that as FIF."
        )
    sfreq = 1 / (step * unit)
    sfreq = round(sfreq) if abs(sfreq - round(sfreq)) < 1e-4 * sfreq else sfreq
    values = table.to_numpy().T
    volts = values * (1e-6 if np.nanmax(np.abs(values), initial=0) > 0.01 else 1.0)
    info = mne.create_info(list(table), sfreq, "eeg")
    return [mne.EvokedArray(volts, info, times[0] * unit, "average")]
