"""What can be checked in the chapters' text without running it."""

import re
import subprocess
import sys
import zipfile

import papermill
import pytest

from mebook.base import places
from mebook.press import export, source
from mebook.press.cli import main
from mebook.studies.catalogue import CHAPTERS, parameter_model

each_chapter = pytest.mark.parametrize("chapter", CHAPTERS)


@each_chapter
def test_every_parameter_is_declared_documented_and_used(chapter, capsys):
    defaults = source.defaults(chapter)
    assert set(defaults) == set(parameter_model(chapter).model_fields)
    assert main(["params", chapter]) == 0
    listing = capsys.readouterr().out
    study = places.PACKAGE / "studies" / CHAPTERS[chapter]
    files = [*study.glob("*.py"), places.PACKAGE / "work.py"]
    code = "".join(path.read_text("utf-8") for path in files)
    code += "".join(cell.source for cell in source.read(chapter))
    for name, default in defaults.items():
        assert default.help and re.search(f"{name} +{re.escape(default.help)}", listing)
        assert name == "profile" or re.search(
            rf"\b(p|settings|size|self)\.{name}\b", code
        )


@each_chapter
def test_every_figure_has_alt_text_and_names_its_data(chapter):
    cells = [
        c for c in source.read(chapter) if re.search(r"page\.(figure|slider)", c.source)
    ]
    assert cells
    for cell in cells:
        assert re.match(
            r"\*\*(Simulated|Recorded|Template|Our|\{glue)", cell.metadata.caption
        )
        assert len(cell.metadata.alt) > 20


@each_chapter
def test_exported_notebooks_hold_no_myst(chapter, tmp_path):
    for cell in export.for_jupyter(source.read(chapter)).cells:
        assert not re.search(r"\{[\w:-]+\}`|^(```|:::)\{|^% |^:\w+:", cell.source, re.M)
    main(["notebooks", str(tmp_path)])
    seen = papermill.inspect_notebook(tmp_path / f"{chapter}.ipynb")
    assert set(seen) == set(source.defaults(chapter))


def test_the_wheel_holds_the_book(tmp_path):
    root = places.content()
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=root, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    names = set(zipfile.ZipFile(wheel).namelist())
    wanted = [
        *root.glob("book/**/*.*"),
        *root.glob("chapters/*"),
        root / "data_manifest.yml",
    ]
    assert {
        f"mebook/_content/{p.relative_to(root).as_posix()}" for p in wanted
    } <= names
