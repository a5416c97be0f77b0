"""Finding blink, cardiac and mains components, and the matrix that removes them."""

import warnings
from dataclasses import dataclass

import mne
import numpy as np
from scipy import signal, stats

from mebook.numerics.arrays import Array

# Luckhoo et al. chose components by eye. Their blinks and heartbeats had an excess
# kurtosis above 20, and their mains typically below -1. A sinusoid has -1.5, and any
# noise in its component raises that, so here the spectrum decides among the negative.
SPIKY, STEADY = 20.0, 0.0
_MAINS_HZ = (50, 60)
_BLINK_BELOW_HZ = 5.0
_SAMPLES_PER_COMPONENT = 200
# The artefacts settle within a few dozen steps. The Gaussian rest has no preferred
# rotation, so the fit as a whole never converges, and need not.
_STEPS = 60


@dataclass(frozen=True, eq=False)
class Components:
    """The independent components of a recording, as far as a report needs them."""

    kurtosis: Array
    median_hz: Array  # half of a component's power lies below this frequency
    labels: list[str]  # "blink", "cardiac", "mains", or "" for one that is kept
    remover: Array  # (channels, channels); apply it to data and lead field alike


def find_artefacts(
    samples: Array,
    good: Array,
    sfreq: float,
    n_components: int,
    rng: np.random.Generator,
) -> Components:
    """Run FastICA on the `good` samples of channels that share one scale."""
    n_channels = len(samples)
    info = mne.create_info(n_channels, sfreq, "eeg")
    # Drawn at random: regular steps would fold the mains onto another frequency.
    chosen = rng.permutation(np.flatnonzero(good))
    chosen = chosen[: max(12_000, _SAMPLES_PER_COMPONENT * n_components)]
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        ica = mne.preprocessing.ICA(n_components, rng=rng, max_iter=_STEPS)
        ica.fit(mne.io.RawArray(samples[:, chosen], info))
        # ICA is affine, so its matrix is what it does to unit vectors, less to zero.
        probe = mne.io.RawArray(np.eye(n_channels, n_channels + 1, 1), info)
        response = ica.get_sources(probe).get_data()
    unmixing = response[:, 1:] - response[:, :1]
    mixing = ica.get_components() * ica.pre_whitener_
    courses = (unmixing.astype(np.float32) @ samples)[:, good]
    described = [_describe(course.astype(float), sfreq) for course in courses]
    kurtosis, median_hz, labels = zip(*described, strict=True)
    out = np.flatnonzero(labels)
    remover = np.eye(n_channels) - mixing[:, out] @ unmixing[out]
    return Components(np.array(kurtosis), np.array(median_hz), list(labels), remover)


def _describe(course: Array, sfreq: float) -> tuple[float, float, str]:
    kurtosis = stats.kurtosis(course)
    hz, power = signal.welch(course, sfreq, nperseg=min(round(2 * sfreq), len(course)))
    share = power / power.sum()
    median = hz[np.searchsorted(np.cumsum(share), 0.5)]
    mains = max(share[abs(hz - line) <= 1.5].sum() for line in _MAINS_HZ)
    # A bursting rhythm can be as spiky as a heartbeat, but has one narrow peak.
    peak = hz[share.argmax()]
    rhythm = peak > _BLINK_BELOW_HZ and share[abs(hz - peak) <= 2].sum() > 0.5
    label = ""
    if kurtosis < STEADY and mains > 0.5:
        label = "mains"
    elif kurtosis > SPIKY and not rhythm:
        label = "blink" if median < _BLINK_BELOW_HZ else "cardiac"
    return kurtosis, median, label
