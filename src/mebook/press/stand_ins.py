"""Completing a build's results with the recorded ones of the experiments that it left out."""

import json
from pathlib import Path

import pandas as pd

from mebook.base import results
from mebook.studies import catalogue
from mebook.studies.claims import SKIPPED
from mebook.studies.published import published

ORIGIN = "the recorded run at the paper profile"


def fill(chapter: str, folder: Path) -> None:
    """Add the recorded tables, metrics and verdicts to `folder`, each marked as such."""
    if not (run := published(chapter)):
        return
    study = catalogue.part(chapter, "settings")
    own, recorded = (
        json.loads((folder / "results.json").read_text("utf-8")),
        run.results,
    )
    for name in study.EXPERIMENT_TABLES:
        results.write_csv(
            folder / "tables" / f"{name}.csv", run[name].assign(origin=ORIGIN)
        )
    own["metrics"] |= {
        name: recorded["metrics"][name] for name in study.EXPERIMENT_METRICS
    }
    skipped = [claim["id"] for claim in own["claims"] if SKIPPED in claim["ours"]]
    marked = {
        c["id"]: c | {"origin": ORIGIN}
        for c in recorded["claims"]
        if c["id"] in skipped
    }
    own["claims"] = [marked.get(claim["id"], claim) for claim in own["claims"]]
    own["from_recorded_run"] = {
        "tables": study.EXPERIMENT_TABLES,
        "metrics": study.EXPERIMENT_METRICS,
        "claims": skipped,
    }
    results.write_csv(folder / "tables" / "claims.csv", pd.DataFrame(own["claims"]))
    results.write_json(folder / "results.json", own)
