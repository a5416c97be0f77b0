"""Brain and sensor noise, as time series and as covariances."""

from collections.abc import Callable

import mne
import numpy as np
from scipy import fft

from mebook.data.simulate import constants as c
from mebook.numerics.arrays import Array


def coloured(
    rng: np.random.Generator,
    shape: tuple[int, int],
    sfreq: float,
    density: Callable[[Array], Array],
) -> Array:
    """Independent Gaussian series (rows) with amplitude `density(hz)` per root hertz."""
    n_rows, n = shape
    hz = fft.rfftfreq(n, 1 / sfreq)
    spectrum = rng.standard_normal((n_rows, 2 * len(hz)), np.float32).view(np.complex64)
    spectrum *= (density(hz) * (hz > 0) * np.sqrt(n * sfreq) / 2).astype(np.float32)
    return fft.irfft(spectrum, n, overwrite_x=True)


def pink(hz: Array) -> Array:
    """The background's amplitude density, relative to that at 10 Hz."""
    return np.sqrt(10 / np.maximum(hz, c.BACKGROUND_FLAT_BELOW_HZ))


def sensor_noise(info: mne.Info) -> Array:
    """Each channel's own noise per root hertz."""
    kinds = np.array(info.get_channel_types(), object)
    if "grad" not in kinds:  # MNE takes CTF's axial gradiometers for magnetometers
        kinds[kinds == "mag"] = "axial"
    return np.array([c.SENSOR_NOISE[kind] for kind in kinds])


def square_root(covariance: Array) -> Array:
    """The symmetric root. Unlike eigenvectors, it is the same on every machine."""
    spread = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    return spread[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def background(
    rng: np.random.Generator,
    info: mne.Info,
    fields: Array,
    n: int,
    dtype: type = np.float32,
) -> Array:
    """`n` samples of 1/f activity in the generators of `fields`, plus sensor noise.

    Thousands of independent Gaussian generators cannot be told from one Gaussian series
    a sensor with their covariance, and that is what is drawn.
    """
    sfreq = info["sfreq"]
    mixing = square_root(c.BACKGROUND_DIPOLE**2 * fields @ fields.T).astype(np.float32)
    white = (sensor_noise(info) * np.sqrt(sfreq / 2)).astype(np.float32)[:, None]
    series: Array = np.empty((len(mixing), n), dtype)
    for start in range(0, len(series), step := max(1, 1_000_000 // n)):
        rows = series[start : start + step]
        rows[:] = coloured(rng, (len(rows), n), sfreq, pink)
    for start in range(0, n, 20_000):
        piece = series[:, start : start + 20_000]
        piece[:] = mixing @ piece.astype(np.float32) + white * rng.standard_normal(
            piece.shape, np.float32
        )
    return series


def background_covariance(
    info: mne.Info, fields: Array, band: tuple[float, float]
) -> Array:
    """The covariance that `background` has within a frequency band."""
    hz = np.linspace(*band, 500)
    brain = c.BACKGROUND_DIPOLE**2 * np.trapezoid(pink(hz) ** 2, hz) * fields @ fields.T
    return brain + np.diag(sensor_noise(info) ** 2 * (band[1] - band[0]))


def sample_covariance(rng: np.random.Generator, covariance: Array, n: int) -> Array:
    """The covariance of `n` independent samples, drawn directly (Bartlett's method)."""
    size = len(covariance)
    factor = np.tril(rng.standard_normal((size, size)), -1)
    np.fill_diagonal(factor, np.sqrt(rng.chisquare(n - np.arange(size))))
    root = np.linalg.cholesky(covariance) @ factor
    return root @ root.T / n
