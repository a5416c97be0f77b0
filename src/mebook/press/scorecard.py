"""The scorecard page and the front page's figure, computed from the recorded runs."""

from collections import Counter
from pathlib import Path

import yaml

from mebook.chapters import PAPERS
from mebook.glue import as_text
from mebook.published import published

_MARKER = "% scorecard"
_LOOKS = {
    "reproduced": ("#0072B2", "white"),
    "partly": ("#A6D4F0", "black"),
    "not reproduced": ("#D55E00", "white"),
    "not run": ("#DDDDDD", "black"),
}


def write(stage: Path) -> None:
    """Fill in the staged scorecard page, and draw the summary beside it."""
    reasons = yaml.safe_load((stage / "reasons.yml").read_text("utf-8")) or {}
    page, sections = (
        stage / "scorecard.md",
        [_section(name, reasons) for name in PAPERS],
    )
    page.write_text(
        page.read_text("utf-8").replace(_MARKER, "\n\n".join(sections)), "utf-8"
    )
    draw(stage / "verdicts.png")


def _section(chapter: str, reasons: dict[str, str]) -> str:
    title = f"## {PAPERS[chapter]}"
    if not (run := published(chapter)):
        return f"{title}\n\nNot recorded yet: run `mebook record {chapter}`."
    results, seeds = run.results, run.verdicts_by_seed
    claims, origin = results["claims"], results["provenance"]
    counts = ", ".join(
        f"{n} {v}" for v, n in Counter(c["verdict"] for c in claims).most_common()
    )
    lines = [
        title,
        f"\n{{doc}}`The chapter <chapters/{chapter}>`, recorded on {origin['date']} with "
        f"MNE-Python {origin['versions']['mne']}: {counts}.\n",
        "| Claim | The paper | Ours | Verdict |\n|---|---|---|---|",
    ]
    for claim in claims:
        verdict = f"**{claim['verdict']}**" + f" ({claim['checks']})" * (
            claim["verdict"] == "partly"
        )
        if len(set(others := seeds.get(claim["id"], []))) > 1:
            verdict += f"; *fragile*: {', '.join(others)}"
        ours = as_text(f"{claim['data'].capitalize()}. {claim['ours']}")
        lines.append(
            f"| {claim['id']} | {as_text(claim['paper'])} | {ours} | {verdict} |"
        )
    if not seeds:
        lines.append(
            "\nOther seeds have not been recorded, so no verdict is marked as fragile."
        )
    for claim in claims:
        if claim["verdict"] != "reproduced" and claim["id"] in reasons:
            lines.append(f"\n**Why not {claim['id']}?** {reasons[claim['id']]}")
    return "\n".join(lines)


def draw(path: Path) -> None:
    """A tile for each claim, coloured by its verdict."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch, Rectangle

    figure = Figure((7.4, 2.5), layout="constrained")
    ax = figure.subplots()
    for row, chapter in enumerate(PAPERS):
        run = published(chapter)
        seeds = run.verdicts_by_seed if run else {}
        for column, claim in enumerate(run.results["claims"] if run else []):
            fill, ink = _LOOKS[claim["verdict"]]
            label = claim["id"] + "*" * (len(set(seeds.get(claim["id"], []))) > 1)
            ax.add_patch(Rectangle((column + 0.05, row - 0.42), 0.9, 0.84, color=fill))
            ax.text(
                column + 0.5,
                row,
                label,
                color=ink,
                ha="center",
                va="center",
                fontsize=9,
            )
    ax.set(xlim=(0, 10), ylim=(len(PAPERS) - 0.5, -0.5), xticks=[])
    ax.set_yticks(range(len(PAPERS)), list(PAPERS.values()), fontsize=9)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    keys = [
        Patch(color=fill, label=verdict)
        for verdict, (fill, _) in list(_LOOKS.items())[:3]
    ]
    keys.append(Patch(color="white", label="* changes with the seed"))
    figure.legend(
        handles=keys, loc="outside lower right", ncols=4, frameon=False, fontsize=9
    )
    figure.savefig(path, dpi=150)
