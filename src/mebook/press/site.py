"""Rendering executed chapters as HTML pages that work from disk."""

import shutil
import subprocess
import sys
import zlib
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from mebook import places
from mebook.errors import RunError
from mebook.press import export, source

_REFERENCES = "## References\n\n```{bibliography}\n```"
_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"


def render_book(chapters: dict[str, list[NotebookNode]], out: Path) -> None:
    """Write the whole book to `out`."""
    pages = {f"chapters/{name}": cells for name, cells in chapters.items()}
    with TemporaryDirectory(prefix="mebook-") as scratch:
        stage = Path(shutil.copytree(places.content() / "book", Path(scratch, "book")))
        for name, cells in pages.items():
            _write(_for_sphinx(cells), stage / f"{name}.ipynb")
        _sphinx(stage, out)
    for name, cells in pages.items():  # what each page's download button offers
        _write(export.for_jupyter(cells), out / "_sources" / f"{name}.ipynb")


def render_page(cells: list[NotebookNode], out: Path) -> None:
    """Write one chapter to `out`/index.html."""
    alone = deepcopy(cells)
    for cell in alone:
        if cell.cell_type == "markdown":
            cell.source = export.without_links(cell.source)
    with TemporaryDirectory(prefix="mebook-") as scratch:
        pages = shutil.ignore_patterns("*.md", "guide")
        stage = Path(scratch, "book")
        shutil.copytree(places.content() / "book", stage, ignore=pages)
        (stage / "_toc.yml").write_text("format: jb-book\nroot: index\n")
        _write(
            _for_sphinx([*alone, new_markdown_cell(_REFERENCES)]), stage / "index.ipynb"
        )
        _sphinx(stage, out)
    _write(export.for_jupyter(cells), out / "_sources" / "index.ipynb")


def _for_sphinx(cells: list[NotebookNode]) -> NotebookNode:
    cells = deepcopy(cells)
    for cell in cells:
        if "caption" in cell.metadata:
            name = f"figure-{zlib.crc32(cell.source.encode()):x}"
            cell.metadata["mystnb"] = {
                "figure": {
                    "caption": cell.metadata.pop("caption").strip(),
                    "name": name,
                },
                "image": {"alt": cell.metadata.pop("alt").strip()},
            }
    return source.notebook(cells)


def _write(notebook: NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def _sphinx(stage: Path, out: Path) -> None:
    command = [sys.executable, "-c", _JUPYTER_BOOK, "build", str(stage)]
    done = subprocess.run(
        [*command, "-W", "--keep-going", "-q"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        cwd=stage,
    )
    if done.returncode:
        raise RunError(f"The pages could not be rendered.\n{done.stderr}")
    html = stage / "_build" / "html"
    # MathJax comes in a dozen variants, of which the pages load one: 20 MB less.
    mathjax = html / "_static" / "mathjax"
    for unused in [*mathjax.glob("*.js"), *mathjax.glob("sre/sre-node.js")]:
        if unused.name != "tex-chtml.js":
            unused.unlink()
    shutil.copytree(html, out, dirs_exist_ok=True)
