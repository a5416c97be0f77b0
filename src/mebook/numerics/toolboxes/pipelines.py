"""Each toolbox as a declaration of its choices.

These describe the scripts that Jaiswal et al. ran with the toolboxes of 2019, and
MNE-Python 1.13. They are re-implementations, checked against the originals' output.
"""

from dataclasses import dataclass, fields
from typing import Literal

from mebook.base.errors import InputError, unknown
from mebook.numerics.inverse.lcmv import Aim

Filter = Literal["hamming", "butterworth4", "butterworth5", "kaiser"]
Estimator = Literal["baseline", "demeaned", "tapered"]
HeadModel = Literal["bem", "shell", "spheres"]

MEANINGS = {
    "filter": {
        "hamming": "FIR, Hamming",
        "butterworth4": "Butterworth, order 4",
        "butterworth5": "Butterworth, order 5",
        "kaiser": "FIR, Kaiser",
    },
    "covariance": {
        "baseline": "baseline removed",
        "demeaned": "window mean removed",
        "tapered": "tapered, in band",
    },
    "head_model": {
        "bem": "BEM",
        "shell": "single shell",
        "spheres": "overlapping spheres",
    },
    "units": {"si": "T, T/m", "femto": "fT, fT/mm"},
    "whitening": {
        "none": "none",
        "noise": "by the noise",
        "data": "by the data, per type",
    },
    "adapts_to": {
        "active": "active window",
        "common": "both windows",
        "nothing": "whitener only",
    },
    "rank": {
        "full": "not cut",
        "stated": "cut to the stated",
        "numerical": "cut at rounding",
    },
    "directions": {
        "plane": "best 2",
        "whitened plane": "best 2, whitened",
        "all": "all 3",
    },
    "weights": {
        "power": "scalar, most power",
        "snr": "scalar, best SNR",
        "vector": "vector, unit gain",
        "orthonormal": "vector, orthonormal",
    },
    "output": {
        "evoked": "normalised evoked power",
        "change": "relative power change",
        "log": "log power ratio",
        "index": "activity index (Eq. 7)",
    },
    "loading": {
        "mean": "share of mean eigenvalue",
        "largest": "share of largest eigenvalue",
    },
}


@dataclass(frozen=True)
class Pipeline:
    """The choices on the way from continuous data to a map.

    `PIPELINES` has each toolbox's by name. Vary one with ``dataclasses.replace``.

    Attributes
    ----------
    filter : "hamming", "butterworth4", "butterworth5" or "kaiser"
    covariance : "baseline", "demeaned" or "tapered"
    head_model : "bem", "shell" or "spheres"
    units : "si" or "femto"
    whitening : "none", "noise" or "data"
    adapts_to : "active", "common" or "nothing"
        The covariance that the filter is built from.
    rank : "full", "stated" or "numerical"
    directions : "plane", "whitened plane" or "all"
    weights : "power", "snr", "vector" or "orthonormal"
    output : "evoked", "change", "log" or "index"
    loading : "mean" or "largest"
        The eigenvalue that regularisation is a share of.
    """

    filter: Filter
    covariance: Estimator
    head_model: HeadModel
    units: Literal["si", "femto"]
    whitening: Literal["none", "noise", "data"]
    adapts_to: Literal["active", "common", "nothing"]
    rank: Literal["full", "stated", "numerical"]
    directions: Literal["plane", "whitened plane", "all"]
    weights: Aim
    output: Literal["evoked", "change", "log", "index"]
    loading: Literal["mean", "largest"] = "mean"

    def __post_init__(self) -> None:
        for choice, value in vars(self).items():
            if value not in MEANINGS[choice]:
                raise InputError(unknown(choice, str(value), MEANINGS[choice]))


# fmt: off
PIPELINES = {
    "mne": Pipeline(
        filter="hamming", covariance="baseline", head_model="bem", units="si",
        whitening="noise", adapts_to="active", rank="stated",
        directions="whitened plane", weights="snr", output="evoked",
    ),
    "fieldtrip": Pipeline(
        filter="butterworth4", covariance="demeaned", head_model="shell", units="si",
        whitening="none", adapts_to="common", rank="numerical",
        directions="plane", weights="power", output="change",
    ),
    "spm": Pipeline(
        filter="butterworth5", covariance="tapered", head_model="shell", units="femto",
        whitening="none", adapts_to="common", rank="full",
        directions="plane", weights="power", output="log",
    ),
    "brainstorm": Pipeline(
        filter="kaiser", covariance="baseline", head_model="spheres", units="si",
        whitening="data", adapts_to="nothing", rank="numerical",
        directions="all", weights="orthonormal", output="evoked",
    ),
    # The paper's Eq. 5-7 as printed; with weights="vector", its Eq. 2-4. The paper
    # names no filter, covariance or head model for them, so these are MNE's.
    "textbook": Pipeline(
        filter="hamming", covariance="baseline", head_model="bem", units="si",
        whitening="none", adapts_to="active", rank="full",
        directions="all", weights="snr", output="index",
    ),
}
# fmt: on

TOOLBOXES = ("mne", "fieldtrip", "spm", "brainstorm")
NAMES = {
    "mne": "MNE-Python",
    "fieldtrip": "FieldTrip",
    "spm": "SPM12",
    "brainstorm": "Brainstorm",
    "textbook": "Textbook",
}

# What a sensor type's SI values are multiplied by.
UNITS = {
    "si": {"mag": 1.0, "grad": 1.0, "eeg": 1.0},
    "femto": {"mag": 1e15, "grad": 1e12, "eeg": 1e6},
}


def pipeline_of(toolbox: str | Pipeline) -> Pipeline:
    """The declaration of a toolbox, given by name."""
    if isinstance(toolbox, Pipeline):
        return toolbox
    if toolbox not in PIPELINES:
        raise InputError(unknown("toolbox", str(toolbox), PIPELINES))
    return PIPELINES[toolbox]


def table() -> list[dict[str, str]]:
    """The counterpart of the paper's Table 1: a row a choice, a column a pipeline."""
    return [
        {"choice": choice.name.replace("_", " ")}
        | {
            NAMES[name]: MEANINGS[choice.name][getattr(pipeline, choice.name)]
            for name, pipeline in PIPELINES.items()
        }
        for choice in fields(Pipeline)
    ]
