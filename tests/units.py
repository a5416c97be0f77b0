"""Units of work for the tests, in a module that worker processes can import."""

import os
import signal
import time
import uuid
from functools import partial
from pathlib import Path

from mebook.running.work import random, run_units
from mebook.studies.parameters import StudyParameters


def unit(folder, k, stall_at, die_at):
    first_time = not any(Path(folder).glob(f"call-{k}-*"))
    Path(folder, f"call-{k}-{uuid.uuid4().hex}").touch()
    if first_time and k == stall_at:
        time.sleep(120)
    if first_time and k == die_at:
        os.kill(os.getpid(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
    return random(0, "unit", k).random(20)


def run(folder, n_jobs=None, scheduler=None, stall_at=None, die_at=None):
    fixed = {"profile": "smoke", "seed": 0, "study": None, "sensors": "auto"}
    settings = StudyParameters(n_jobs=n_jobs, scheduler=scheduler, **fixed)
    return run_units(
        "Units",
        [partial(unit, folder, k, stall_at, die_at) for k in range(8)],
        settings,
    )


def expected():
    return [random(0, "unit", k).random(20) for k in range(8)]
