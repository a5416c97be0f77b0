"""The toolboxes' zero-phase band-pass filters."""

import mne
import numpy as np
from scipy import signal

from mebook.base.errors import InputError
from mebook.numerics.arrays import Array
from mebook.numerics.toolboxes.pipelines import Pipeline, pipeline_of


def band_pass(
    toolbox: str | Pipeline, data: Array, sfreq: float, band: tuple[float, float]
) -> Array:
    """Filter as a toolbox does by default.

    Parameters
    ----------
    toolbox : "mne", "fieldtrip", "spm" or "brainstorm"
    data : array, shape (..., n_samples)
    sfreq : float
        Sampling rate in Hz.
    band : (float, float)
        Edges in Hz. A lower edge of 0 gives a low-pass, which keeps the mean.

    Returns
    -------
    filtered : array, the shape of `data`
    """
    kind = pipeline_of(toolbox).filter
    (low, high) = band
    if not 0 <= low < high < sfreq / 2:
        raise InputError(
            f"band must rise from 0 or more to below the Nyquist frequency of "
            f"{sfreq / 2:g} Hz, but is {low:g} to {high:g} Hz."
        )
    data = np.asarray(data, float)
    if not np.isfinite(data).all():
        raise InputError("data holds NaN or infinite values.")
    mean = data.mean(-1, keepdims=True)
    data = data - mean
    if kind == "hamming":
        filtered = mne.filter.filter_data(
            data, sfreq, low or None, high, verbose="error"
        )
    elif kind == "kaiser":
        taps = _kaiser_taps(sfreq, low, high)
        filtered = signal.fftconvolve(data, taps[(None,) * (data.ndim - 1)], "same", -1)
    else:
        order = int(kind[-1])
        edges, shape = (band, "bandpass") if low else (high, "lowpass")
        sos = signal.butter(order, edges, shape, fs=sfreq, output="sos")
        filtered = signal.sosfiltfilt(
            sos, data, padlen=min(6 * order, data.shape[-1] - 1)
        )
    return filtered if low else filtered + mean


def _kaiser_taps(sfreq: float, low: float, high: float) -> Array:
    """Brainstorm's design: 60 dB down, with the transitions outside the band."""
    width = min(0.5, low) if 0 < low <= 5 else 1.0
    if not low:  # for data already cut into trials, which a long filter would outlast
        width = high / 4
    n_taps, beta = signal.kaiserord(60, width / (sfreq / 2))
    edges = [low - width / 2] * bool(low) + [min(high + width / 2, 0.4999 * sfreq)]
    return signal.firwin(
        n_taps | 1, edges, window=("kaiser", beta), pass_zero=not low, fs=sfreq
    )
