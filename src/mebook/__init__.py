"""The helper package under the mebook chapters.

The names in ``__all__`` are public and stay. Everything else serves the
chapters and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mebook.errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from mebook.bayes.group import invert_group
    from mebook.bayes.posterior import Inversion
    from mebook.bayes.reml import ReML, reml
    from mebook.bayes.single import invert
    from mebook.forward.coils import Coils
    from mebook.forward.geometry import Mesh
    from mebook.forward.overlapping import overlapping_spheres
    from mebook.forward.shell import single_shell
    from mebook.responses.inverting import invert_response, invert_responses
    from mebook.responses.scanning import scan_response
    from mebook.studies.meshes.benchmark import Benchmark, mesh_benchmark
    from mebook.toolboxes.bandpass import band_pass
    from mebook.toolboxes.beamformer import PreparedLeadfield
    from mebook.toolboxes.scan import scan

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
    "Benchmark": "studies.meshes.benchmark",
    "Coils": "forward.coils",
    "Inversion": "bayes.posterior",
    "Mesh": "forward.geometry",
    "PreparedLeadfield": "toolboxes.beamformer",
    "ReML": "bayes.reml",
    "band_pass": "toolboxes.bandpass",
    "invert": "bayes.single",
    "invert_group": "bayes.group",
    "invert_response": "responses.inverting",
    "invert_responses": "responses.inverting",
    "mesh_benchmark": "studies.meshes.benchmark",
    "overlapping_spheres": "forward.overlapping",
    "reml": "bayes.reml",
    "scan": "toolboxes.scan",
    "scan_response": "responses.scanning",
    "single_shell": "forward.shell",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'mebook' has no attribute {name!r}")
    return getattr(import_module(f"mebook.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
