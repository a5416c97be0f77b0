"""What a paper's study supplies to its analysis page."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any, ClassVar

from mebook.base import results
from mebook.running.cohort import Cohort
from mebook.studies.claims import Claim
from mebook.studies.outputs import Outputs

Analyse = Callable[[Any], Any]


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table for the page to show."""

    name: str
    content: Any
    caption: str
    kind: str = ""  # of its data, if not the run's


class Study(ABC):
    """One run of a paper's chapter, around the cells that do its analysis."""

    FIGURES: ClassVar[tuple[ModuleType, ...]]

    def __init__(self, settings: Any, out: Outputs) -> None:
        self.settings = settings
        self.out = out

    @abstractmethod
    def cohort(self) -> Cohort:
        """The units that `analyse` is mapped over."""

    def examples(self) -> list[int]:
        """The units that the page looks at closely."""
        return [0]

    def cases(self) -> list[list[int]]:
        """The units that belong together, as lists of their indices."""
        return [[k] for k in range(len(self.cohort()))]

    @abstractmethod
    def write(self, *found: Any, **named: Any) -> Any:
        """Keep the tables, maps and numbers that come of the page's results."""

    @abstractmethod
    def public(self, analyse: Analyse, *more: Any) -> Iterator[Exhibit]:
        """Beside a simulation, analyse the public recordings that have been fetched."""

    @abstractmethod
    def experiments(self, analyse: Analyse) -> Iterator[Exhibit]:
        """Run what goes past the main analysis."""

    @abstractmethod
    def claims(self) -> list[Claim]:
        """The verdicts on what has been run."""

    @abstractmethod
    def answer(self) -> list[str]:
        """The run's result, as a few paragraphs of plain text."""

    @abstractmethod
    def methods(self) -> str:
        """A paragraph for the user's own paper."""

    @abstractmethod
    def main_map(self) -> str:
        """The path of the map that a report lets its reader scroll through."""

    @property
    def kind(self) -> str:
        return "recorded" if self.settings.study else "simulated"

    def software(self) -> str:
        """The sentence that ends every methods paragraph."""
        v = results.versions()
        return (
            f"The analysis used mebook {v['mebook']} (seed {self.settings.seed}) with "
            f"MNE-Python {v['mne']}, NumPy {v['numpy']}, SciPy {v['scipy']} and Python "
            f"{v['python']}."
        )

    def data_in_words(self) -> str:
        """The channels and head models of the recordings, as two sentences."""
        table = self.out.tables["recordings"]
        channels = list(dict.fromkeys(table.channels))
        if len(channels) > 3:
            channels = [*channels[:3], "and others"]
        return (
            f"The channels used were {'; '.join(channels)}. "
            f"The anatomy was: {' / '.join(dict.fromkeys(table.anatomy))}."
        )


def counted(n: int, noun: str) -> str:
    """``1 subject``, ``2 subjects``."""
    return f"{n} {noun}{'s' * (n != 1)}"


def place(mm: Any) -> str:
    """Coordinates as they are written in prose."""
    return "({}, {}, {}) mm".format(*(round(float(x)) for x in mm)).replace("-", "−")
