"""The chapters of the book, and the study under each."""

from importlib import import_module

from mebook.base.errors import InputError, unknown
from mebook.studies.parameters import Parameters

CHAPTERS = {
    "primer": "primer",
    "weights-normalisation": "luckhoo2014",
    "lcmv-toolboxes": "jaiswal2020",
    "group-inversion": "litvak2008",
    "mesh-benchmark": "little2018",
}
PAPERS = {
    "weights-normalisation": "Luckhoo et al. 2014",
    "lcmv-toolboxes": "Jaiswal et al. 2020",
    "group-inversion": "Litvak and Friston 2008",
    "mesh-benchmark": "Little et al. 2018",
}


def parameter_model(chapter: str) -> type[Parameters]:
    """The class that checks a chapter's parameters."""
    if chapter not in CHAPTERS:
        raise InputError(unknown("chapter", chapter, CHAPTERS))
    return import_module(f"mebook.studies.{CHAPTERS[chapter]}.settings").Settings
