"""A list of units of work that are read or simulated only when they are asked for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any


@dataclass(frozen=True, repr=False)
class Cohort(Sequence[Any]):
    """Units of work, each read or simulated when it is asked for.

    ``cohort[0]`` is the first unit. ``cohort[:3]`` and ``cohort[[0, 5]]`` are smaller
    cohorts. `each` sends a worker the way to a unit, not its samples.
    """

    ways: tuple[Any, ...]  # a `functools.partial` that gives a unit, or the unit itself

    def __len__(self) -> int:
        return len(self.ways)

    def __getitem__(self, which: Any) -> Any:
        if isinstance(which, slice):
            return Cohort(self.ways[which])
        if isinstance(which, Iterable):
            return Cohort(tuple(self.ways[k] for k in which))
        way = self.ways[which]
        return way() if isinstance(way, partial) else way

    def __iter__(self) -> Iterator[Any]:
        return (self[k] for k in range(len(self)))

    def __repr__(self) -> str:
        return f"<Cohort of {len(self)}>"
