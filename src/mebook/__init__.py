"""The helper package under the mebook chapters.

The names in ``__all__`` are public and stay. Everything else serves the
chapters and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mebook.base.errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from mebook.numerics.bayes.group import invert_group
    from mebook.numerics.bayes.posterior import Inversion
    from mebook.numerics.bayes.reml import ReML, reml
    from mebook.numerics.bayes.single import invert
    from mebook.numerics.forward.coils import Coils
    from mebook.numerics.forward.geometry import Mesh
    from mebook.numerics.forward.overlapping import overlapping_spheres
    from mebook.numerics.forward.shell import single_shell
    from mebook.numerics.toolboxes.bandpass import band_pass
    from mebook.numerics.toolboxes.beamformer import PreparedLeadfield
    from mebook.numerics.toolboxes.scan import scan
    from mebook.steps.inverting import invert_response, invert_responses
    from mebook.steps.scanning import scan_response
    from mebook.studies.little2018.benchmark import Benchmark, mesh_benchmark

__all__ = [
    "Benchmark",
    "Coils",
    "ConvergenceWarning",
    "InputError",
    "Inversion",
    "Mesh",
    "PreparedLeadfield",
    "ReML",
    "band_pass",
    "invert",
    "invert_group",
    "invert_response",
    "invert_responses",
    "mesh_benchmark",
    "overlapping_spheres",
    "reml",
    "scan",
    "scan_response",
    "single_shell",
]

# Imported on first use, so that the command line starts without MNE and numba.
_HOMES = {
    "Benchmark": "studies.little2018.benchmark",
    "Coils": "numerics.forward.coils",
    "Inversion": "numerics.bayes.posterior",
    "Mesh": "numerics.forward.geometry",
    "PreparedLeadfield": "numerics.toolboxes.beamformer",
    "ReML": "numerics.bayes.reml",
    "band_pass": "numerics.toolboxes.bandpass",
    "invert": "numerics.bayes.single",
    "invert_group": "numerics.bayes.group",
    "invert_response": "steps.inverting",
    "invert_responses": "steps.inverting",
    "mesh_benchmark": "studies.little2018.benchmark",
    "overlapping_spheres": "numerics.forward.overlapping",
    "reml": "numerics.bayes.reml",
    "scan": "numerics.toolboxes.scan",
    "scan_response": "steps.scanning",
    "single_shell": "numerics.forward.shell",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'mebook' has no attribute {name!r}")
    return getattr(import_module(f"mebook.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
