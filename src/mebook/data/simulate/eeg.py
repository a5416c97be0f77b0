"""Simulated people under an EEG cap, whose skull is not the one that the analysis has."""

from dataclasses import dataclass

import mne
import numpy as np

from mebook.data import template
from mebook.data.recordings.placement import standard_positions
from mebook.data.simulate import constants as c
from mebook.data.simulate.brain import Brain, draw_brain
from mebook.data.simulate.people import jitter, undulation
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.conductor import Conductor
from mebook.numerics.forward.geometry import Mesh, affine, move, remesh
from mebook.numerics.forward.head import Head


@dataclass(frozen=True, eq=False)
class Wearer:
    """A head as the analysis believes it to be, and how it truly conducts."""

    head: Head
    outer_skull: Mesh
    skull_conductivity: float
    brain: Brain
    contact: float  # the electrodes' own noise, against a typical person's

    def fields(self, cap: Array, mni: Array, directions: Array) -> Array:
        """True lead fields (electrodes, dipoles), on the average reference."""
        inner, _, scalp = self.head.layers
        conductor = Conductor.of(
            (inner, self.outer_skull, scalp),
            np.pad(cap, ((0, 0), (0, 3))),
            self.skull_conductivity,
        )
        turned = unit(directions @ np.linalg.inv(self.head.from_mni[:3, :3]))
        fields = conductor.fields(self.head.locate(mni), turned)
        return fields - fields.mean(0)

    def generators(self, rng: np.random.Generator, fields: Array) -> Array:
        """For `noise.background`: the brain's patches, and each electrode's own noise."""
        own = np.exp(c.ELECTRODE_SPREAD * rng.standard_normal(len(fields)))
        own *= self.contact * c.ELECTRODE_NOISE / c.BACKGROUND_DIPOLE
        return np.hstack([fields @ self.brain.patches(), np.diag(own)])


def draw_wearer(rng: np.random.Generator, layer_vertices: int) -> Wearer:
    """A head of random size, whose skull has a thickness and a conductivity of its own."""
    head = evenly_layered(template.head(), layer_vertices)
    size = affine(scale=np.exp(c.HEAD_SIZE_SPREAD * rng.standard_normal(3)))
    return with_own_skull(rng, head.moved(size))


def evenly_layered(head: Head, n_vertices: int) -> Head:
    """`head` with the vertices of all layers on the same rays from its middle."""
    middle = head.inner_skull.vertices.mean(0)
    layers = tuple(remesh(layer, middle, n_vertices) for layer in head.layers)
    return Head(head.inner_skull, layers, head.from_mni)


def with_own_skull(rng: np.random.Generator, head: Head) -> Wearer:
    """A head that is `evenly_layered`, with a skull of random make."""
    inner, _, scalp = head.layers
    between = scalp.vertices - inner.vertices
    share = 0.5 + c.SKULL_SHARE_ERROR * undulation(rng, unit(between))
    return Wearer(
        head,
        Mesh(inner.vertices + share[:, None] * between, inner.faces),
        c.SKULL_CONDUCTIVITY * np.exp(c.CONDUCTIVITY_SPREAD * rng.standard_normal()),
        draw_brain(rng),
        np.exp(c.CONTACT_SPREAD * rng.standard_normal()),
    )


def as_worn(rng: np.random.Generator, head: Head, cap: Array) -> Array:
    """Where electrodes lie that were meant for the places `cap`."""
    cap = move(jitter(rng, 0, c.CAP_TURN_DEG), cap)
    return head.onto_scalp(cap + c.ELECTRODE_SHIFT * rng.standard_normal(cap.shape))


def put_on_cap(
    rng: np.random.Generator, head: Head, names: list[str], sfreq: float
) -> tuple[Array, mne.Info]:
    """Where the named electrodes truly lie today, and the cap as it was digitised."""
    standard = np.array(list(standard_positions(names).values()))
    cap = move(head.from_mni @ np.linalg.inv(template.head().from_mni), standard)
    cap = as_worn(rng, head, cap)
    error = jitter(rng, c.COREGISTRATION_SHIFT, c.COREGISTRATION_TURN_DEG)
    measured = move(error, cap) + c.DIGITISING_ERROR * rng.standard_normal(cap.shape)
    montage = mne.channels.make_dig_montage(
        dict(zip(names, measured, strict=True)), coord_frame="head"
    )
    info = mne.create_info(names, sfreq, "eeg")
    return cap, info.set_montage(montage, verbose="error")
