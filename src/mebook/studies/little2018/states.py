"""From a continuous recording to epochs sorted by their network state."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import signal

from mebook.data.recordings import continuous
from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.inverse.linalg import descending, numerical_rank
from mebook.numerics.stats.hmm import fit_hmm

SFREQ, EPOCH_S, N_STATES, N_KEPT = 250.0, 0.2, 8, 4
_N_COMPONENTS, _BAND, _NOTCH = 40, (1.0, 90.0), (48.0, 52.0)
BANDS = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 90),
}


@dataclass(frozen=True, eq=False)
class States:
    """What the report shows of a recording's states."""

    sfreq: float
    path: Array  # a state a sample, numbered from the most occupied
    epoch_states: Array  # the modal state of each epoch; -1 if it holds a bad segment
    maps: (
        Array  # (states, channels): each channel's amplitude, correlated with the state
    )
    excerpt: Array  # two seconds of a few channels
    converged: bool
    spectrum: dict[str, float]  # log power in each band, and the peak's frequency

    @property
    def lifetime_ms(self) -> float:
        return (
            1e3
            * len(self.path)
            / self.sfreq
            / (np.count_nonzero(np.diff(self.path)) + 1)
        )


def filtered(recording: Recording) -> continuous.Continuous:
    """The paper's 1-90 Hz with a notch, at 250 Hz, in units of each sensor's typical noise.

    Data that were recorded more slowly keep their rate.
    """
    names = list(recording.channels)
    data = continuous.read_continuous(
        recording.data, names, SFREQ, _BAND[0] / 2, recording.condition
    )
    good = continuous.good_samples(data, continuous.fast_power(data))
    band = (_BAND[0], min(_BAND[1], 0.45 * data.sfreq))
    sos = signal.butter(4, band, "bandpass", fs=data.sfreq, output="sos")
    line = 60 if recording.data.info["line_freq"] == 60 else 50
    if (notch := np.add(_NOTCH, line - 50))[1] < data.sfreq / 2:
        sos = np.vstack(
            [sos, signal.butter(4, notch, "bandstop", fs=data.sfreq, output="sos")]
        )
    ratio = Fraction(min(1, SFREQ / data.sfreq)).limit_denominator(100)
    rows = [
        signal.resample_poly(
            signal.sosfiltfilt(sos, row), *ratio.as_integer_ratio()
        ).astype(np.float32)
        for row in data.samples
    ]
    scaling = recording.subspace(names) / recording.noise_levels(names)[:, None]
    samples = scaling.astype(np.float32) @ np.array(rows)
    usable = good[
        (np.arange(samples.shape[1]) / float(ratio)).astype(int).clip(max=len(good) - 1)
    ]
    return continuous.Continuous(samples, data.sfreq * float(ratio), usable)


def find_states(data: continuous.Continuous, rng: np.random.Generator) -> States:
    """Fit the hidden Markov model to 40 principal components of unit variance."""
    good = data.samples[:, data.usable]
    covariance = (good @ good.T).astype(float) / good.shape[1]
    values, vectors = descending(covariance)
    n = min(
        _N_COMPONENTS,
        int((values > 1e-6 * values[0]).sum()),
        numerical_rank(covariance),
    )
    components = data.samples.T @ (vectors[:, :n] / np.sqrt(values[:n])).astype(
        np.float32
    )
    length = round(EPOCH_S * data.sfreq)
    model, converged = fit_hmm(components[data.usable], N_STATES, length // 2, rng)
    path = model.path(components)
    by_time = np.argsort(
        -np.bincount(path[data.usable], minlength=N_STATES), kind="stable"
    )
    path = np.argsort(by_time)[path]

    on = (path[data.usable] == np.arange(N_KEPT)[:, None]).astype(np.float32)
    size = np.abs(good, out=good)
    size -= size.mean(1, keepdims=True)
    maps = on @ size.T / (on.shape[1] * np.outer(on.std(1), size.std(1)) + 1e-30)
    shown = data.samples[:: max(1, len(good) // 6), 25 * length : 35 * length].copy()
    epoch_states = np.where(
        _in_epochs(data.usable, length).all(1), modal_states(path, length), -1
    )
    return States(
        data.sfreq,
        path.astype(np.int8),
        epoch_states,
        maps,
        shown,
        converged,
        _spectrum(data),
    )


def modal_states(path: Array, length: int) -> Array:
    """The commonest state in each epoch of `length` samples."""
    return np.array([np.bincount(epoch).argmax() for epoch in _in_epochs(path, length)])


def _in_epochs(series: Array, length: int) -> Array:
    return series[: len(series) // length * length].reshape(-1, length)


def _spectrum(data: continuous.Continuous) -> dict[str, float]:
    some = data.samples[:: max(1, len(data.samples) // 40), data.usable]
    hz, power = signal.welch(some, data.sfreq, nperseg=round(2 * data.sfreq))
    power = power.mean(0)
    bands = {
        name: power[(hz >= low) & (hz < high)] for name, (low, high) in BANDS.items()
    }
    within = (hz >= 2) & (hz <= 30)
    # The peak is what stands highest above the spectrum's straight fall on log-log axes.
    x, y = np.log(hz[within]), np.log(power[within])
    peak = hz[within][(y - np.polyval(np.polyfit(x, y, 1), x)).argmax()]
    return {
        f"{name}_db": float(10 * np.log10(x.sum() + 1e-30)) for name, x in bands.items()
    } | {"peak_hz": float(peak)}
