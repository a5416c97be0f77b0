"""How well the HMM finds known states, and why it does no better."""

from dataclasses import replace
from typing import Any

import numpy as np

from mebook.numerics.arrays import Array
from mebook.numerics.stats.hmm import agreement
from mebook.steps.states import States, find_states


def trials(states: States) -> list[dict[str, Any]]:
    """The fit to a simulation as it is, and with the dependence between samples removed.

    Permuting the samples within each true state does so and changes nothing else, but needs
    the truth. Taking off what the previous sample predicts is open to anyone.
    """
    rest, truth = states.rest, states.truth
    if truth is None:
        return []
    data, rng = rest.data, rest.recording.random()
    samples, order = data.samples, np.arange(len(truth))
    for state in np.unique(truth):
        order[truth == state] = rng.permutation(order[truth == state])
    before = np.roll(samples, 1, axis=1)
    slope = np.float32(
        np.sum(samples * before, dtype=float) / np.sum(before**2, dtype=float)
    )

    def fitted(changed: Array, usable: Array) -> States:
        return find_states(
            replace(rest, data=replace(data, samples=changed, usable=usable))
        )

    found = {
        "the true states": replace(states, path=truth),
        "the HMM": states,
        "the HMM, samples permuted within states": fitted(
            samples[:, order], data.usable[order]
        ),
        "the HMM, less the previous sample's part": fitted(
            samples - slope * before, data.usable
        ),
    }
    return [
        {
            "states": name,
            "right_percent": 100 * agreement(one.path, truth),
            "lifetime_ms": one.lifetime_ms,
        }
        for name, one in found.items()
    ]
