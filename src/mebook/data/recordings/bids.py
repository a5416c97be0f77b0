"""A BIDS folder in place of a study table."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from mebook.base.errors import InputError

_EXTENSIONS = [".fif", ".ds", ".con", ".sqd", ".pdf", ".edf", ".bdf", ".vhdr", ".set"]


def entries(root: Path, by_event: bool) -> Iterator[dict[str, Any]]:
    """The columns of a row for each MEG or EEG recording, empty rooms aside.

    The condition is the task, or with `by_event` each trial type of its events.
    """
    from mne_bids import find_matching_paths

    if not (root / "dataset_description.json").is_file():
        raise InputError(
            f"{root} is a folder, but no BIDS data set. Name a study table, or the "
            "folder with dataset_description.json."
        )
    groups = _column(root / "participants.tsv", "group", "participant_id")
    paths = find_matching_paths(
        root,
        datatypes=["meg", "eeg"],
        suffixes=["meg", "eeg"],
        extensions=_EXTENSIONS,
        ignore_nosub=True,
    )
    for path in sorted(paths, key=lambda p: str(p.fpath)):
        if (
            not path.task
            or path.subject == "emptyroom"
            or path.task == "noise"
            or int(path.split or 1) > 1
        ):
            continue
        events = path.copy().update(suffix="events", extension=".tsv", split=None).fpath
        kinds = sorted(set(_column(events, "trial_type").values())) if by_event else []
        parts = [
            path.session,
            path.task if kinds else None,
            path.acquisition,
            path.run,
            path.processing,
        ]
        for condition in [
            k for k in kinds if not k.lower().startswith(("bad", "edge"))
        ] or [path.task]:
            yield {
                "subject": path.subject,
                "condition": condition,
                "file": path.fpath,
                "session": " ".join(filter(None, parts)),
                "group": groups.get(f"sub-{path.subject}", ""),
            }


def _column(path: Path, name: str, index: str | None = None) -> dict[Any, str]:
    try:
        table = pd.read_csv(
            path, sep="\t", dtype=str, keep_default_na=False, encoding="utf-8-sig"
        )
    except FileNotFoundError:
        return {}
    except (ValueError, OSError) as error:
        raise InputError(f"{path} cannot be read ({error}).") from None
    if name not in table or (index and index not in table):
        return {}
    column = (table.set_index(index) if index else table)[name]
    return column[column != "n/a"].to_dict()


def read(path: Path) -> Any:
    """A BIDS recording, with the bad channels, positions and events of its side files."""
    from mne_bids import get_bids_path_from_fname, read_raw_bids

    return read_raw_bids(get_bids_path_from_fname(path))
