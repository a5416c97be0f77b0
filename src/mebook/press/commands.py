"""What ``mebook build``, ``run``, ``params`` and ``notebooks`` do."""

import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from mebook.base.errors import refuse
from mebook.data import manifest
from mebook.press import export, folder, site, source
from mebook.press.execute import execute
from mebook.studies.catalogue import CHAPTERS, parameter_model


def build(
    out: Path, profile: str | None, student: bool = False, pdf: bool = False
) -> None:
    """Execute every chapter, or take it from the cache, and render the book."""
    if pdf:
        site.check_tex()
    given = {"profile": profile} if profile else {}
    changes = {chapter: checked_changes(chapter, given) for chapter in CHAPTERS}
    for name, dataset in manifest.datasets().items():
        if not dataset.optional and (lacking := dataset.lacking()):
            print(
                f"{name}: {lacking[0].path} is {lacking[0].state()}, so the book will "
                f"leave this recording out. To get it: mebook data fetch {name}",
                file=sys.stderr,
            )
    with folder.replacing(out) as fresh:
        chapters = {
            name: execute(
                name,
                changes[name],
                fresh / "results" / name,
                cached=True,
                student=student,
            )
            for name in CHAPTERS
        }
        print("Rendering the pages", file=sys.stderr)
        site.render_book(chapters, fresh, pdf)
    print(out / "index.html")


def run(chapter: str, given: Mapping[str, Any], out: Path) -> None:
    """Execute one chapter with other parameters, and write its page and results."""
    changes = checked_changes(chapter, given)
    with folder.replacing(out) as fresh:
        cells = execute(chapter, changes, fresh)
        nbformat.write(export.for_jupyter(cells), fresh / f"{chapter}.ipynb")
        site.render_page(cells, fresh)
    print(out / "index.html")


def checked_changes(chapter: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The `given` values that differ from the defaults, in types papermill keeps."""
    model = parameter_model(chapter)
    defaults = {name: line.value for name, line in source.defaults(chapter).items()}
    settings = model.parse({**defaults, **given})
    settings.check_inputs()
    before = model.parse(defaults).model_dump(mode="json")
    return {k: v for k, v in settings.model_dump(mode="json").items() if v != before[k]}


def params(chapter: str) -> None:
    """Print each parameter with its type, unit, default and the paper's value."""
    model = parameter_model(chapter)
    for name, default in source.defaults(chapter).items():
        about = model.about(name)
        value = default.value
        if isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        facts = {
            "type": about.type,
            "unit": about.unit,
            "default": "none" if value is None else str(value),
            "paper": about.paper,
        }
        line = "; ".join(f"{key}: {fact}" for key, fact in facts.items() if fact)
        print(f"{name:<16}{default.help}")
        print(
            textwrap.fill(line, 88, initial_indent=" " * 16, subsequent_indent=" " * 16)
        )


def notebooks(out: Path, student: bool = False) -> None:
    """Write each chapter as a notebook. One that someone has changed is not replaced."""
    folder.check_writable(out)
    texts = {
        out / f"{name}.ipynb": nbformat.writes(
            export.for_jupyter(source.read(name, student))
        )
        for name in CHAPTERS
    }
    refuse(
        f"{path} exists and differs, perhaps by your work. Move it, or name a new folder."
        for path, text in texts.items()
        if path.exists() and path.read_bytes() != text.encode()
    )
    out.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_bytes(text.encode())
        print(path)
