"""Random numbers that depend on their purpose, and not on the order of the work."""

import numpy as np


def random(seed: int, *purpose: str | int) -> np.random.Generator:
    """The random numbers of one purpose, the same in whichever process asks."""
    key = [
        int.from_bytes(k.encode()) if isinstance(k, str) else int(k) for k in purpose
    ]
    return np.random.default_rng([seed, len(key), *key])
