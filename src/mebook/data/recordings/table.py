"""The study table: one row a recording, as CSV, TSV or xlsx."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

from mebook.base.errors import InputError, refuse
from mebook.base.textfile import folded, local_path, read_bytes, read_text
from mebook.data.recordings import bids, inputs, sidecars

REQUIRED = ("subject", "condition", "file")
_PATHS = ("file", "trans", "subjects_dir", "forward", "noise_cov")
COLUMNS = (*REQUIRED, "session", "group", *_PATHS[1:], "bads")

Lines = list[list[str]]


@dataclass(frozen=True)
class Row:
    """One recording of a study. `number` counts rows as a spreadsheet does."""

    number: int
    subject: str
    condition: str
    file: Path
    session: str = ""
    group: str = ""
    trans: Path | None = None
    subjects_dir: Path | None = None
    forward: Path | None = None
    noise_cov: Path | None = None
    bads: tuple[str, ...] = ()
    in_bids: bool = False
    stamp: str = field(init=False)  # of the files, so that cached work expires

    def __post_init__(self) -> None:
        # Another version of a BIDS recording is not read, but the report names it.
        others = bids.other_versions(self.file) if self.in_bids else []
        stamp = " ".join([inputs.stamp(self.inputs), *(path.name for path in others)])
        object.__setattr__(self, "stamp", stamp)

    def problem(self, cause: object) -> str:
        """`cause`, with the row and file that it concerns before each line."""
        lines = str(cause).splitlines()
        return "\n".join(f"Row {self.number} ({self.file.name}): {x}" for x in lines)

    @property
    def inputs(self) -> list[Path]:
        """Every existing file, or folder of a format, that reading this row touches."""
        paths = [*inputs.parts(self.file), self.trans, self.forward, self.noise_cov]
        if self.in_bids:
            paths += sidecars.files(self.file)
        if self.subjects_dir and (
            folder := inputs.subject_in(self.subjects_dir, self.subject)
        ):
            paths += inputs.anatomy(folder)
        return [path for path in dict.fromkeys(paths) if path and path.exists()]


def read_table(path: Path, by_event: bool = False) -> tuple[list[Row], list[str]]:
    """The usable rows of a study table or BIDS folder, and what is wrong with the others.

    `by_event` makes a BIDS recording's trial types its conditions, in place of its task.
    """
    if path.is_dir():
        if not (found := list(bids.entries(path, by_event))):
            raise InputError(f"The BIDS folder {path} holds no MEG or EEG recording.")
        return [Row(k, in_bids=True, **entry) for k, entry in enumerate(found, 1)], []
    lines, start = _find_header(path)
    names = [_column(cell) for cell in lines[start]]
    refuse(_header_problems(path, names))
    rows: list[Row] = []
    problems = []
    for number, cells in enumerate(lines[start + 1 :], start + 2):
        cells = [cell.strip() for cell in cells]
        if not any(cells) or [_column(cell) for cell in cells] == names:
            continue
        given = {n: c for n, c in zip(names, cells, strict=False) if n in COLUMNS and c}
        if any(cells[len(names) :]):
            problems.append(
                f"Row {number} has more cells than the header. Put quotes around a "
                "cell that holds a comma."
            )
        elif empty := [name for name in REQUIRED if name not in given]:
            problems.append(
                f"Row {number} has no {' and no '.join(empty)}. Fill it in."
            )
        else:
            try:
                rows.append(_row(number, given, path.parent))
            except OSError as error:
                problems.append(
                    f"Row {number} names a path that cannot be used: {error.strerror}."
                )
    if not rows and not problems:
        raise InputError(f"The study table {path} has a header but no rows.")
    rows = _one_spelling(rows)
    return rows, [*problems, *_repeats(rows)]


def _find_header(path: Path) -> tuple[Lines, int]:
    """The first reading of the file that has a header, and the header's index."""
    found: list[str] = []
    for lines in _readings(path):
        for k, cells in enumerate(lines):
            known = [name for name in REQUIRED if name in map(_column, cells)]
            if len(known) == len(REQUIRED):
                return lines, k
            found = max(found, known, key=len)
    lacking = ", ".join(name for name in REQUIRED if name not in found)
    raise InputError(
        f"The study table {path} has no column {lacking}. Its header must name "
        "subject, condition and file."
    )


def _readings(path: Path) -> Iterator[Lines]:
    content = read_bytes(path, "study table")
    if not content.strip():
        raise InputError(f"The study table {path} is empty.")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or locked workbook. Save it as .xlsx or CSV."
        )
    if content.startswith(b"PK"):
        yield from _sheets(path, content)
        return
    text = read_text(path, "study table")
    for delimiter in ",;\t|":
        stream = StringIO(text, newline=None)
        try:
            yield list(csv.reader(stream, delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"The study table {path} is not CSV: {error}.") from None


def _sheets(path: Path, content: bytes) -> Iterator[Lines]:
    import openpyxl

    try:
        workbook = openpyxl.load_workbook(BytesIO(content), data_only=True)
    except Exception as error:  # openpyxl passes on whatever zip and XML raise
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({error})."
        ) from None
    for sheet in workbook.worksheets:
        yield [[_as_shown(cell) for cell in cells] for cells in sheet.iter_rows()]


def _as_shown(cell: Any) -> str:
    """A cell as Excel shows it: the number 7 in the format 000 is the label 007."""
    if isinstance(cell.value, int | float) and cell.value == int(cell.value):
        width = len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        return str(int(cell.value)).zfill(width)
    return "" if cell.value is None else str(cell.value)


def _column(cell: str) -> str:
    return re.sub(r"[ -]", "_", folded(cell.strip("\ufeff#")))


def _header_problems(path: Path, names: list[str]) -> Iterator[str]:
    absent = [name for name in COLUMNS if name not in names]
    for name in names:
        if name in COLUMNS and names.count(name) > 1:
            yield f"The study table {path} has two columns named {name}. Remove one."
        elif name not in COLUMNS and (
            close := get_close_matches(name, absent, 1, 0.85)
        ):
            yield f"The study table has a column {name!r}. Did you mean {close[0]!r}?"


def _row(number: int, given: dict[str, str], folder: Path) -> Row:
    fields: dict[str, Any] = dict(given)
    for name in _PATHS:
        if name in given:
            fields[name] = local_path(given[name].strip('"'), folder)
    bads = (name.strip() for name in re.split("[,;|]", given.get("bads", "")))
    fields["bads"] = tuple(filter(None, bads))
    return Row(number, **fields)


def _one_spelling(rows: list[Row]) -> list[Row]:
    """Labels that differ only in case or spaces become their first spelling."""
    first: dict[tuple[str, str], str] = {}

    def labels(row: Row) -> dict[str, Any]:
        typed = {
            n: getattr(row, n) for n in ("subject", "condition", "session", "group")
        }
        return {n: first.setdefault((n, folded(x)), x) for n, x in typed.items()}

    return [replace(row, **labels(row)) for row in rows]


def _repeats(rows: list[Row]) -> Iterator[str]:
    seen: dict[tuple[str, str, str], Row] = {}
    for row in rows:
        first = seen.setdefault((row.subject, row.condition, row.session), row)
        if first is not row:
            yield row.problem(
                f"repeats subject {row.subject!r}, condition {row.condition!r} of row "
                f"{first.number}. Remove one, or tell them apart in a session column."
            )
