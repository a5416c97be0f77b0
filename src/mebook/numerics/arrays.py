"""The array type of the package, and the check of arrays that users hand in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mebook.base.errors import InputError

Array = NDArray[Any]


def checked(name: str, value: ArrayLike, *shape: int | str) -> Array:
    """Return `value` as finite float64 of the given shape.

    A text entry of `shape` names an axis that may have any length above zero.
    """
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers ({error}).") from None
    fits = array.ndim == len(shape) and all(
        got > 0 if isinstance(want, str) else got == want
        for got, want in zip(array.shape, shape, strict=True)
    )
    if not fits:
        wanted = ", ".join(map(str, shape))
        raise InputError(f"{name} must have shape ({wanted}), not {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinite values.")
    return array


def unit(vectors: Array, axis: int = -1) -> Array:
    """Scale vectors to length one; a zero vector stays zero."""
    return divided(vectors, np.linalg.norm(vectors, axis=axis, keepdims=True))


def divided(numerator: Array, denominator: Array) -> Array:
    """The quotient, or zero where the denominator is zero."""
    return numerator / np.where(denominator != 0, denominator, np.inf)
