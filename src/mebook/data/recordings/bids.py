"""A BIDS folder in place of a study table."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mebook.base.errors import InputError
from mebook.data.recordings import marks, sidecars

# A 4D recording is a folder without extension. The last few are there to be named as
# what they are, and not passed over.
_EXTENSIONS = (
    *(".fif", ".fif.gz", ".ds", ".con", ".sqd", "", ".pdf"),
    *(".vhdr", ".bdf", ".edf", ".set", ".cdt", ".mff", ".bin", ".raw", ".kdf"),
)
_VERSION = ("processing", "description")


def entries(root: Path, by_event: bool) -> Iterator[dict[str, Any]]:
    """The columns of a row for each MEG or EEG recording, empty rooms aside.

    The condition is the task, or with `by_event` each kind of its events.
    """
    if not (root / "dataset_description.json").is_file():
        raise InputError(
            f"{root} is a folder, but no BIDS data set. Name a study table, or the "
            "folder with dataset_description.json."
        )
    people = sidecars.table(root / "participants.tsv")
    groups = {row.get("participant_id"): row.get("group", "") for row in people}
    folders = [
        folder
        for pattern in ("sub-*/[me]eg", "sub-*/ses-*/[me]eg")
        for folder in root.glob(pattern)
    ]
    paths = sorted((v[0] for folder in folders for v in _recordings(folder)), key=str)
    kinds = _kinds(paths) if by_event else {path: [] for path in paths}
    evoking = {sidecars.entities(path)["task"] for path in paths if kinds[path]}
    for path in paths:
        named = sidecars.entities(path)
        if evoking and named["task"] not in evoking:  # such as rest, beside a task
            continue
        parts = ["session", *["task"] * bool(kinds[path]), "acquisition", "run"]
        session = [named[key] for key in (*parts, "processing") if key in named]
        for condition in kinds[path] or [named["task"]]:
            yield {
                "subject": named["subject"],
                "condition": condition,
                "file": path,
                "session": " ".join(session),
                "group": groups.get(f"sub-{named['subject']}", ""),
            }


def _recordings(folder: Path) -> list[list[Path]]:
    """Each recording of a folder in all its versions, the one to use first."""
    found: dict[str, list[Path]] = {}
    for path in folder.glob(f"sub-*_{folder.name}*"):
        named = sidecars.entities(path)
        if (
            _extension(path) in _EXTENSIONS
            and path.name.partition(".")[0].endswith(f"_{folder.name}")
            and named.get("task", "noise") != "noise"
            and named["subject"] != "emptyroom"
            and named.pop("split", "1").lstrip("0") in ("", "1")
        ):
            same = {key: value for key, value in named.items() if key not in _VERSION}
            found.setdefault(repr(same), []).append(path)

    def order(path: Path) -> tuple[int, int, str]:
        named = sidecars.entities(path)
        processing = "".join(named.get(key, "") for key in _VERSION)
        return -len(processing), _EXTENSIONS.index(_extension(path)), path.name

    return [sorted(versions, key=order) for versions in found.values()]


def _extension(path: Path) -> str:
    return "".join(path.name.lower().partition(".")[1:])


def other_versions(path: Path) -> list[Path]:
    """The same recording as it was before, or after other, processing."""
    versions = next((v for v in _recordings(path.parent) if path in v), [])
    return [other for other in versions if other != path]


def doubts(path: Path) -> Iterator[str]:
    """The choices that were made in reading a BIDS recording."""
    if others := other_versions(path):
        yield (
            f"The recording is there in {len(others) + 1} versions. {path.name} was "
            f"used, and not {', '.join(other.name for other in others)}."
        )
    if sidecars.has_unnamed_kinds(path):
        yield (
            "The events file has no trial_type or value, so all its events count as "
            "one kind. Add trial_type if they differ."
        )


def _kinds(paths: list[Path]) -> dict[Path, list[str]]:
    """The kinds of events. One that comes once, such as a start, is no condition."""
    counts = {
        path: Counter(
            kind for *_, kind in sidecars.events(path) if marks.is_event(kind)
        )
        for path in paths
    }
    least = 2 if any(n > 1 for c in counts.values() for n in c.values()) else 1
    return {p: sorted(k for k, n in c.items() if n >= least) for p, c in counts.items()}
