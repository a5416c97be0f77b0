"""The order in which a study's rows are analysed."""

from collections.abc import Iterable
from pathlib import Path

from mebook.base.textfile import folded
from mebook.data.recordings.table import Row


def in_order(rows: Iterable[Row]) -> list[Row]:
    """In one order whatever the table's, so that the same study gives the same numbers."""
    return sorted(
        rows, key=lambda r: [*map(folded, (r.subject, r.condition, r.session))]
    )


def by_subject(rows: Iterable[Row]) -> list[list[Row]]:
    """Each subject's rows, all `in_order`."""
    subjects: dict[str, list[Row]] = {}
    for row in in_order(rows):
        subjects.setdefault(row.subject, []).append(row)
    return list(subjects.values())


def files_of(rows: Iterable[Row]) -> list[Path]:
    """Every file that reading the rows touches."""
    return list(dict.fromkeys(path for row in rows for path in row.inputs))
