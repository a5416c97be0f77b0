"""Running a study's independent units of work, with progress."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

Result = TypeVar("Result")


def random(seed: int, *purpose: str | int) -> np.random.Generator:
    """The random numbers of one purpose, the same in whichever process asks."""
    key = [k if isinstance(k, int) else int.from_bytes(k.encode()) for k in purpose]
    return np.random.default_rng([seed, len(key), *key])


def run_units(
    label: str, units: Sequence[Callable[[], Result]], n_jobs: int | None = None
) -> Iterator[Result]:
    """Yield each unit's result in order, computed on `n_jobs` cores (default: all)."""
    pool = Parallel(min(n_jobs or cpu_count(), len(units)) or 1, return_as="generator")
    results = pool(delayed(_on_one_thread)(unit) for unit in units)
    # Under the mebook command the bar goes past the notebook, to the terminal.
    terminal = os.environ.get("MEBOOK_TERMINAL")
    yield from tqdm(
        results,
        desc=f"  {label}",
        total=len(units),
        file=sys.__stderr__ if terminal else sys.stdout,
        leave=terminal == "lines",
        position=int(terminal == "bars"),
        mininterval=10 if terminal == "lines" else 0.2,
    )


def _on_one_thread(unit: Callable[[], Result]) -> Result:
    # One thread avoids oversubscription, and fixes the order of summation, so that
    # numbers do not depend on how many workers there are.
    with threadpool_limits(1):
        return unit()
