"""What a person's cortex does all the time: a background that is no method's prior."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from mebook.data import template
from mebook.data.simulate import constants as c
from mebook.numerics.arrays import Array


@dataclass(frozen=True)
class Brain:
    """Overlapping patches of cortex with independent activity, some far louder than others."""

    seed: int = 0  # of which patches are loud
    level: float = 1.0  # of all spontaneous activity, against a typical person's
    peak_hz: float = c.PEAK_HZ
    unevenness: float = c.UNEVENNESS
    coherence: float = c.COHERENCE
    hum: float = 1.0  # a further factor, of the background alone

    def patches(self, places: Array | None = None) -> sparse.csr_array:
        """Each patch's moments (dipoles, patches), relative to `BACKGROUND_DIPOLE`.

        The dipoles are at `places`, or else the template's `dipoles`.
        """
        shapes = (
            _on_template(self.coherence)
            if places is None
            else _shapes(places, self.coherence)
        )
        draws = np.random.default_rng(self.seed).standard_normal(shapes.shape[1])
        variances = np.exp(self.unevenness * draws)
        sizes = self.level * self.hum * np.sqrt(variances / variances.mean())
        return shapes @ sparse.diags_array(sizes)

    def as_loud_as_ours(self, fields: Array, places: Array | None = None) -> "Brain":
        """The same brain with the background's power, at the sensors, of the calibrated kind."""
        ours = replace(self, unevenness=c.UNEVENNESS, coherence=c.COHERENCE)
        if self == ours:
            return self
        wanted, own = (np.linalg.norm(fields @ x.patches(places)) for x in (ours, self))
        return replace(self, hum=float(self.hum * wanted / own))


def draw_brain(rng: np.random.Generator) -> Brain:
    return Brain(
        int(rng.integers(2**32)),
        float(np.exp(c.LEVEL_SPREAD * rng.standard_normal())),
        rng.normal(c.PEAK_HZ, c.PEAK_SPREAD_HZ),
    )


def dipoles() -> Array:
    """MNI positions of the cortical dipoles. They lie on no scanning grid."""
    return template.cortex().vertices[template.evenly_spread()]


@lru_cache(maxsize=1)
def _on_template(coherence: float) -> sparse.csr_array:
    return _shapes(dipoles(), coherence)


def _shapes(places: Array, coherence: float) -> sparse.csr_array:
    """A Gaussian patch around each dipole. Equal patches give every dipole a variance of 1."""
    if not coherence:
        return sparse.eye_array(len(places), format="csr")
    tree = KDTree(places)
    pairs = tree.sparse_distance_matrix(tree, 2.2 * coherence, output_type="ndarray")
    weights = np.exp(-((pairs["v"] / coherence) ** 2))
    weights /= np.sqrt(np.bincount(pairs["i"], weights**2))[pairs["i"]]
    return sparse.csr_array((weights, (pairs["i"], pairs["j"])))
