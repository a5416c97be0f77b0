"""Whole runs of the mesh benchmark, here and in the first release, each on one core."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from commands import FIRST_RELEASE, Cost, copy_of, cost
from timing import Result

from mebook.base import places

_TINY = {"profile": "smoke", "n_subjects": 1, "algorithms": "MMN", "harmonics": 1}


def _run(copy: Path, parameters: dict[str, object], scratch: Path) -> Cost:
    arguments: list[object] = ["run", "mesh-benchmark", "--out", scratch / "out"]
    for pair in (parameters | {"n_jobs": 1}).items():
        arguments += ["-p", *pair]
    environment = {"MEBOOK_DATA": str(scratch / "nothing"), "OMP_NUM_THREADS": "1"}
    with patch.dict(os.environ, environment):
        return cost(copy, arguments, scratch / "cache")


def _compare(
    name: str,
    warming: dict[str, object],
    parameters: dict[str, object] | None,
) -> Result:
    """Time `parameters` with an empty cache; or without any, `warming` again."""
    costs = []
    for commit in ("HEAD", FIRST_RELEASE):
        with copy_of(commit) as copy, TemporaryDirectory() as scratch:
            _run(copy, warming, Path(scratch))  # which compiles the kernels
            if parameters:
                costs.append(_run(copy, parameters, Path(scratch, "fresh")))
            else:
                again = (_run(copy, warming, Path(scratch)) for _ in range(3))
                costs.append(min(again, key=lambda one: one.seconds))
        print(f"{name}, {commit}: {costs[-1]}", file=sys.stderr)
    return Result(name, costs[0].seconds, FIRST_RELEASE, costs[1].seconds)


def simulation() -> Iterator[Result]:
    """One person of each group at the published size, with the controls."""
    warming = _TINY | {"algorithms": "MMN,LOR,EBB,MSP"}
    yield _compare("Simulation", warming, {"profile": "paper", "n_subjects": 1})


def study() -> Iterator[Result]:
    """A minute of recorded EEG from each of 12 people, at the default profile."""
    files = [
        places.data_folder() / f"eegbci/S{k:03}/S{k:03}R02.edf" for k in range(1, 13)
    ]
    if not all(file.exists() for file in files):
        raise SystemExit("First run: mebook data fetch eegbci eegbci-more")
    with TemporaryDirectory() as scratch:
        rows = [f'{file.parent.name},closed,"{file}"' for file in files]
        table = Path(scratch, "study.csv")
        table.write_text("\n".join(["subject,condition,file", *rows]), "utf-8")
        warming = _TINY | {"algorithms": "MMN,LOR,EBB,MSP", "study": table}
        yield _compare("Study", warming, {"study": table})


def overhead() -> Iterator[Result]:
    """The least run, with its cohort in the cache: imports, kernel, template and report."""
    yield _compare("Overhead", _TINY, None)
