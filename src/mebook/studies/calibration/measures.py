"""The properties that are measured, by the same code, in real and in simulated data."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import mne
import numpy as np
from scipy import fft, signal
from scipy.spatial.distance import pdist, squareform

from mebook.data.recordings.placement import standard_positions
from mebook.numerics.arrays import Array
from mebook.numerics.bayes import reduce
from mebook.numerics.forward.head import sensor_positions

# How far a simulation may lie from the real value, by the kind of property.
LEVEL_DB = 3.0  # a factor of two in power: less than real people differ
CORRELATION = 0.15
SPREAD = 0.25  # as a share: about twice the standard error of 40 people's spread
FREQUENCY_HZ = 0.55  # half a step of the real spectra
SHARE_PERCENT = 15.0

ALPHA, FAST = (8.0, 13.0), (20.0, 45.0)
SPECTRUM_HZ = np.linspace(2, 45, 40)
SPECTRA = ("MEG spectrum, alpha rhythms", "MEG spectrum, networks")
# Those that the real cap and the simulated one share.
ELECTRODES = [
    name
    for name in mne.channels.make_standard_montage("biosemi64").ch_names
    if name not in ("P9", "P10")
]
_DISTANCES_MM = (25, 50, 80, 120, 180)


@dataclass(frozen=True)
class Property:
    """One measured value."""

    data: str
    property: str
    unit: str
    value: float
    tolerance: float


def decibels(power: Array | float) -> Array:
    return 10 * np.log10(power)


def structure(
    data: str, covariances: Sequence[Array], ranks: Iterable[int], places: Array | None
) -> Iterator[Property]:
    """Eigenvalues over their mean; with sensors' `places`, correlation against distance."""
    values = np.linalg.eigvalsh(covariances)[:, ::-1]
    values /= values.mean(1, keepdims=True)
    for k in ranks:
        level = decibels(np.median(values[:, k - 1]))
        yield Property(data, f"eigenvalue {k}", "dB", float(level), LEVEL_DB)
    if places is None:
        return
    sizes = np.sqrt(np.einsum("pcc->pc", covariances))
    correlations = covariances / (sizes[:, :, None] * sizes[:, None])
    apart = squareform(pdist(places)) * 1e3
    for near, far in pairwise(_DISTANCES_MM):
        each = correlations[:, (apart >= near) & (apart < far)].mean(1)
        name = f"correlation at {near}–{far} mm"
        yield Property(data, name, "", float(np.median(each)), CORRELATION)


def meg_baseline(covariances: Array, info: mne.Info) -> Iterator[Property]:
    """Of Neuromag covariances (people, channels, channels) of 200 ms, up to 40 Hz."""
    types = np.array(info.get_channel_types())
    for kind, name, unit, size in [
        ("mag", "magnetometers", "fT²", 1e30),
        ("grad", "gradiometers", "(fT/cm)²", 1e26),
    ]:
        own = covariances[:, types == kind][:, :, types == kind]
        data = f"MEG baseline, {name}"
        level = decibels(np.median(np.einsum("pcc->pc", own)) * size)
        yield Property(data, "median power", f"dB of {unit}", float(level), LEVEL_DB)
        # A planar gradiometer's sign depends on how it is turned.
        places = sensor_positions(info)[types == kind] if kind == "mag" else None
        yield from structure(data, list(own), (1, 3, 10, 30, 90), places)


def meg_spectra(data: str, spectra: Array) -> Iterator[Property]:
    """Of power spectra (people, `SPECTRUM_HZ`): their shape, and where alpha peaks."""

    def within(low: float, high: float) -> Array:
        return (low <= SPECTRUM_HZ) & (high >= SPECTRUM_HZ)

    alpha = spectra[:, within(*ALPHA)].mean(1)
    for low, high in [(2, 7), (14, 25), (25, 40)]:
        level = np.median(decibels(spectra[:, within(low, high)].mean(1) / alpha))
        name = f"{low}–{high} Hz against 8–13 Hz"
        yield Property(data, name, "dB", float(level), LEVEL_DB)
    near = within(7, 13)
    peaks = SPECTRUM_HZ[near][spectra[:, near].argmax(1)]
    yield Property(data, "alpha peak", "Hz", float(peaks.mean()), FREQUENCY_HZ)
    yield spread(data, "alpha peak, SD of people", "Hz", peaks)


