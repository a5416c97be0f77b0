"""The chapters of the book, and the study under each."""

from importlib import import_module

from mebook.errors import InputError, unknown
from mebook.parameters import Parameters

CHAPTERS = {
    "primer": "primer",
    "weights-normalisation": "weights",
    "lcmv-toolboxes": "toolboxes",
    "group-inversion": "group",
    "mesh-benchmark": "meshes",
}
PAPERS = [name for name in CHAPTERS if name != "primer"]


def parameter_model(chapter: str) -> type[Parameters]:
    """The class that checks a chapter's parameters."""
    if chapter not in CHAPTERS:
        raise InputError(unknown("chapter", chapter, CHAPTERS))
    return import_module(f"mebook.studies.{CHAPTERS[chapter]}.settings").Settings
