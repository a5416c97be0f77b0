"""Executing pages, or taking them from the cache."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from mebook.base import places
from mebook.base.hashes import sha256
from mebook.data import manifest
from mebook.press import archive, source
from mebook.press.kernel import run_notebook
from mebook.running import memory, workers

_NOTEBOOK = ".executed.ipynb"


@dataclass(frozen=True)
class Job:
    """A page to execute with checked parameter `changes`, writing its files to `folder`."""

    chapter: str
    page: str
    folder: Path
    changes: Mapping[str, Any] = field(default_factory=dict)
    student: bool = False

    @property
    def name(self) -> str:
        return source.notebook_name(self.chapter, self.page).removesuffix(".ipynb")


def execute(jobs: Sequence[Job], cached: bool = False) -> list[list[NotebookNode]]:
    """Each page's cells, with their outputs. Prose is not part of what is run or cached."""
    texts = [source.read(job.chapter, job.page, job.student) for job in jobs]
    entries = {}
    for k, (job, cells) in enumerate(zip(jobs, texts, strict=True)):
        code = [
            new_code_cell(
                cell.source,
                metadata={"tags": ["parameters"] * source.has_tag(cell, "parameters")},
            )
            for cell in filter(_runs, cells)
        ]
        job.folder.mkdir(parents=True, exist_ok=True)
        entry = _cache_entry(job, code) if cached else None
        if entry and archive.restore(entry, job.folder, _NOTEBOOK):
            print(f"{job.name}: unchanged, taken from the cache", file=sys.stderr)
        else:
            nbformat.write(source.notebook(code), job.folder / _NOTEBOOK)
            entries[k] = entry
    for k in _run(jobs, list(entries)):
        if entry := entries[k]:
            archive.keep(entry, jobs[k].folder)
    return [list(_merged(cells, job)) for cells, job in zip(texts, jobs, strict=True)]


def _runs(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and not source.has_tag(cell, "live")


def _run(jobs: Sequence[Job], todo: list[int]) -> Iterator[int]:
    """Two pages at a time, where there are cores for that: much of a page is serial."""
    cores = memory.workers(None)
    lanes = min(2, cores, len(todo))
    watched = sys.stderr.isatty() and lanes == 1

    def call(k: int) -> tuple[Any, ...]:
        job = jobs[k]
        environment = {
            "MEBOOK_OUT": str(job.folder),
            "MEBOOK_TERMINAL": "bars" if watched else "lines",
        }
        if lanes > 1:
            environment |= {
                "LOKY_MAX_CPU_COUNT": str(cores // 2),
                "MEBOOK_TERMINAL": "quiet",
            }
        return (
            run_notebook,
            job.name,
            job.folder / _NOTEBOOK,
            job.changes,
            environment,
            watched,
        )

    if lanes > 1:
        print(f"Running {len(todo)} pages", file=sys.stderr)
        # The longest first: analyses, from the last chapter back.
        todo = sorted(todo, key=lambda k: (jobs[k].page != "analysis", -k))
        for k, _ in workers.on_cores(todo, call, lanes):
            print(f"{jobs[k].name}: done", file=sys.stderr)
            yield k
        workers.close_pool()
        return
    for k in todo:
        if not watched:
            print(f"{jobs[k].name}: running", file=sys.stderr)
        run_notebook(*call(k)[1:])
        yield k


def _merged(cells: list[NotebookNode], job: Job) -> Iterator[NotebookNode]:
    executed = nbformat.read(job.folder / _NOTEBOOK, 4).cells
    (job.folder / _NOTEBOOK).unlink()
    injected = [c for c in executed if source.has_tag(c, "injected-parameters")]
    ran = (cell for cell in executed if cell not in injected)
    for cell in cells:
        if _runs(cell):
            done = next(ran)
            cell.outputs, cell.execution_count = done.outputs, done.execution_count
        yield cell
        if injected and source.has_tag(cell, "parameters"):
            tags = {"tags": ["injected-parameters"]}
            yield new_code_cell(injected[0].source.strip(), metadata=tags)


def _cache_entry(job: Job, code: list[NotebookNode]) -> Path:
    """The file named after everything that the page's outputs depend on."""
    sets = [d for d in manifest.datasets().values() if job.chapter in d.chapters]
    files = [f for d in sets for f in d.files if job.page == "analysis"]
    recorded = places.published() / job.chapter
    return archive.entry(
        job.name,
        [cell.source for cell in code],
        dict(job.changes),
        [(f.path, f.sha256, f.local.is_file() and sha256(f.local)) for f in files],
        job.page != "analysis" and recorded.is_dir() and sha256(recorded),
    )