def spread(data: str, name: str, unit: str, values: Array) -> Property:
    size = float(np.std(values, ddof=1))
    return Property(data, name, unit, size, SPREAD * size)


def band_covariances(samples: Array, sfreq: float) -> Array:
    """Covariances per hertz (µV²) in `ALPHA` and `FAST`, on the average reference."""
    n = samples.shape[1]
    tapered = (samples - samples.mean(0)) * signal.windows.tukey(n, 0.02)
    spectrum, hz = fft.rfft(tapered * 1e6), fft.rfftfreq(n, 1 / sfreq)
    bands = [spectrum[:, (hz >= low) & (hz < high)] for low, high in (ALPHA, FAST)]
    return np.array(
        [2 * (x @ x.conj().T).real / (x.shape[1] * n * sfreq) for x in bands]
    )


def eeg_rest(opened: Array, closed: Array) -> Iterator[Property]:
    """Of `band_covariances` (people, 2, channels, channels) with eyes open and closed."""
    places = np.array(list(standard_positions(ELECTRODES).values()))
    sets = {
        "EEG, 8–13 Hz, eyes open": opened[:, 0],
        "EEG, 8–13 Hz, eyes closed": closed[:, 0],
        "EEG, 20–45 Hz, eyes open": opened[:, 1],
    }
    for data, covariances in sets.items():
        power = decibels(np.median(np.einsum("pcc->pc", covariances), axis=1))
        level = float(np.median(power))
        yield Property(data, "median power", "dB of µV²/Hz", level, LEVEL_DB)
        yield spread(data, "median power, SD of people", "dB", power)
        yield from structure(data, list(covariances), (1, 3, 10, 30), places)

    def alpha(*sites: str) -> list[Array]:
        picks = [ELECTRODES.index(site) for site in sites]
        return [decibels(x[:, 0, picks, picks].mean(1)) for x in (opened, closed)]

    data, (before, after) = "EEG, closing the eyes", alpha("O1", "Oz", "O2")
    yield spread(data, "occipital alpha before, SD of people", "dB", before)
    yield spread(data, "occipital alpha after, SD of people", "dB", after)
    yield spread(data, "its rise, SD of people", "dB", after - before)
    for name, (first, second) in [
        ("occipital", (before, after)),
        ("frontal", alpha("F3", "Fz", "F4")),
    ]:
        rise = float(np.mean(second - first))
        yield Property(data, f"rise of {name} alpha", "dB", rise, LEVEL_DB / 2)


def median_nerve(averages: Sequence[mne.Evoked]) -> Iterator[Property]:
    """Of averages that are high-passed at 20 Hz, from 10 to 40 ms and up to 250 Hz."""
    size, snr, early, modes, first = np.median([_response(x) for x in averages], axis=0)
    data = "Median-nerve response"
    yield Property(data, "power", "dB of µV²", size, LEVEL_DB)
    yield Property(data, "SNR of one trial", "dB", snr, LEVEL_DB)
    yield Property(data, "power before 17 ms", "%", early, SHARE_PERCENT)
    yield Property(data, "temporal modes", "", modes, 0.5)
    yield Property(data, "power in the first mode", "%", first, SHARE_PERCENT)


def _response(evoked: mne.Evoked) -> list[float]:
    times, low = (
        evoked.times,
        signal.butter(4, 250, fs=evoked.info["sfreq"], output="sos"),
    )
    samples = evoked.get_data("eeg") * 1e6
    samples = signal.sosfiltfilt(low, samples - samples.mean(0))
    inside = reduce.window_samples(times, (0.01, 0.04))
    # Clear of the epoch's edge, and of what the high-pass spreads back from the response.
    noise = np.mean(samples[:, reduce.window_samples(times, (-0.045, -0.02))] ** 2)
    window = samples[:, inside]
    power = np.mean(window**2) - noise
    cosines = reduce.cosines(times[inside], (1, 256), ends=False)
    sizes = np.linalg.svd(window, compute_uv=False) ** 2
    return [
        float(decibels(power)),
        float(decibels(power / (noise * evoked.nave))),
        100 * np.sum(window[:, times[inside] < 0.017] ** 2) / np.sum(window**2),
        reduce.kaiser_modes(window, cosines)[0].shape[1],
        100 * sizes[0] / sizes.sum(),
    ]
