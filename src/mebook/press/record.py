"""What ``mebook record`` does: keep a published-size run's tables in the book."""

import json
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from joblib import cpu_count

from mebook.base import places, results
from mebook.base.errors import refuse, unknown
from mebook.base.hashes import sha256
from mebook.press import scorecard
from mebook.press.commands import checked_changes
from mebook.press.execute import Job, execute
from mebook.running import store
from mebook.studies.catalogue import PAPERS

SEEDS = (0, 1, 2)


def record(chapters: list[str], only: str | None) -> None:
    """Run chapters at the `paper` profile, and at `book` with three seeds."""
    refuse(unknown("chapter", name, PAPERS) for name in chapters if name not in PAPERS)
    for chapter in chapters or PAPERS:
        folder = places.published() / chapter
        folder.mkdir(parents=True, exist_ok=True)
        if only != "seeds":
            _paper(chapter, folder)
        if only != "paper":
            _seeds(chapter, folder)
        print(folder)
    scorecard.draw(places.content() / "book" / "verdicts.png")  # for the README


def _run(chapter: str, given: dict[str, Any], scratch: Path) -> dict[str, Any]:
    execute(
        [Job(chapter, "analysis", scratch, checked_changes(chapter, given))],
        cached=True,
    )
    outcome = json.loads((scratch / "results.json").read_text("utf-8"))
    inputs = outcome["provenance"]["inputs"]
    root = places.data_folder()
    outcome["provenance"] |= {
        "inputs": {Path(k).relative_to(root).as_posix(): v for k, v in inputs.items()},
        "code": store.code_version(),
        "date": time.strftime("%Y-%m-%d"),
        "cores": cpu_count(),
    }
    return outcome


def _paper(chapter: str, folder: Path) -> None:
    with TemporaryDirectory(prefix="mebook-") as scratch:
        outcome = _run(chapter, {"profile": "paper"}, Path(scratch))
        shutil.rmtree(folder / "tables", ignore_errors=True)
        (folder / "tables").mkdir()
        hashes = outcome["provenance"]["tables"] = {}
        for path in sorted(Path(scratch, "tables").glob("*.csv")):
            kept = folder / "tables" / path.name
            table = pd.read_csv(path, keep_default_na=False, na_values=[""])
            # Free energies differ in their seventh digit or later.
            digits = 10 if "free_energy" in table else 6
            table.to_csv(
                kept, index=False, float_format=f"%.{digits}g", lineterminator="\n"
            )
            hashes[path.name] = sha256(kept)
        results.write_json(folder / "results.json", outcome)


def _seeds(chapter: str, folder: Path) -> None:
    runs = []
    for seed in SEEDS:
        with TemporaryDirectory(prefix="mebook-") as scratch:
            outcome = _run(chapter, {"seed": seed}, Path(scratch))
        runs.append(
            {key: outcome[key] for key in ("parameters", "provenance", "claims")}
        )
    results.write_json(folder / "seeds.json", runs)
