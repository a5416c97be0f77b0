"""Units of work for the tests."""

import os
import signal
import time
import uuid
from functools import partial
from pathlib import Path

from mebook import each
from mebook.base.seeds import random


def unit(folder, stall_at, die_at, deaths, k):
    n_calls = len(list(Path(folder).glob(f"call-{k}-*")))
    Path(folder, f"call-{k}-{os.getpid()}-{uuid.uuid4().hex}").touch()
    if not n_calls and k in stall_at:
        time.sleep(120)
    if n_calls < deaths and k == die_at:
        os.kill(os.getpid(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
    return random(0, "unit", k).random(20)


def run(folder, stall_at=(), die_at=None, deaths=1, **workers):
    return each(partial(unit, folder, stall_at, die_at, deaths), range(8), **workers)


def expected():
    return [random(0, "unit", k).random(20) for k in range(8)]
