"""The kinds of sensors: how to choose them, their typical noise and their units."""

import math
from typing import Any, Literal

Sensors = Literal["auto", "all", "meg", "mag", "grad", "eeg"]

_MEG = 1  # FIFFV_MEG_CH; the command line imports this module, and starts without MNE

# Typical sensor noise (MNE's ad hoc values), to put sensor types on one scale.
NOISE_LEVELS = {"mag": 20e-15, "grad": 5e-13, "eeg": 0.2e-6}

# The customary unit of each sensor type, and how many of it make an SI unit.
SHOWN_IN = {"mag": ("fT", 1e15), "grad": ("fT/cm", 1e13), "eeg": ("µV", 1e6)}


def has_position(channel: dict[str, Any]) -> bool:
    """Whether an MNE channel has a place, and an MEG sensor an orientation too."""
    place = channel["loc"][:3]
    parts = (place, channel["loc"][9:]) if channel["kind"] == _MEG else (place,)
    known = channel["loc"] if channel["kind"] == _MEG else place
    return all(map(math.isfinite, known)) and all(map(any, parts))
