"""What the paper measures in a map."""

import numpy as np

from mebook.numerics.arrays import Array


def measure(
    values: Array, positions: Array, spacing: float, targets: Array
) -> dict[str, float]:
    """The peak, its distance from the nearest target, and the volume above half of it."""
    size = np.abs(values)
    peak = positions[size.argmax()]
    return {
        "error_mm": 1e3
        * float(np.linalg.norm(np.atleast_2d(targets) - peak, axis=1).min()),
        "spread_cm3": float((size >= size.max() / 2).sum() * (100 * spacing) ** 3),
        **{f"{axis}_mm": 1e3 * float(x) for axis, x in zip("xyz", peak, strict=True)},
    }
