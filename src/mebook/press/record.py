"""What ``mebook record`` does: keep the tables behind the findings in the book.

Each part replaces its files only once it is whole, and finished units of work are cached. So
the command can be stopped at any time, and goes on from there when it is given again.
"""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from joblib import cpu_count

from mebook.base import places, results
from mebook.base.errors import refuse, unknown
from mebook.base.hashes import sha256
from mebook.data import manifest
from mebook.press import scorecard
from mebook.press.commands import checked_changes
from mebook.press.execute import Job, execute
from mebook.running import store
from mebook.studies.catalogue import PAPERS
from mebook.studies.published import CALIBRATION, published

SEEDS = (0, 1, 2)


def record(names: list[str], only: str | None) -> None:
    """Measure the simulations; run chapters at the `paper` profile, and at `book` with 3 seeds."""
    choices = [CALIBRATION, *PAPERS]
    refuse(unknown("chapter", name, choices) for name in names if name not in choices)
    names = names or (list(PAPERS) if only else choices)
    refuse(line for name in names for line in _lacking(name))
    for name in names:
        folder = places.published() / name
        if name == CALIBRATION:
            _calibration(folder)
        else:
            if only != "seeds":
                _paper(name, folder)
            if only != "paper":
                _seeds(name, folder)
            scorecard.draw(places.content() / "book" / "verdicts.png")  # for the README
        print(folder)


def _lacking(name: str) -> list[str]:
    """The recordings without which a new record would hold less than the present one."""
    run = published(name)
    read = run.results["provenance"]["inputs"] if run else ()
    lacking = [
        key
        for key, dataset in manifest.datasets().items()
        if any(file.path in read for file in dataset.lacking())
    ]
    advice = (
        f"{name} needs recordings: run 'mebook data fetch {' '.join(lacking)}' first."
    )
    return [advice] * bool(lacking)


def _provenance(inputs: dict[str, str]) -> dict[str, Any]:
    root = places.data_folder()
    return {
        "versions": results.versions(),
        "inputs": {Path(k).relative_to(root).as_posix(): v for k, v in inputs.items()},
        "code": store.code_version(),
        "date": time.strftime("%Y-%m-%d"),
        "cores": cpu_count(),
    }


def _calibration(folder: Path) -> None:
    from mebook.studies.calibration import recorded, table

    inputs = {str(path): sha256(path) for path in recorded.files()}
    outcome = {"format": results.FORMAT, "provenance": _provenance(inputs)}
    _keep(folder, outcome, table.tables())


def _run(chapter: str, given: dict[str, Any], scratch: Path) -> dict[str, Any]:
    execute(
        [Job(chapter, "analysis", scratch, checked_changes(chapter, given))],
        cached=True,
    )
    outcome = json.loads((scratch / "results.json").read_text("utf-8"))
    return outcome | {"provenance": _provenance(outcome["provenance"]["inputs"])}


def _paper(chapter: str, folder: Path) -> None:
    with TemporaryDirectory(prefix="mebook-") as scratch:
        outcome = _run(chapter, {"profile": "paper"}, Path(scratch))
        tables = {
            path.stem: pd.read_csv(path, keep_default_na=False, na_values=[""])
            for path in sorted(Path(scratch, "tables").glob("*.csv"))
        }
    _keep(folder, outcome, tables)


def _keep(
    folder: Path, outcome: dict[str, Any], tables: dict[str, pd.DataFrame]
) -> None:
    with _staged(folder) as stage:
        (stage / "tables").mkdir()
        hashes = outcome["provenance"]["tables"] = {}
        for name, table in tables.items():
            path = stage / "tables" / f"{name}.csv"
            # Free energies differ in their seventh digit or later.
            digits = 10 if "free_energy" in table else 6
            table.to_csv(
                path, index=False, float_format=f"%.{digits}g", lineterminator="\n"
            )
            hashes[path.name] = sha256(path)
        results.write_json(stage / "results.json", outcome)


def _seeds(chapter: str, folder: Path) -> None:
    runs = []
    for seed in SEEDS:
        with TemporaryDirectory(prefix="mebook-") as scratch:
            outcome = _run(
                chapter, {"seed": seed, "experiments": "verdicts"}, Path(scratch)
            )
        runs.append(
            {key: outcome[key] for key in ("parameters", "provenance", "claims")}
        )
    with _staged(folder) as stage:
        results.write_json(stage / "seeds.json", runs)


@contextmanager
def _staged(folder: Path) -> Iterator[Path]:
    """A folder to write in, whose contents then take the place of their namesakes."""
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".", dir=folder) as scratch:
        (stage := Path(scratch, "new")).mkdir()
        yield stage
        for path in sorted(
            stage.iterdir(), reverse=True
        ):  # results.json after its tables
            if (old := folder / path.name).is_dir():
                old.rename(Path(scratch, "old"))
            path.replace(old)
