"""Simulated people: a head each, seated in a real helmet."""

from dataclasses import dataclass, replace

import mne
import numpy as np

from mebook.data import template
from mebook.data.simulate import constants as c
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.geometry import affine, depth_below
from mebook.numerics.forward.head import Head, sensor_positions
from mebook.numerics.forward.shell import single_shell


@dataclass(frozen=True, eq=False)
class Person:
    """A head in a helmet: as it is, and as the analysis believes it to be."""

    info: mne.Info
    head: Head
    believed: Head

    def moved(self, rigid: Array) -> "Person":
        """The person after moving by `rigid`, which the system measures."""
        info = self.info.copy()
        info["dev_head_t"]["trans"] = np.linalg.inv(rigid) @ info["dev_head_t"]["trans"]
        return replace(self, info=info)

    def cortical_fields(self, vertices: Array) -> Array:
        """True lead fields (channels, vertices) of dipoles normal to the cortex."""
        cortex = template.cortex()
        positions = self.head.locate(cortex.vertices[vertices])
        normals = cortex.normals[vertices] @ np.linalg.inv(self.head.from_mni[:3, :3])
        fields = single_shell(self.info, positions, self.head.inner_skull)
        return np.einsum("mpi,pi->mp", fields, unit(normals))


def draw_person(info: mne.Info, rng: np.random.Generator) -> Person:
    """A head of random size, seated at random but clear of the helmet."""
    while True:
        size = np.exp(c.HEAD_SIZE_SPREAD * rng.standard_normal(3))
        head = template.head().moved(affine(scale=size))
        error = jitter(rng, c.COREGISTRATION_SHIFT, c.COREGISTRATION_TURN_DEG)
        seat = jitter(rng, c.SEAT_SHIFT, c.SEAT_TURN_DEG)
        person = Person(info, head, head.moved(error)).moved(seat)
        sensors = sensor_positions(person.info)
        if depth_below(head.layers[-1], sensors).max() < -c.LEAST_CLEARANCE:
            return person


def jitter(rng: np.random.Generator, shift: float, turn_deg: float) -> Array:
    """A random rigid movement about the middle of the brain; spreads are per axis."""
    middle = template.head().inner_skull.vertices.mean(0)
    turn = np.radians(turn_deg) * rng.standard_normal(3)
    return affine(shift * rng.standard_normal(3), turn, about=middle)
