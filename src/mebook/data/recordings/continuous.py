"""Continuous data at a working rate, with their bad channels and bad segments."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy import fft, ndimage, signal

from mebook.data.recordings import conditions, marks
from mebook.numerics.arrays import Array

# Muscle, jumps and broken sensors all show above this frequency. Blinks, which ICA
# removes, and strong alpha, which may be the effect under study, do not.
_NOISY_ABOVE_HZ = 20.0
_BAD_CHANNEL = 5.0  # times the median amplitude of its sensor type
_BAD_SEGMENT = 2.0  # times the amplitude of the median window
_WINDOW_S = 0.5
_MARGIN_S = 0.25  # around a bad segment, for the ringing of filters


@dataclass(frozen=True, eq=False)
class Continuous:
    """High-passed samples (channels, samples), and which samples can be trusted."""

    samples: Array
    sfreq: float
    usable: Array


def read_continuous(
    data: Any,
    names: list[str],
    least_sfreq: float,
    highpass: float,
    condition: str = "",
) -> Continuous:
    """Read raw data or epochs, slowed by a whole factor to no less than `least_sfreq`.

    The data at their own rate are never held whole. Epochs are put end to end. If
    annotations named `condition` span stretches of the data, only those are usable.
    """
    raw = data if isinstance(data, mne.io.BaseRaw) else _end_to_end(data, names)
    factor = max(1, int(raw.info["sfreq"] // least_sfreq))
    sfreq, n = raw.info["sfreq"] / factor, -(-raw.n_times // factor)
    samples = np.empty((len(names), n), np.float32)
    still = np.zeros(n, bool)
    offset = raw.get_data(names, 0, 1)  # would cost single precision its last digits
    step = max(200, 4_000_000 // (len(names) * factor))
    pad = 16
    for start in range(0, n, step):
        first = max(start - pad, 0)
        stop = min(start + step, n)
        chunk = raw.get_data(
            names, first * factor, min((stop + pad) * factor, raw.n_times)
        )
        keep = slice(start - first, stop - first)
        repeated = ~np.diff(chunk[:, ::factor], prepend=np.nan).any(0)
        still[start:stop] = repeated[keep]
        chunk = (chunk - offset).astype(np.float32)
        slow = signal.resample_poly(chunk, 1, factor, axis=1, padtype="edge")
        samples[:, start:stop] = slow[:, keep]
    drift = signal.butter(2, highpass, "highpass", fs=sfreq, output="sos")
    for channel in samples:
        channel[:] = signal.sosfiltfilt(drift, channel)
    bad = ndimage.binary_opening(still, np.ones(5))  # padding and drop-outs

    def within(spans: list[tuple[float, float]]) -> Array:
        inside = np.zeros(n, bool)
        for onset, duration in spans:
            start = onset * sfreq
            inside[max(int(start), 0) : int(start + duration * sfreq) + 1] = True
        return inside

    bad |= within(marks.spoilt(raw))
    if blocks := blocks_of(raw, condition):
        bad |= ~within([(a["onset"] - raw.first_time, a["duration"]) for a in blocks])
    bad[[0, -1]] = True
    return Continuous(samples, sfreq, ~_widened(bad, sfreq))


def blocks_of(raw: mne.io.BaseRaw, condition: str) -> list[Any]:
    """The annotations that mark stretches of continuous data as `condition`."""
    # BrainVision and EEGLAB give a marker the length of one sample.
    spans = [a for a in raw.annotations if a["duration"] * raw.info["sfreq"] > 1.5]
    names = conditions.matching(condition, (a["description"] for a in spans))
    return [a for a in spans if a["description"] in names and condition]


def _end_to_end(epochs: mne.BaseEpochs, names: list[str]) -> mne.io.RawArray:
    trials = epochs.get_data(names)
    info = mne.create_info(names, epochs.info["sfreq"], "misc")
    joined = np.hstack(list(trials - trials.mean(2, keepdims=True)))
    joints = np.arange(1, len(trials)) * trials.shape[2] / info["sfreq"]
    raw = mne.io.RawArray(joined, info, verbose="error")
    return raw.set_annotations(mne.Annotations(joints, 0, "edge"), verbose="error")


def fast_power(data: Continuous) -> Array:
    """Each channel's power above 20 Hz in consecutive windows: (channels, windows)."""
    edge = min(_NOISY_ABOVE_HZ, data.sfreq / 4)
    fast = signal.butter(4, edge, "highpass", fs=data.sfreq, output="sos")
    length = round(_WINDOW_S * data.sfreq)
    n = data.samples.shape[1]
    starts = np.arange(0, n - length + 1, length)
    sums = [np.add.reduceat(signal.sosfilt(fast, x) ** 2, starts) for x in data.samples]
    return np.array(sums) / np.diff(starts, append=n)


def noisy_channels(power: Array, types: Array) -> Array:
    """Which channels stand far above the others of their type, given `fast_power`."""
    usual = np.median(power, axis=1)
    typical = {kind: np.median(usual[types == kind]) for kind in set(types)}
    return usual > _BAD_CHANNEL**2 * np.array([typical[kind] for kind in types])


def good_samples(data: Continuous, power: Array) -> Array:
    """The usable samples outside bursts, given the good channels' `fast_power`."""
    usual = np.median(power, axis=1, keepdims=True)
    level = (power / np.where(usual > 0, usual, np.inf)).mean(0)
    bursts = level > _BAD_SEGMENT**2 * np.median(level)
    window = np.arange(len(data.usable)) // round(_WINDOW_S * data.sfreq)
    return data.usable & ~_widened(
        bursts[np.minimum(window, len(bursts) - 1)], data.sfreq
    )


def _widened(bad: Array, sfreq: float) -> Array:
    return ndimage.maximum_filter1d(bad, 2 * round(_MARGIN_S * sfreq) + 1)


def analytic_band(
    samples: Array, sfreq: float, band: tuple[float, float], step: int
) -> Array:
    """The analytic signal of band-passed `samples`, at every `step`-th sample."""
    sos = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
    n = samples.shape[1]
    padded = fft.next_fast_len(n)
    return np.array(
        [
            signal.hilbert(signal.sosfiltfilt(sos, x), padded)[:n:step].copy()
            for x in samples
        ]
    )
