"""Single inversions that the chapter looks at closely."""

from functools import partial
from typing import Any

import numpy as np

from mebook.numerics.bayes.group import invert_subjects
from mebook.running.work import run_units
from mebook.studies.litvak2008 import recordings
from mebook.studies.litvak2008.settings import WINDOW, Settings


def run(settings: Settings) -> tuple[dict[str, Any], dict[str, Any]]:
    """The two searches on the first simulated recording, and the real median nerve."""
    published = settings.model_copy(
        update={"window": WINDOW, "contrast": None, "band": (1.0, 256.0)}
    )
    searches, real = run_units(
        "Examples", [partial(_searches, settings), partial(_real, published)], settings
    )
    return searches, real


def _searches(settings: Settings) -> dict[str, Any]:
    subject = recordings.subject_of(settings, (0, 0))
    one = recordings.prepared(settings, (0, 0))[0]
    found = {method: invert_subjects([subject], method)[1] for method in ("GS", "ARD")}
    return {
        "searches": found,
        "source_mni": one.source_mni,
        "times": one.times,
        "average": one.averages["response"],
    }


def _real(settings: Settings) -> dict[str, Any]:
    one = recordings.prepared(settings, None)[0]
    vertices = recordings.mesh_of(settings).vertices
    outcomes = {scheme: one.solo["response", scheme] for scheme in recordings.SOLO}
    rows = [
        {
            "scheme": scheme,
            "log_evidence_over_MN": outcome.free_energy - outcomes["MN"].free_energy,
            **dict(
                zip(
                    ["x_mm", "y_mm", "z_mm"],
                    np.round(1e3 * vertices[outcome.energy.argmax()]),
                    strict=True,
                )
            ),
            "converged": outcome.converged,
        }
        for scheme, outcome in outcomes.items()
    ]
    return {
        "rows": rows,
        "energies": {scheme: outcome.energy for scheme, outcome in outcomes.items()},
    }
