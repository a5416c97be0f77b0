"""Which of a file's names for events, epochs or averages a condition means."""

import re
from collections.abc import Iterable
from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.base.textfile import folded

# MNE names the average of several kinds of epochs "0.50 × a/x + 0.50 × b/x".
_WEIGHT = re.compile(r"^\d[\d.]* [×*] ")
_CODE = re.compile(r"(?:s ?)?0*(\d+)(?:\.0*)?")  # 7, 7.0, or BrainVision's "S  7"


def matching(condition: str, names: Iterable[str]) -> list[str]:
    """The names equal to `condition`; failing that, those tagged with it, as in MNE."""
    names = list(dict.fromkeys(names))
    return (
        [name for name in names if name == condition]
        or [name for name in names if folded(name) == folded(condition)]
        or tagged(condition, names)
    )


def tagged(condition: str, names: Iterable[str]) -> list[str]:
    """The names that have every tag of `condition`, in any order."""
    return [name for name in names if _tags(condition) <= _tags(name)]


def coded(condition: str, names: Iterable[str]) -> list[str]:
    """The names that spell the same trigger code as `condition`."""

    def code(name: str) -> str | None:
        found = _CODE.fullmatch(folded(name).removeprefix("stimulus/"))
        return found[1] if found else None

    return [name for name in names if code(condition) and code(name) == code(condition)]


def _tags(name: str) -> set[str]:
    return {folded(tag) for tag in name.split("/")}


def epochs_of(epochs: mne.BaseEpochs, condition: str) -> mne.BaseEpochs:
    """The epochs of a condition, named in full, by tags or by code; or the only kind."""
    codes = epochs.event_id
    chosen = (
        [name for name in codes if set(condition.split("/")) <= set(name.split("/"))]
        or tagged(condition, codes)
        or coded(condition, codes)
        or [name for name, code in codes.items() if str(code) == condition]
        or _only(condition, list(codes))
    )
    wanted = np.isin(epochs.events[:, 2], [codes[name] for name in chosen])
    if not wanted.any():
        raise InputError(
            f"every {condition!r} epoch was dropped. Name another condition."
        )
    return epochs[wanted]


def rename(epochs: mne.BaseEpochs, kinds: list[str]) -> None:
    """Give each epoch another condition."""
    epochs.event_id = {kind: k for k, kind in enumerate(dict.fromkeys(kinds), 1)}
    epochs.events[:, 2] = [epochs.event_id[kind] for kind in kinds]


def average_of(averages: list[mne.Evoked], condition: str) -> Any:
    """The average of a condition. Those that share its tag are pooled by their trials."""
    names = [str(average.comment) for average in averages]
    plain = [name for name in names if not re.search(r" [-+×*] ", name)]
    whole = [name for name in names if folded(name) == folded(condition)]
    sums = [
        name
        for name in names
        if name not in plain
        and not re.search(r"^-| -", name)
        and all(tagged(condition, [_WEIGHT.sub("", x)]) for x in name.split(" + "))
    ]
    chosen = (
        matching(condition, whole)
        or sums
        or tagged(condition, plain)
        or _only(condition, names)
    )
    found = [a for a, name in zip(averages, names, strict=True) if name in chosen]
    if len(found) == 1:
        return found[0]
    if whole or sums or len(set(chosen)) < len(found):
        raise InputError(
            f"{len(found)} of the file's averages fit {condition!r} "
            f"({', '.join(chosen)}). Name one in full, or save it alone."
        )
    return mne.combine_evoked(found, "nave")


def _only(condition: str, names: list[str]) -> list[str]:
    if len(names) == 1:
        return names
    raise InputError(
        f"the file has no condition {condition!r}. Name one of: {', '.join(names)}."
    )
