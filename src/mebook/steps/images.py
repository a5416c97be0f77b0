"""From energies on the mesh to images in a volume."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from mebook.data.template import Grid
from mebook.numerics.arrays import Array
from mebook.numerics.bayes.patches import laplacian
from mebook.numerics.forward.geometry import Mesh

_REACH, _SPREAD = 0.01, 0.004  # m: of the Gaussian that carries vertices into voxels


@dataclass(frozen=True, eq=False)
class Imager:
    """The voxels near a mesh or its mirror image, and the way there.

    Attributes
    ----------
    grid : Grid
    mirror : array of int
        Each voxel's counterpart across the midline.
    """

    grid: Grid
    diffusion: sparse.csr_array
    projection: sparse.csr_array
    mirror: Array

    def images(self, energies: Array) -> Array:
        """Images (subjects, voxels) of energies (subjects, vertices), as SPM makes them.

        Each is diffused, then divided by the geometric mean of what exceeds 1/32 of its peak.
        """
        smooth = np.asarray(energies, float).T
        for _ in range(8):
            smooth = self.diffusion @ smooth
        sizes = [
            np.exp(np.log(x[x > x.max() / 32]).mean()) if x.any() else 1
            for x in smooth.T
        ]
        return (self.projection @ (smooth / sizes)).T


@lru_cache(maxsize=1)
def imager(mesh: Mesh, spacing: float) -> Imager:
    """The imager of a mesh in MNI coordinates, for voxels of `spacing` metres."""
    steps = np.arange(-int(0.12 / spacing), int(0.12 / spacing) + 1)
    cells = np.stack(np.meshgrid(steps, steps, steps, indexing="ij"), -1).reshape(-1, 3)
    tree = KDTree(mesh.vertices)
    flip = np.array([-1, 1, 1])
    near = [
        tree.query(side * spacing, distance_upper_bound=0.006)[0] < 1
        for side in (cells, cells * flip)
    ]
    grid = Grid(cells[near[0] & near[1]], spacing)
    pairs = KDTree(grid.mni).sparse_distance_matrix(tree, _REACH, output_type="ndarray")
    weights = np.exp(-0.5 * (pairs["v"] / _SPREAD) ** 2)
    weights /= np.bincount(pairs["i"], weights)[pairs["i"]]
    projection = sparse.csr_array(
        (weights, (pairs["i"], pairs["j"])), (len(grid.cells), len(mesh.vertices))
    )
    diffusion = (
        sparse.eye_array(len(mesh.vertices), format="csr") + laplacian(mesh) / 16
    )
    return Imager(
        grid, diffusion, projection, KDTree(grid.cells).query(grid.cells * flip)[1]
    )
