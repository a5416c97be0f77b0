"""Reading a chapter's MyST text as a notebook.

Besides MyST, a chapter may use:

- ``% if NAME``, ``% else`` and ``% endif`` lines around text and cells that apply
  only when the glued value NAME is true (``not NAME`` negates; they nest);
- ``caption`` and ``alt`` in the options of a cell that shows a figure;
- the tag ``live`` on a cell for notebooks only, which the pages leave out.
"""

import ast
import re
from dataclasses import dataclass
from typing import Any

import jupytext
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mebook.base import places
from mebook.pages.glue import GUARD
from mebook.studies.catalogue import parameter_model

_BRANCH = re.compile(r"^% (if .+|else|endif)$", re.MULTILINE)
_SOLUTION = re.compile(
    r"^```\{solution-start\}.*?^```\{solution-end\}\n```$", re.M | re.S
)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


@dataclass(frozen=True)
class Default:
    """One line of a chapter's `parameters` cell."""

    value: Any
    help: str


def read(chapter: str, student: bool = False) -> list[NotebookNode]:
    """The chapter's cells, each with the conditions it stands under as ``when``.

    The `student` edition has no solutions: they are cut before anything else sees them.
    """
    parameter_model(chapter)  # refuses an unknown name
    path = places.content() / "chapters" / f"{chapter}.md"
    text = path.read_text("utf-8")
    cells: list[NotebookNode] = []
    when: list[str] = []
    for cell in jupytext.reads(
        _SOLUTION.sub("", text) if student else text, "md:myst"
    ).cells:
        if cell.cell_type == "code":
            cells.append(new_code_cell(cell.source, metadata=cell.metadata))
            cells[-1].metadata["when"] = list(when)
            continue
        for k, piece in enumerate(_BRANCH.split(cell.source)):
            if k % 2 == 0:
                if prose := piece.strip():
                    cells.append(
                        new_markdown_cell(prose, metadata={"when": list(when)})
                    )
            elif piece == "else":
                when[-1] = f"not {when[-1]}".removeprefix("not not ")
            elif piece == "endif":
                when.pop()
            else:
                when.append(piece.removeprefix("if "))
    if when:
        raise SyntaxError(f"{path.name}: '% if {when[-1]}' has no '% endif'")
    return cells


def defaults(chapter: str) -> dict[str, Default]:
    """The values and help texts in the chapter's `parameters` cell."""
    code = next(c.source for c in read(chapter) if has_tag(c, "parameters"))
    lines = code.splitlines()
    return {
        ast.unparse(node.targets[0]): Default(
            ast.literal_eval(node.value), lines[node.lineno - 1].partition("  # ")[2]
        )
        for node in ast.parse(code).body
        if isinstance(node, ast.Assign)
    }


def guarded(code: str, when: list[str]) -> str:
    """`code` under the line that makes a running chapter skip it, where needed."""
    return f"{GUARD}{', '.join(when)}\n{code}" if when else code


def has_tag(cell: NotebookNode, tag: str) -> bool:
    """Whether the cell carries `tag`."""
    return tag in cell.metadata.get("tags", ())


def notebook(cells: list[NotebookNode]) -> NotebookNode:
    """A Python notebook of `cells`, with the same cell ids every time."""
    for k, cell in enumerate(cells):
        cell["id"] = f"cell-{k}"
    language = {"name": "python", "pygments_lexer": "ipython3"}
    return new_notebook(
        cells=cells, metadata={"kernelspec": _KERNEL, "language_info": language}
    )
