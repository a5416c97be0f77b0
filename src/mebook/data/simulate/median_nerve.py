"""64-channel EEG of right median-nerve stimulation."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.fft import next_fast_len

from mebook.data import template
from mebook.data.recordings.placement import standard_positions
from mebook.data.simulate import constants as c
from mebook.data.simulate import evoked, noise
from mebook.data.simulate.people import jitter
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.geometry import affine, move, remesh
from mebook.numerics.forward.head import Head, boundary_elements


@dataclass(frozen=True, eq=False)
class Volunteer:
    """What stays the same in all of a person's recordings."""

    head: Head
    hand_shift: Array
    delay: float
    gain: float


@dataclass(frozen=True, eq=False)
class Visit:
    """One recording: continuous samples, and the electrodes as they were measured."""

    info: mne.Info
    samples: Array
    onsets: Array
    source_mni: Array  # of area 3b


def draw_volunteer(rng: np.random.Generator, layer_vertices: int) -> Volunteer:
    """A head of random size, with its hand area a little away from the template's."""
    head = template.head()
    middle = head.inner_skull.vertices.mean(0)
    layers = tuple(remesh(layer, middle, layer_vertices) for layer in head.layers)
    size = affine(scale=np.exp(c.HEAD_SIZE_SPREAD * rng.standard_normal(3)))
    return Volunteer(
        Head(head.inner_skull, layers, head.from_mni).moved(size),
        c.HAND_SPREAD * rng.standard_normal(3),
        c.LATENCY_SPREAD_S * rng.standard_normal(),
        np.exp(c.PERSON_SPREAD * rng.standard_normal()),
    )


def simulate_visit(
    rng: np.random.Generator,
    person: Volunteer,
    n_stimuli: int,
    rate: float,
    sfreq: float,
) -> Visit:
    """Stimuli at `rate` Hz. The sources lie on a finer cortex than any inversion uses."""
    head = person.head
    cortex = template.cortex()
    standard = standard_positions(
        mne.channels.make_standard_montage("biosemi64").ch_names
    )
    cap = move(
        head.from_mni @ np.linalg.inv(template.head().from_mni),
        np.array(list(standard.values())),
    )
    cap = move(jitter(rng, 0, c.CAP_TURN_DEG), cap)
    cap = head.onto_scalp(cap + c.ELECTRODE_SHIFT * rng.standard_normal(cap.shape))
    error = jitter(rng, c.COREGISTRATION_SHIFT, c.COREGISTRATION_TURN_DEG)
    measured = move(error, cap) + c.DIGITISING_ERROR * rng.standard_normal(cap.shape)
    true_info, info = (
        _cap(list(standard), places, sfreq) for places in (cap, measured)
    )

    shift = person.hand_shift + c.STIMULUS_SPREAD * rng.standard_normal(3)
    hand = []
    for place, facing, _ in c.HAND_AREAS.values():
        askew = cortex.normals @ unit(np.array(facing)) < 0.7
        hand.append(
            (np.linalg.norm(cortex.vertices - place - shift, axis=1) + askew).argmin()
        )
    vertices = np.r_[hand, template.evenly_spread(642)]
    fields = boundary_elements(
        true_info, head.layers, head.locate(cortex.vertices[vertices])
    )
    fields = np.einsum("cvi,vi->cv", fields, cortex.normals[vertices])
    fields -= fields.mean(0)

    onsets = np.round((np.arange(n_stimuli) / rate + 0.5) * sfreq).astype(int)
    n = next_fast_len(onsets[-1] + round(0.5 * sfreq), real=True)
    level = np.exp(c.NOISE_SPREAD * rng.standard_normal())
    typical = c.BACKGROUND_DIPOLE * np.median(np.linalg.norm(fields[:, 2:], axis=1))
    samples = noise.background(
        rng, info, fields[:, 2:] * level * c.EEG_BACKGROUND / typical, n
    )
    times = np.arange(round(0.06 * sfreq)) / sfreq - person.delay
    gains = person.gain * np.exp(c.SESSION_SPREAD * rng.standard_normal(2))
    response = (fields[:, :2] * gains) @ [
        evoked.waves(times, *a[2]) for a in c.HAND_AREAS.values()
    ]
    for onset in onsets:
        samples[:, onset : onset + len(times)] += response
        if rng.random() < c.SPOILT_TRIALS:  # a twitch, under a few electrodes
            twitch = c.SPOILT_BY * rng.standard_normal((3, len(times) // 3))
            samples[
                rng.choice(len(samples), 3, replace=False),
                onset : onset + twitch.shape[1],
            ] += twitch
    counts, often = zip(*c.BAD_ELECTRODES.items(), strict=True)
    for bad in rng.choice(
        len(samples), rng.choice(counts, p=np.divide(often, sum(often))), replace=False
    ):
        samples[bad] += c.SPOILT_BY / 3 * rng.standard_normal(n)
    return Visit(info, samples, onsets, cortex.vertices[hand[0]])


def _cap(names: list[str], places: Array, sfreq: float) -> mne.Info:
    montage = mne.channels.make_dig_montage(
        dict(zip(names, places, strict=True)), coord_frame="head"
    )
    return mne.create_info(names, sfreq, "eeg").set_montage(montage, verbose="error")
