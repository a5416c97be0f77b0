"""The kinds of sensors: how to choose them, their typical noise and their units."""

from typing import Literal

Sensors = Literal["auto", "all", "meg", "mag", "grad", "eeg"]

# Typical sensor noise (MNE's ad hoc values), to put sensor types on one scale.
NOISE_LEVELS = {"mag": 20e-15, "grad": 5e-13, "eeg": 0.2e-6}

# The customary unit of each sensor type, and how many of it make an SI unit.
SHOWN_IN = {"mag": ("fT", 1e15), "grad": ("fT/cm", 1e13), "eeg": ("µV", 1e6)}
