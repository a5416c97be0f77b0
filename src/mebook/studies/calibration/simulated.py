"""The properties of the simulations, from time series like the real ones."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import mne
import numpy as np
from scipy import signal

from mebook.base.seeds import random
from mebook.data import template
from mebook.data.simulate import (
    eeg,
    evoked,
    median_nerve,
    networks,
    noise,
    people,
    resting,
)
from mebook.data.simulate.brain import Brain, draw_brain
from mebook.numerics.arrays import Array
from mebook.studies.calibration import measures
from mebook.studies.calibration.measures import Property
from mebook.studies.litvak2008.cohort import preprocess

_SFREQ = 160.0
# More people than were recorded, so that a mismatch is not of our own drawing. They share
# heads, which take longest.
_N_HEADS, _EACH_HEAD = 10, 12


def baseline(seed: int, kind: Brain | None = None) -> Iterator[Property]:
    """The background of the toolboxes' chapter, in people of typical loudness.

    `kind` lends them another unevenness and coherence.
    """
    info, kind = template.helmet("neuromag", _SFREQ), kind or Brain()
    # The real projectors take out an empty room's three main patterns: uniform fields.
    is_mag = np.array(info.get_channel_types()) == "mag"
    uniform = np.array([ch["loc"][9:12] for ch in info["chs"]]) * is_mag[:, None]
    projector = np.eye(len(uniform)) - uniform @ np.linalg.pinv(uniform)
    low_pass = signal.butter(8, 40, fs=_SFREQ, output="sos")
    covariances = []
    for number in range(7):
        rng = random(seed, "baseline", number)
        person = people.draw_person(info, rng)
        fields = person.cortical_fields(template.evenly_spread())
        brain = replace(kind, seed=person.brain.seed).as_loud_as_ours(fields)
        person = replace(person, brain=brain)
        samples = evoked.resting_background(rng, person, 132 * 32)  # as many epochs
        samples = projector @ signal.sosfiltfilt(low_pass, samples)
        epochs = samples.reshape(len(samples), -1, 32)
        epochs -= epochs.mean(2, keepdims=True)
        covariances.append(np.cov(epochs.reshape(len(samples), -1)))
    return measures.meg_baseline(np.array(covariances), info)


def spectra(seed: int) -> Iterator[Property]:
    """Mean spectra over CTF sensors. Of the real ones we do not know if the eyes were closed.

    So the alpha rhythms' are the geometric mean of both.
    """
    info, cortex = template.helmet("ctf275", _SFREQ, 30), template.cortex()
    alpha, switching = [], []
    for number in range(_N_HEADS):
        rng = random(seed, "spectra", number)
        person = people.draw_person(info, rng)
        fields = person.cortical_fields(template.evenly_spread())
        for brain in (draw_brain(rng) for _ in range(_EACH_HEAD)):
            sessions = _sessions(rng, info, fields, fields @ brain.patches(), brain, 30)
            alpha.append(np.sqrt(np.prod([_spectrum(x) for x in sessions], axis=0)))
        for brain in (draw_brain(rng) for _ in range(_EACH_HEAD // 2)):
            own = replace(person, brain=brain)
            rest = networks.simulate_networks(rng, own, cortex, np.zeros(3), 30)
            switching.append(_spectrum(rest.raw.get_data()))
    for name, found in zip(measures.SPECTRA, (alpha, switching), strict=True):
        yield from measures.meg_spectra(name, np.array(found))


def _spectrum(samples: Array) -> Array:
    hz, power = signal.welch(samples.astype(float), _SFREQ, nperseg=round(_SFREQ))
    return np.interp(measures.SPECTRUM_HZ, hz, power.mean(0))


def _sessions(
    rng: np.random.Generator,
    info: mne.Info,
    fields: Array,
    generators: Array,
    brain: Brain,
    seconds: float,
) -> Iterator[Array]:
    """With eyes open, and closed."""
    rhythms = resting.draw_rhythms(rng, brain)
    for eyes in ("open", "closed"):
        samples = noise.background(rng, info, generators, round(seconds * _SFREQ))
        resting.add_rhythms(rng, samples, _SFREQ, fields, rhythms, eyes)
        yield samples


def rest(seed: int) -> Iterator[Property]:
    """The brains of the weights' chapter, under the cap of the group inversion's."""
    cortex, spread = template.cortex(), template.evenly_spread()
    covariances = []
    for number, k in product(range(_N_HEADS), range(_EACH_HEAD)):
        rng = random(seed, "resting EEG", number, k)
        drawn = eeg.draw_wearer(rng, 320)
        if not k:
            cap, info = eeg.put_on_cap(rng, drawn.head, measures.ELECTRODES, _SFREQ)
            fields = drawn.fields(cap, cortex.vertices[spread], cortex.normals[spread])
        generators = drawn.generators(rng, fields)
        sessions = _sessions(rng, info, fields, generators, drawn.brain, 60)
        covariances.append([measures.band_covariances(x, _SFREQ) for x in sessions])
    return measures.eeg_rest(*np.swapaxes(covariances, 0, 1))


def responses(seed: int) -> Iterator[Property]:
    """Averages of people of typical loudness, preprocessed as in their chapter."""
    averages = []
    for number in range(7):
        rng = random(seed, "response", number)
        person = median_nerve.draw_volunteer(rng, 320)
        brain = replace(person.wearer.brain, level=1)
        wearer = replace(person.wearer, brain=brain, contact=1)
        typical = replace(person, wearer=wearer, gain=1)
        visit = median_nerve.simulate_visit(rng, typical, 1200, 8, 1000)
        trials, good = preprocess(visit)
        info = mne.pick_info(visit.info, np.flatnonzero(good))
        average = trials.mean(0, float)[good]
        averages.append(mne.EvokedArray(average, info, -0.05, nave=len(trials)))
    return measures.median_nerve(averages)


PARTS = (baseline, spectra, rest, responses)
