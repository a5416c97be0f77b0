"""What MEG picks up from outside the brain: the body, and the room."""

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from mebook.data.simulate import constants as c
from mebook.data.simulate.noise import coloured
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.coils import Coils, to_channels


def magnetic_dipole(coils: Coils, position: ArrayLike, moment: Array) -> Array:
    """The channels' readings of a small current loop in free space."""
    offset = coils.points - np.asarray(position)
    distance = np.linalg.norm(offset, axis=2, keepdims=True)
    field = (
        3 * offset * (offset @ moment)[..., None] / distance**5 - moment / distance**3
    )
    return to_channels(
        coils, 1e-7 * np.einsum("mki,mki,mk->m", field, coils.normals, coils.weights)
    )


def draw_artefacts(
    rng: np.random.Generator, info: mne.Info, n: int, eyes: str
) -> dict[str, tuple[Array, Array]]:
    """Each artefact's pattern (channels,) in tesla and its course (samples,)."""
    coils = Coils.from_info(info)
    sfreq = info["sfreq"]
    duration = n / sfreq

    def pattern(size: float, *positions: ArrayLike) -> Array:
        moment = rng.standard_normal(3)
        field = np.sum([magnetic_dipole(coils, p, moment) for p in positions], axis=0)
        return size * field / np.abs(field[_in_tesla(info)]).max()

    def pulses(times: Array, width: float) -> Array:
        train = np.bincount((times[times < duration] * sfreq).astype(int), minlength=n)
        smooth = ndimage.gaussian_filter1d(train.astype(float), width * sfreq)
        return smooth * np.sqrt(2 * np.pi) * width * sfreq

    blinks = rng.uniform(0, duration, 1 + rng.poisson(c.BLINKS_PER_S[eyes] * duration))
    beats = np.cumsum(rng.normal(1, 0.05, int(2 * duration))) / c.HEART_HZ
    muscle = np.zeros(n)
    length = int(c.MUSCLE_LASTS_S * sfreq)
    for start in rng.integers(
        n - length, size=max(1, round(duration / c.MUSCLE_EVERY_S))
    ):
        muscle[start : start + length] = rng.standard_normal(length)
    other_eye = np.multiply(c.BLINK_AT, (-1, 1, 1))
    mains = np.sin(2 * np.pi * c.MAINS_HZ * np.arange(n) / sfreq)
    return {
        "blink": (
            pattern(c.BLINK, c.BLINK_AT, other_eye),
            pulses(blinks, c.BLINK_WIDTH_S),
        ),
        "cardiac": (pattern(c.HEART, c.HEART_AT), pulses(beats, c.HEART_WIDTH_S)),
        "mains": (pattern(c.MAINS, c.MAINS_AT), mains),
        "muscle": (pattern(c.MUSCLE, c.MUSCLE_AT), muscle),
    }


def room_interference(
    rng: np.random.Generator, info: mne.Info, n: int
) -> tuple[Array, Array]:
    """Patterns (channels, sources) and courses (sources, samples) of distant machines."""
    coils = Coils.from_info(info)
    places = c.ROOM_DISTANCE * unit(rng.standard_normal((c.N_ROOM_SOURCES, 3)))
    patterns = np.transpose(
        [magnetic_dipole(coils, p, rng.standard_normal(3)) for p in places]
    )
    patterns /= np.sqrt((patterns[_in_tesla(info)] ** 2).sum(1).mean())
    courses = coloured(
        rng,
        (len(places), n),
        info["sfreq"],
        lambda hz: c.ROOM_AT_1_HZ / np.maximum(hz, 1),
    )
    return patterns, courses


def _in_tesla(info: mne.Info) -> Array:
    """The channels that sizes in tesla refer to: all but planar gradiometers, if any."""
    is_mag = np.array(info.get_channel_types()) == "mag"
    return is_mag | ~is_mag.any()
