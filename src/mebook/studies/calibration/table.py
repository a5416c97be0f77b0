"""The real recordings' properties beside the simulations'."""

from functools import partial
from itertools import product
from typing import Any

import mne
import numpy as np
import pandas as pd

from mebook.data.simulate import constants as c
from mebook.data.simulate.brain import Brain
from mebook.running.each import each
from mebook.studies.calibration import recorded, simulated

SEED = 0


def tables() -> dict[str, pd.DataFrame]:
    """Every property in both kinds of data, and how well other backgrounds would match."""
    real = pd.DataFrame(recorded.properties()).rename(columns={"value": "recorded"})
    parts = each(_measured, simulated.PARTS, label="Simulations")
    kinds = list(product(c.OTHER_UNEVENNESSES, c.OTHER_COHERENCES_MM))
    brains = each(partial(_misfit, real), kinds, label="Other backgrounds")
    return {
        "properties": beside(real, pd.concat(parts)),
        "brains": pd.DataFrame(brains),
    }


def beside(real: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """The rows of `real` that were simulated, with that value and whether it matches."""
    ours = ours[["data", "property", "value"]].rename(columns={"value": "simulated"})
    table = real[["data", "property", "unit", "recorded", "tolerance"]].merge(ours)
    return table.assign(
        matches=(table.simulated - table.recorded).abs() <= table.tolerance
    )


def _measured(part: Any) -> pd.DataFrame:
    with mne.use_log_level("error"):
        return pd.DataFrame(list(part(SEED)))


def _misfit(real: pd.DataFrame, kind: tuple[float, float]) -> dict[str, float]:
    """Of the MEG baseline's eigenvalues, in a brain that is as loud as the calibrated one."""
    brain = Brain(unevenness=kind[0], coherence=kind[1] / 1e3)
    table = beside(real, _measured(partial(simulated.baseline, kind=brain)))
    errors = table[table.property.str.startswith("eigenvalue")].eval(
        "simulated - recorded"
    )
    return {
        "unevenness": kind[0],
        "coherence_mm": kind[1],
        "rms_misfit_db": float(np.sqrt(np.mean(errors**2))),
        "worst_misfit_db": errors.abs().max(),
    }
