"""The page on the simulations, filled in from the recorded calibration."""

from pathlib import Path

import pandas as pd

from mebook.base.prose import as_text, filled
from mebook.studies.published import CALIBRATION, published


def write(stage: Path) -> None:
    """Put the tables and numbers into the staged page, and draw its figure beside it."""
    import matplotlib as mpl

    from mebook.figures import style
    from mebook.studies.calibration.figures import overview

    run, page = published(CALIBRATION), stage / "simulations.md"
    assert run is not None
    table, brains = run["properties"], run["brains"]
    numbers = {
        "n_properties": len(table),
        "n_matching": int(table.matches.sum()),
        "best": brains.rms_misfit_db.min(),
        "worst": brains.rms_misfit_db.max(),
    }
    text = filled(page.read_text("utf-8"), numbers)
    page.write_text(text.replace("% properties", _properties(table)), "utf-8")
    with mpl.rc_context():
        style.use()
        overview(table).savefig(stage / "calibration.png", dpi=150)


def _properties(table: pd.DataFrame) -> str:
    lines = ["| Property | Recorded | Simulated | Allowed |", "|---|--:|--:|--:|"]
    for data, own in table.fillna({"unit": ""}).groupby("data", sort=False):
        lines.append(f"| **{as_text(data)}** | | | |")
        for row in own.itertuples():
            name, style = (
                (f"{row.property} ({row.unit})", ".1f")
                if row.unit
                else (row.property, ".2f")
            )
            values = f"{row.recorded:{style}} | {row.simulated:{style}} | ±{row.tolerance:{style}}"
            lines.append(f"| {as_text(name)} | {values.replace('-', '−')} |")
    return "\n".join(lines)
