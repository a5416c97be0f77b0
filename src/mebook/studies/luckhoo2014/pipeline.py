"""One subject's analysis, from continuous recordings to maps of the envelope."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import signal

from mebook.base.errors import InputError, refuse
from mebook.data import template
from mebook.data.recordings import continuous
from mebook.data.recordings.ica import Components, find_artefacts
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.report import Reading, describe
from mebook.data.recordings.sensors import SHOWN_IN
from mebook.numerics.arrays import Array
from mebook.numerics.inverse.envelope import envelope_moments
from mebook.numerics.inverse.lcmv import lcmv
from mebook.numerics.inverse.linalg import numerical_rank, projected_power
from mebook.running.work import random
from mebook.studies.luckhoo2014.settings import Settings, unsuitable

SPECTRUM_HZ = np.arange(1, 70, 0.5)


@dataclass(frozen=True, eq=False)
class Session:
    """What is kept of one recording."""

    condition: str
    maps: dict[tuple[str, str], Array]  # (raw or normalised, mean or variance)
    reading: Reading
    components: Components | None
    spectra: Array  # (before and after cleaning, SPECTRUM_HZ), of the commonest sensors
    unit: str  # of the spectra


def analyse_subject(
    loaders: Sequence[Callable[[], Recording]], settings: Settings, number: int
) -> list[Session]:
    """Beamform each of a subject's recordings separately, on the same channels.

    A channel that is bad in one is dropped from all: with fewer channels a beamformer
    passes more, which would look like an effect.
    """
    loaded = [_read(load(), settings) for load in loaders]
    left_out: dict[str, str] = {}
    for recording, _, power in loaded:
        names = list(recording.channels)
        noisy = continuous.noisy_channels(power, recording.types(names))
        left_out |= dict.fromkeys(np.array(names)[noisy].tolist(), "high variance")
        left_out |= recording.left_out
    everywhere = set.intersection(*(set(r.channels) for r, _, _ in loaded))
    for recording, _, _ in loaded:
        for name in set(recording.channels) - everywhere:
            left_out.setdefault(name, "absent from another of the subject's recordings")
    shared = [name for name in loaded[0][0].channels if name not in left_out]
    if len(shared) < 8:
        raise InputError(
            f"Subject {loaded[0][0].subject!r}: only {len(shared)} good channels are "
            "in all recordings. Give them the same channel names."
        )
    sessions = []
    while loaded:  # one at a time, so that its samples can be freed
        recording, data, power = loaded.pop(0)
        picks = [recording.channels.index(name) for name in shared]
        good = continuous.good_samples(data, power[picks])
        data = replace(data, samples=data.samples[picks], usable=good)
        recording = replace(recording, channels=tuple(shared), left_out=left_out)
        rng = random(settings.seed, "ica", number, recording.condition)
        sessions.append(_beamform(recording, data, settings, rng))
    return sessions


def _read(
    recording: Recording, settings: Settings
) -> tuple[Recording, continuous.Continuous, Array]:
    low, high = settings.band
    # 200 Hz keeps the mains, so that ICA can recognise it.
    data = continuous.read_continuous(
        recording.data,
        list(recording.channels),
        max(200, 3 * high),
        min(1, low / 2),
        recording.condition,
    )
    return recording.without_samples(), data, continuous.fast_power(data)


def _beamform(
    recording: Recording,
    data: continuous.Continuous,
    settings: Settings,
    rng: np.random.Generator,
) -> Session:
    names = list(recording.channels)
    good = data.usable
    sfreq = data.sfreq
    seconds = good.sum() / sfreq
    who = f"Subject {recording.subject!r}, condition {recording.condition!r}"
    refuse(
        f"{who}: without its bad segments, {problem}"
        for problem in unsuitable(settings.band, sfreq, seconds, len(names))
    )
    # All that is done to the data is one matrix, `clean`, and the lead field gets it too.
    clean = recording.projector(names) / recording.noise_levels(names)[:, None]
    some = data.samples[:, good][:, :: max(1, good.sum() // 20_000)].astype(float)
    broadband = clean @ (some @ some.T / some.shape[1]) @ clean.T
    rank = min(numerical_rank(broadband), recording.stated_rank(names))
    components = None
    types = recording.types(names)
    commonest = Counter(types.tolist()).most_common(1)[0][0]
    unit, factor = SHOWN_IN[commonest]
    shown = np.diag(factor * recording.noise_levels(names))[types == commonest]
    before = _spectrum(shown @ clean, data)
    if settings.ica:
        n_components = min(settings.size.n_components, rank)
        scaled = clean.astype(np.float32) @ data.samples
        components = find_artefacts(scaled, good, sfreq, n_components, rng)
        clean = components.remover @ clean
        rank -= sum(map(bool, components.labels))
        del scaled

    # Bad segments go through the filter, and are dropped after it.
    low, high = settings.band
    step = max(1, int(sfreq / (4 * (high - low))))
    analytic = continuous.analytic_band(data.samples, sfreq, settings.band, step)
    analytic = clean @ analytic[:, good[::step]]
    covariance = (analytic @ analytic.conj().T).real / (2 * analytic.shape[1])

    grid = template.grid(settings.size.grid_mm / 1e3)
    fields = recording.leadfield(names, recording.head.locate(grid.mni))
    meg_only = "eeg" not in types
    weights = lcmv(
        np.tensordot(clean, fields, 1),
        covariance,
        reg=settings.reg,
        rank=rank,
        reduce_rank=meg_only,
    )
    mean, variance = envelope_moments(weights, analytic)
    if (noise := recording.noise(names)) is None:
        divisor = np.linalg.norm(weights, axis=1)
    else:
        divisor = np.sqrt(projected_power(weights @ clean, noise))
    divisor[divisor == 0] = np.inf  # outside the head model
    removed = Counter(components.labels if components else ())
    return Session(
        recording.condition,
        {
            ("raw", "mean"): mean,
            ("raw", "variance"): variance,
            ("normalised", "mean"): mean / divisor,
            ("normalised", "variance"): variance / divisor**2,
        },
        describe(
            recording,
            rank,
            rate_hz=sfreq,
            duration_s=len(good) / sfreq,
            used_s=seconds,
            **{kind: removed[kind] for kind in ("blink", "cardiac", "mains")},
        ),
        components,
        np.array([before, _spectrum(shown @ clean, data, good)]),
        unit,
    )


def _spectrum(
    matrix: Array, data: continuous.Continuous, keep: Any = slice(None)
) -> Array:
    """Amplitude density of ``matrix @ samples``, as RMS over channels, in two minutes."""
    samples = data.samples[:, keep][:, : round(120 * data.sfreq)]
    length = min(round(2 * data.sfreq), samples.shape[1])
    hz, power = signal.welch(
        matrix.astype(np.float32) @ samples, data.sfreq, nperseg=length, noverlap=0
    )
    return np.interp(SPECTRUM_HZ, hz, np.sqrt(power.mean(0)), right=np.nan)
