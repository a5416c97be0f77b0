"""Huang's overlapping spheres for MEG: each sensor gets the sphere that suits it."""

import mne
import numba
import numpy as np

from mebook.arrays import Array
from mebook.forward.coils import Coils, to_channels
from mebook.forward.geometry import Mesh
from mebook.forward.shell import checked_geometry
from mebook.forward.sphere import sensor_fields

_NEAREST = 0.05  # m; Brainstorm ignores skull closer than this to a coil


def overlapping_spheres(
    coils: Coils | mne.Info, positions: Array, inner_skull: Mesh
) -> Array:
    """Lead fields of the overlapping-spheres model that Brainstorm uses.

    Parameters
    ----------
    coils : Coils or mne.Info
        The sensors. An ``Info`` is read by `Coils.from_info`.
    positions : array, shape (n_positions, 3)
        Source positions in metres, in the frame of the sensors.
    inner_skull : Mesh
        A closed surface in the same frame.

    Returns
    -------
    leadfield : array, shape (n_channels, n_positions, 3)
        In T/(A m), or T/(A m^2) for planar gradiometers.
    """
    coils, positions = checked_geometry(coils, positions, inner_skull)
    centres = sphere_centres(coils, inner_skull)
    return to_channels(coils, sensor_fields(coils, positions, centres))


def sphere_centres(coils: Coils, inner_skull: Mesh) -> Array:
    """For each sensor, the centre of the sphere that best fits the skull it sees."""
    vertices = np.ascontiguousarray(inner_skull.vertices.T)
    normals = np.ascontiguousarray(inner_skull.normals.T)
    sensors = zip(coils.points, coils.normals, coils.weights, strict=True)
    return np.array(
        [
            _fit(vertices, _relevance(vertices, normals, *map(np.ascontiguousarray, s)))
            for s in sensors
        ]
    )


@numba.njit(cache=True, error_model="numpy")
def _relevance(v: Array, n: Array, points: Array, axes: Array, weights: Array) -> Array:
    """How strongly volume currents at each vertex act on a sensor; sums to 1."""
    total = np.zeros(v.shape[1])
    for k in range(len(weights)):
        ox, oy, oz = axes[k, 0], axes[k, 1], axes[k, 2]
        for i in range(len(total)):
            x = points[k, 0] - v[0, i]
            y = points[k, 1] - v[1, i]
            z = points[k, 2] - v[2, i]
            distance = np.sqrt(x * x + y * y + z * z)
            triple = (
                (oy * n[2, i] - oz * n[1, i]) * x
                + (oz * n[0, i] - ox * n[2, i]) * y
                + (ox * n[1, i] - oy * n[0, i]) * z
            )
            total[i] += (distance >= _NEAREST) * weights[k] * triple / distance**3
    total = np.abs(total) + 1e-300
    return total / total.sum()


@numba.njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"})
def _fit(v: Array, a: Array) -> Array:
    """Minimise the sum of a^2 (distance - radius)^2 by Gauss-Newton, from the centroid."""
    centre = np.array([v[0].mean(), v[1].mean(), v[2].mean()])
    rows = np.empty((4, len(a)))  # a vertex's direction from the centre, and distance
    lowest, step = np.inf, 0 * centre
    for _ in range(200):
        for i in range(len(a)):
            x, y, z = v[0, i] - centre[0], v[1, i] - centre[1], v[2, i] - centre[2]
            d = np.sqrt(x * x + y * y + z * z)
            rows[0, i], rows[1, i], rows[2, i], rows[3, i] = x / d, y / d, z / d, d
        means = rows @ a
        for j in range(4):
            for i in range(len(a)):
                rows[j, i] = (rows[j, i] - means[j]) * a[i]
        products = rows @ rows.T
        if products[3, 3] > lowest:  # overshot: go half the way back
            step /= 2
            centre -= step
        else:
            lowest = products[3, 3]
            step[:] = np.linalg.solve(products[:3, :3], products[:3, 3].copy())
            centre += step
        if np.abs(step).max() < 1e-7:
            break
    return centre
