"""Writing an output folder without ever losing what is in it."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mebook.base.errors import InputError

# Lists the files that mebook wrote. Only these are ever replaced or removed.
_RECORD = ".mebook.json"
_SWAP = ".mebook-swap-"


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """Give a scratch folder whose content replaces mebook's files in `out` on success."""
    out = out.expanduser().absolute()
    _check(out)
    with TemporaryDirectory(prefix="mebook-") as scratch:
        yield Path(scratch)
        _publish(Path(scratch), out)


def check_writable(folder: Path) -> None:
    """Refuse a folder that could not be made or written to."""
    nearest = next(p for p in (folder, *folder.absolute().parents) if p.exists())
    if not nearest.is_dir():
        raise InputError(f"Cannot write into {folder}: {nearest} is a file.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write into {folder}: no permission.")


def _check(out: Path) -> None:
    check_writable(out)
    if out.is_dir() and not (out / _RECORD).is_file() and _files(out):
        raise InputError(
            f"{out} holds files that mebook did not write. Choose a new or empty folder."
        )


def _files(folder: Path) -> set[str]:
    names = (
        p.relative_to(folder).as_posix() for p in folder.rglob("*") if not p.is_dir()
    )
    return {name for name in names if not name.startswith(_SWAP)}


def _written(out: Path) -> set[str]:
    try:
        return {*json.loads((out / _RECORD).read_text("utf-8"))["files"], _RECORD}
    except (OSError, ValueError, KeyError, TypeError):
        return {_RECORD}


def _publish(fresh: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    ours = _written(out) & _files(out)
    incoming = _files(fresh)
    (fresh / _RECORD).write_text(json.dumps({"files": sorted(incoming)}), "utf-8")
    tops = {name.split("/")[0] for name in ours | incoming}
    # All copying happens beside the old result. Only renames then touch it.
    with TemporaryDirectory(prefix=_SWAP, dir=out) as swap:
        new, old = Path(shutil.copytree(fresh, Path(swap, "new"))), Path(swap, "old")
        old.mkdir()
        for name in _files(out) - ours:  # files of the user's, inside folders of ours
            if name.split("/")[0] in tops:
                kept = new / name
                while kept.exists():
                    kept = kept.with_name(f"{kept.stem}.yours{kept.suffix}")
                kept.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(out / name, kept, follow_symlinks=False)
        for top in sorted(tops | {_RECORD}):
            if os.path.lexists(out / top):
                (out / top).rename(old / top)
            if os.path.lexists(new / top):
                (new / top).rename(out / top)
