"""Running a study's independent units of work: in parallel, resumably, with progress.

A unit is a `functools.partial` of a module-level function with small arguments. What
several units share, each worker computes once for itself, so no large array travels.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from joblib.externals import loky
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from mebook.base.errors import InputError
from mebook.base.seeds import random  # noqa: F401
from mebook.running import memory, store
from mebook.studies.parameters import StudyParameters

Result = TypeVar("Result")

_pools: dict[int, Any] = {}


def run_units(
    label: str,
    units: Sequence["partial[Result]"],
    settings: StudyParameters,
    keep: bool = True,
) -> list[Result]:
    """Each unit's result, in order. Units that an earlier run finished are not repeated."""
    entries = [store.unit_entry(unit) for unit in units if keep]
    done = {
        k: kept[0] for k, entry in enumerate(entries) if (kept := store.read(entry))
    }
    todo = {k: unit for k, unit in enumerate(units) if k not in done}
    if todo:
        # Under the mebook command the bar goes past the notebook, to the terminal.
        terminal = os.environ.get("MEBOOK_TERMINAL")
        for k, result in tqdm(
            _on_cluster(todo, settings.scheduler)
            if settings.scheduler
            else _on_cores(todo, settings.n_jobs),
            desc=f"  {label}",
            initial=len(done),
            total=len(units),
            file=sys.__stderr__ if terminal else sys.stdout,
            leave=terminal == "lines",
            position=int(terminal == "bars"),
            mininterval=10 if terminal == "lines" else 0.2,
            smoothing=0,
        ):
            if keep:
                store.write(entries[k], result)
            done[k] = result
    return [done[k] for k in range(len(units))]


def shared(unit: "partial[Result]") -> Result:
    """The result of a unit that other units build on: from the cache, or computed here."""
    if kept := store.read(entry := store.unit_entry(unit)):
        return kept[0]
    store.write(entry, result := unit())
    return result


def _on_cores(todo: dict[int, Any], n_jobs: int | None) -> Iterator[tuple[int, Any]]:
    if (n_workers := memory.workers(n_jobs)) == 1:
        yield from (_compute(*job) for job in todo.items())
        return
    if (
        n_workers not in _pools
    ):  # one pool for all, so that workers keep what they share
        close_pool()
        _pools[n_workers] = loky.ProcessPoolExecutor(n_workers, timeout=120)
    try:
        futures = [_pools[n_workers].submit(_compute, *job) for job in todo.items()]
        yield from (future.result() for future in loky.as_completed(futures))
    except BaseException:
        _pools.pop(n_workers).shutdown(kill_workers=True)
        raise


def close_pool() -> None:
    """Let the local workers go, and their memory with them."""
    while _pools:
        _pools.popitem()[1].shutdown()


def _on_cluster(todo: dict[int, Any], address: str) -> Iterator[tuple[int, Any]]:
    from distributed import as_completed

    with connect(address) as client:
        futures = [client.submit(_compute, *job, pure=False) for job in todo.items()]
        for _, numbered in as_completed(futures, client.loop, with_results=True):
            yield numbered


def connect(address: str) -> Any:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask: pip install 'dask[distributed]'."
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}).") from None


def _compute(number: int, unit: Any) -> tuple[int, Any]:
    # loky restarts a worker that has grown by 300 MB, taking that for a leak. Ours
    # grow on purpose: they keep what their units share.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    # One thread avoids oversubscription, and fixes the order of summation, so that
    # numbers do not depend on how many workers there are.
    with threadpool_limits(1):
        return number, unit()
