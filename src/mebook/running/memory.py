"""How many workers fit in this computer's memory."""

from contextlib import suppress
from pathlib import Path

import psutil
from joblib import cpu_count

BRAIN_MM3 = 1.8e6  # to count the points of a grid
_IDLE = 0.4e9  # a process that has only imported the libraries
_USUAL = 1.8e9  # a worker at the `paper` profile


def total() -> float:
    """The memory that a run may use, within a container's or a cluster job's limit."""
    limits = [psutil.virtual_memory().total]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)


def workers(n_jobs: int | None) -> int:
    """`n_jobs`, or by default one worker a core, as far as memory usually allows."""
    return n_jobs or max(1, min(cpu_count(), int(total() // _USUAL)))


def problems(needed: float, n_jobs: int | None, remedy: str) -> list[str]:
    """Why workers that each need so many bytes would not fit."""
    each = needed + _IDLE
    n = workers(n_jobs)
    room = total() - _IDLE
    if n * each <= room:
        return []
    if (fitting := int(room // each)) >= 1:
        remedy = f"Use -p n_jobs {fitting}"
    return [
        f"the run would need about {(n * each + _IDLE) / 1e9:.1f} GB of memory on {n} "
        f"cores, and this computer has {total() / 1e9:.1f} GB. {remedy}."
    ]
