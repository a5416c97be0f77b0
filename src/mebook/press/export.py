"""Notebooks for JupyterLab: plain Markdown, with no MyST roles or directives."""

import re
from collections.abc import Iterator
from copy import deepcopy
from functools import cache
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from pybtex.database import parse_file
from pybtex.richtext import Text

from mebook.base import places
from mebook.pages import glue
from mebook.press import source

_DIRECTIVE = re.compile(
    r"^(?P<fence>```+|:::+)\{(?P<name>[\w-]+)\} ?(?P<title>[^\n]*)\n"
    r"(?::[\w-]+:[^\n]*\n)*(?P<body>.*?)^(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
_SAY = "page.say("
_CITE = re.compile(r"\{cite:([tp])\}`([^`]+)`")
_LINK = re.compile(r"\{(?:doc|term|ref)\}`([^`<]+?)(?: <[^`]+>)?`")


def for_jupyter(cells: list[NotebookNode]) -> NotebookNode:
    """A notebook of a chapter's cells, executed or not.

    Before a run, a paragraph that quotes a result or depends on one becomes a
    folded code cell that prints it.
    """
    cited: set[str] = set()
    plain = [new for cell in deepcopy(cells) for new in _converted(cell, cited)]
    # A paragraph cannot be printed before the cell that makes the page.
    start = next(k for k, cell in enumerate(plain) if "page = Page(" in cell.source)
    plain[: start + 1] = sorted(plain[: start + 1], key=lambda c: _SAY in c.source)
    if cited:
        listing = "\n".join(f"- {_reference(key)}" for key in sorted(cited))
        plain.append(new_markdown_cell(f"## References\n\n{listing}"))
    return source.notebook(plain)


def without_links(text: str) -> str:
    """`text` with its links to other pages of the book reduced to their words."""
    return _LINK.sub(r"\1", text)


def _converted(cell: NotebookNode, cited: set[str]) -> Iterator[NotebookNode]:
    when = cell.metadata.pop("when", [])
    text = cell.source
    if cell.cell_type == "code":
        text = cell.metadata.pop("caption", "")
        alt = cell.metadata.pop("alt", "")
        for output in cell.outputs:
            if alt and "image/png" in output.get("data", ()):
                output.metadata["image/png"] = {"alt": alt}
        cell.source = source.guarded(cell.source, when)
        if source.has_tag(cell, "remove-input") or source.has_tag(cell, "remove-cell"):
            cell.metadata["jupyter"] = {"source_hidden": True}
        yield cell
    text = without_links(_DIRECTIVE.sub(_directive, text)).strip()
    text = _CITE.sub(lambda match: _citation(match, cited), text)
    if set(when) <= {"simulated"}:
        # Only the paragraphs with a value in them need to be code.
        for k, piece in enumerate(_split_at_values(text)):
            if piece.strip():
                yield (
                    _printed(piece, when) if k % 2 else new_markdown_cell(piece.strip())
                )
    elif text:
        yield _printed(text, when)


def _split_at_values(text: str) -> list[str]:
    """Runs of paragraphs, in turn without and with glued values."""
    pieces = [""]
    for paragraph in text.split("\n\n"):
        if bool(glue.ROLE.search(paragraph)) == len(pieces) % 2:
            pieces.append("")
        pieces[-1] += paragraph + "\n\n"
    return pieces


def _printed(text: str, when: list[str]) -> NotebookNode:
    marked = glue.ROLE.sub(r"<<\1>>", text.strip())
    code = source.guarded(f'{_SAY}r"""\n{marked}\n""")', when)
    return new_code_cell(code, metadata={"jupyter": {"source_hidden": True}})


def _directive(match: re.Match[str]) -> str:
    name = match["name"]
    title = match["title"].strip()
    body = match["body"].strip()
    if name == "solution-end":
        return "---"
    if name == "solution-start":
        return "**Solution**"
    if name == "exercise":
        return f"### Exercise: {title}\n\n{body}"
    quoted = f"**{title or name.capitalize()}**\n\n{body}"
    return "\n".join(f"> {line}".rstrip() for line in quoted.splitlines())


@cache
def _bibliography() -> Any:
    return parse_file(places.content() / "book" / "references.bib").entries


def _readable(latex: str) -> str:
    return str(Text.from_latex(latex))


def _surnames(key: str) -> list[str]:
    people = _bibliography()[key].persons["author"]
    return [_readable(" ".join(p.prelast_names + p.last_names)) for p in people]


def _citation(match: re.Match[str], cited: set[str]) -> str:
    parts = []
    for key in match[2].replace(" ", "").split(","):
        cited.add(key)
        names = _surnames(key)
        year = _bibliography()[key].fields["year"]
        who = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        parts.append(f"{who} ({year})" if match[1] == "t" else f"{who}, {year}")
    return "; ".join(parts) if match[1] == "t" else f"({'; '.join(parts)})"


def _reference(key: str) -> str:
    fields = _bibliography()[key].fields
    where = _readable(fields.get("journal") or fields.get("howpublished", ""))
    link = f" <https://doi.org/{fields['doi']}>" if "doi" in fields else ""
    title = _readable(fields["title"])
    return f"{', '.join(_surnames(key))} ({fields['year']}). {title}. *{where}*.{link}"
