"""Timing a kernel beside its peers."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """Seconds for ours, for a peer that does the same job, and for the bare products."""

    kernel: str
    ours: float
    peer_name: str
    peer: float
    products: float | None = None


def seconds(job: Callable[[], object], budget: float = 1.0) -> float:
    """CPU seconds of the fastest run within the budget; at least two, unless one takes 15 s.

    The first run of a kernel may include its compilation.
    """
    times: list[float] = []
    while sum(times) < budget or (len(times) < 2 and times[0] < 15):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)
