"""The paired t-test over a map, corrected by TFCE and sign flips."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mebook.arrays import Array, checked
from mebook.errors import InputError
from mebook.stats.tfce import tfce

ALPHA = 0.05


@dataclass(frozen=True, eq=False)
class PairedTest:
    """A two-sided test at every voxel, with family-wise corrected p-values."""

    t: Array
    p: Array
    null: Array  # the largest |TFCE| under each sign pattern, the observed one first

    @property
    def smallest_p(self) -> float:
        """The lowest p-value that this many sign patterns can give."""
        return 1 / len(self.null)

    def rises(self, threshold: float = 0.0) -> Array:
        """Voxels that are significant, with t above `threshold`."""
        return (self.p <= ALPHA) & (self.t > threshold)

    def falls(self, threshold: float = 0.0) -> Array:
        """Voxels that are significant, with t below minus `threshold`."""
        return (self.p <= ALPHA) & (self.t < -threshold)


def paired_test(
    differences: Array,
    adjacency: sparse.csr_array,
    n_permutations: int = 5000,
    seed: int = 0,
) -> PairedTest:
    """Test whether differences (subjects, voxels) have mean zero.

    Flipping every sign gives the same two-sided statistic, so n subjects have
    2**(n - 1) patterns. All are used if `n_permutations` allows it; otherwise
    that many are drawn.
    """
    differences = checked("differences", differences, "subjects", adjacency.shape[0])
    n = len(differences)
    if n < 2:
        raise InputError("A paired test needs at least 2 subjects.")
    if 2 ** (n - 1) <= n_permutations:
        flips = (np.arange(2 ** (n - 1))[:, None] >> np.arange(n)) & 1
    else:
        flips = np.random.default_rng(seed).integers(2, size=(n_permutations, n))
        flips[0] = 0
    length = np.linalg.norm(differences, axis=0)
    scaled = differences / np.where(length > 0, length, 1)

    def t_maps(signs: Array) -> Array:
        total = signs @ scaled
        # The floor keeps t finite where all subjects show the same difference.
        return total * np.sqrt((n - 1) / np.maximum(n - total**2, 1e-12))

    null = []
    for batch in np.array_split(1.0 - 2 * flips, -(-len(flips) // 128)):
        null.append(np.abs(tfce(t_maps(batch), adjacency)).max(1))
    maxima = np.concatenate(null)
    t = t_maps(np.ones(n))
    # Shaved by a rounding error, so that the observed pattern always counts itself.
    observed = np.abs(tfce(t, adjacency)) * (1 - 1e-12)
    p = 1 - np.searchsorted(np.sort(maxima), observed) / len(maxima)
    return PairedTest(t, p, maxima)
