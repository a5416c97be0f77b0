"""Continuous backgrounds for evoked responses, and the responses' time courses."""

import mne
import numpy as np

from mebook.data import template
from mebook.data.simulate import noise, resting
from mebook.data.simulate.artefacts import draw_artefacts, room_interference
from mebook.data.simulate.people import Person
from mebook.numerics.arrays import Array


def resting_background(rng: np.random.Generator, person: Person, n: int) -> Array:
    """A person at rest with eyes open: 1/f activity, alpha, heartbeat, mains and the room."""
    info = person.info
    rhythms = resting.draw_rhythms(rng, person.brain)
    fields = person.cortical_fields(template.evenly_spread())
    samples = noise.background(rng, info, fields @ person.brain.patches(), n)
    resting.add_rhythms(rng, samples, info["sfreq"], fields, rhythms, "open")
    return _with_interference(rng, info, samples, ("cardiac", "mains"))


def empty_room(rng: np.random.Generator, info: mne.Info, n: int) -> Array:
    """Sensor noise, mains and the room."""
    samples = rng.standard_normal((len(info.ch_names), n), np.float32)
    samples *= noise.sensor_noise(info)[:, None] * np.sqrt(info["sfreq"] / 2)
    return _with_interference(rng, info, samples, ("mains",))


def _with_interference(
    rng: np.random.Generator, info: mne.Info, samples: Array, kinds: tuple[str, ...]
) -> Array:
    patterns, courses = room_interference(rng, info, samples.shape[1])
    artefacts = draw_artefacts(rng, info, samples.shape[1], "open")
    patterns = np.column_stack([patterns, *(artefacts[kind][0] for kind in kinds)])
    courses = np.vstack([courses, *(artefacts[kind][1] for kind in kinds)])
    resting.add_sources(samples, patterns, courses)
    return samples


def draw_onsets(
    rng: np.random.Generator, n: int, sfreq: float, gaps: tuple[float, float]
) -> Array:
    """Stimulus samples, `gaps` seconds apart, that leave 0.6 s at both ends."""
    onsets = np.cumsum(rng.uniform(*gaps, int(n / sfreq / gaps[0]))) - gaps[0] + 0.6
    return np.round(onsets[onsets < n / sfreq - 0.6] * sfreq).astype(int)


def burst(sfreq: float, hz: float, duration: float) -> Array:
    """A sinusoid of amplitude 1."""
    return np.sin(2 * np.pi * hz * np.arange(round(duration * sfreq)) / sfreq)


def waves(times: Array, *peaks: tuple[float, float, float]) -> Array:
    """A sum of Gaussian deflections, each (latency, spread, height)."""
    return np.sum(
        [h * np.exp(-0.5 * ((times - at) / sd) ** 2) for at, sd, h in peaks], 0
    )


def repeated(responses: Array, onsets: Array, n: int) -> Array:
    """Continuous courses (sources, n) with `responses` (sources, samples) at each onset."""
    courses = np.zeros((len(responses), n))
    for onset in onsets:
        courses[:, onset : onset + responses.shape[1]] += responses
    return courses
