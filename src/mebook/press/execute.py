"""Executing a chapter through papermill, and keeping the result."""

import hashlib
import json
import logging
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from mebook.base import places
from mebook.base.errors import InputError, RunError
from mebook.data import manifest
from mebook.pages import glue
from mebook.press import source
from mebook.running import store

_NOTEBOOK, _VALUES = ".executed.ipynb", ".values.json"


class _OwnKernel(AsyncKernelManager):
    """Starts this very Python, whatever kernels the user has registered."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        if os.name == "posix":  # sockets in a private folder, not ports open to all
            self._sockets = TemporaryDirectory(prefix="mebook-")
            self.transport, self.ip = "ipc", str(Path(self._sockets.name, "kernel"))


def execute(
    chapter: str,
    changes: Mapping[str, Any],
    folder: Path,
    cached: bool = False,
    student: bool = False,
) -> list[NotebookNode]:
    """Run a chapter with checked parameter `changes`, writing its files to `folder`.

    Returns the cells that apply to this run, with outputs, and with the run's values
    filled into the prose. Prose is not part of what is executed or cached.
    """
    cells = source.read(chapter, student)
    code = [
        new_code_cell(
            source.guarded(cell.source, cell.metadata.when),
            metadata={"tags": ["parameters"] * source.has_tag(cell, "parameters")},
        )
        for cell in cells
        if cell.cell_type == "code"
    ]
    folder.mkdir(parents=True, exist_ok=True)
    entry = _cache_entry(chapter, code, changes) if cached else None
    if entry and _restore(entry, folder):
        print(f"{chapter}: unchanged, taken from the cache", file=sys.stderr)
    else:
        _papermill(chapter, code, changes, folder)
        if entry:
            _store(entry, folder)
    executed = nbformat.read(folder / _NOTEBOOK, 4).cells
    values = json.loads((folder / _VALUES).read_text("utf-8"))
    for name in (_NOTEBOOK, _VALUES):
        (folder / name).unlink()
    return list(_merged(cells, executed, values))


def _merged(
    cells: list[NotebookNode], executed: list[NotebookNode], values: Mapping[str, Any]
) -> Iterator[NotebookNode]:
    injected = [c for c in executed if source.has_tag(c, "injected-parameters")]
    ran = (cell for cell in executed if cell not in injected)
    for cell in deepcopy(cells):
        if cell.cell_type == "code":
            done = next(ran)
            cell.outputs, cell.execution_count = done.outputs, done.execution_count
        if not glue.hold(cell.metadata.pop("when"), values):
            continue
        if cell.cell_type == "markdown":
            cell.source = glue.fill(cell.source, values)
        if "caption" in cell.metadata:
            cell.metadata.caption = glue.fill(cell.metadata.caption, values)
        yield cell
        if injected and source.has_tag(cell, "parameters"):
            tags = {"tags": ["injected-parameters"]}
            yield new_code_cell(injected[0].source.strip(), metadata=tags)


def _papermill(
    chapter: str, code: list[NotebookNode], changes: Mapping[str, Any], folder: Path
) -> None:
    nbformat.write(source.notebook(code), folder / _NOTEBOOK)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    watched = sys.stderr.isatty()
    if not watched:
        print(f"{chapter}: running", file=sys.stderr)
    settings = {
        "MEBOOK_OUT": str(folder),
        "MEBOOK_TERMINAL": "bars" if watched else "lines",
    }
    try:
        with _environment(settings):
            executed = papermill.execute_notebook(
                folder / _NOTEBOOK,
                None,
                dict(changes),
                progress_bar=watched and {"desc": chapter},
                kernel_manager_class=_OwnKernel,
                extra_arguments=["--IPKernelApp.capture_fd_output=False"],
            )
    except papermill.PapermillExecutionError as error:
        if error.ename == InputError.__name__:
            raise InputError(error.evalue) from None
        trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
        raise RunError(f"A cell of {chapter} failed.\n{trace}") from None
    except DeadKernelError:
        raise RunError(
            f"Python was stopped while it ran {chapter}, probably for lack of memory. "
            "Try -p n_jobs 1."
        ) from None
    nbformat.write(executed, folder / _NOTEBOOK)


@contextmanager
def _environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(settings)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def _cache_entry(
    chapter: str, code: list[NotebookNode], changes: Mapping[str, Any]
) -> Path:
    """The file named after everything that the chapter's outputs depend on."""
    files = [
        f
        for d in manifest.datasets().values()
        if chapter in d.chapters
        for f in d.files
    ]
    ingredients = [
        [cell.source for cell in code],
        dict(changes),
        [
            (f.path, f.sha256, f.local.is_file() and manifest.sha256(f.local))
            for f in files
        ],
        store.code_version(),
        manifest.sha256(folder)
        if (folder := places.published() / chapter).is_dir()
        else "",
    ]
    key = hashlib.sha256(json.dumps(ingredients, sort_keys=True).encode()).hexdigest()
    return places.cache_folder() / "chapters" / f"{chapter}-{key[:24]}.zip"


def _restore(entry: Path, folder: Path) -> bool:
    """Unpack a cache entry, unless it is absent or damaged."""
    try:
        with zipfile.ZipFile(entry) as archive:
            if archive.testzip() or {_NOTEBOOK, _VALUES} - set(archive.namelist()):
                return False
            archive.extractall(folder)
    except (OSError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
        return False
    return True


def _store(entry: Path, folder: Path) -> None:
    """Pack `folder` as a cache entry."""
    with zipfile.ZipFile(packed := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder))
    store.write_whole(entry, packed.getvalue())
