"""Simulated people: a head each, seated in a real helmet."""

from dataclasses import dataclass, field, replace

import mne
import numpy as np

from mebook.data import template
from mebook.data.simulate import constants as c
from mebook.data.simulate.brain import Brain, draw_brain
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.geometry import Mesh, affine, depth_below
from mebook.numerics.forward.head import Head, sensor_positions
from mebook.numerics.forward.shell import single_shell


@dataclass(frozen=True, eq=False)
class Person:
    """A head in a helmet: as it is, and as the analysis believes it to be."""

    info: mne.Info
    head: Head
    believed: Head
    brain: Brain = field(default_factory=Brain)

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


def draw_person(
    info: mne.Info,
    rng: np.random.Generator,
    coregistration: tuple[float, float] = c.COREGISTRATION["conventional"],
) -> Person:
    """A head of random size, seated at random but clear of the helmet."""
    brain = draw_brain(rng)
    while True:
        size = np.exp(c.HEAD_SIZE_SPREAD * rng.standard_normal(3))
        head = template.head().moved(affine(scale=size))
        believed = head.moved(jitter(rng, *coregistration))
        seat = jitter(rng, c.SEAT_SHIFT, c.SEAT_TURN_DEG)
        person = Person(info, with_true_skull(rng, head), believed, brain).moved(seat)
        sensors = sensor_positions(person.info)
        if depth_below(head.layers[-1], sensors).max() < -c.LEAST_CLEARANCE:
            return person


def with_true_skull(rng: np.random.Generator, head: Head) -> Head:
    """The head for MEG, with an inner skull that its segmentation has missed by a little."""
    skull = head.inner_skull
    rays = unit(skull.vertices - skull.vertices.mean(0))
    outward = c.SKULL_ERROR * (1 + undulation(rng, rays))
    return replace(
        head, inner_skull=Mesh(skull.vertices + rays * outward[:, None], skull.faces)
    )


def undulation(rng: np.random.Generator, rays: Array) -> Array:
    """A random value between -1 and 1 for each direction, changing over some centimetres."""
    waves = np.cos(
        2 * rays @ rng.standard_normal((3, 8)) + rng.uniform(0, 2 * np.pi, 8)
    )
    return np.tanh(waves.sum(1) / 2)


def jitter(rng: np.random.Generator, shift: float, turn_deg: float) -> Array:
    """A random rigid movement about the middle of the brain; spreads are per axis."""
    middle = template.head().inner_skull.vertices.mean(0)
    turn = np.radians(turn_deg) * rng.standard_normal(3)
    return affine(shift * rng.standard_normal(3), turn, about=middle)
