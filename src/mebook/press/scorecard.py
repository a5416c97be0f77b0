"""The scorecard page and the front page's figure, computed from the recorded runs."""

from collections import Counter
from pathlib import Path

from mebook.base.prose import as_text
from mebook.studies.catalogue import PAPERS
from mebook.studies.published import published, seed_runs

_MARKER = "% scorecard"
_LOOKS = {
    "reproduced": ("#0072B2", "white"),
    "partly": ("#A6D4F0", "black"),
    "not reproduced": ("#D55E00", "white"),
    "not run": ("#BBBBBB", "black"),
}
_SHOWN = ("#F4F4F4", "#555555")


def write(stage: Path) -> None:
    """Fill in the staged scorecard page, and draw the summary beside it."""
    page = stage / "scorecard.md"
    sections = [_section(name) for name in PAPERS]
    page.write_text(
        page.read_text("utf-8").replace(_MARKER, "\n\n".join(sections)), "utf-8"
    )
    draw(stage / "verdicts.png")


def _smaller(chapter: str) -> dict[str, list[str]]:
    """Each claim's verdict with each seed, at the `book` profile."""
    verdicts: dict[str, list[str]] = {}
    for run in seed_runs(chapter):
        for claim in run["claims"]:
            verdicts.setdefault(claim["id"], []).append(claim["verdict"])
    return verdicts


def _fragile(smaller: dict[str, list[str]]) -> set[str]:
    return {name for name, each in smaller.items() if len(set(each)) > 1}


def _section(chapter: str) -> str:
    title = f"## {PAPERS[chapter]}"
    if not (run := published(chapter)):
        return f"{title}\n\nNot recorded yet: run `mebook record {chapter}`."
    claims = run.results["claims"]
    origin = run.results["provenance"]
    smaller = _smaller(chapter)
    fragile = _fragile(smaller)
    counted = Counter(c["verdict"] for c in claims if not c.get("shown"))
    counts = ", ".join(f"{counted[v]} {v}" for v in _LOOKS if counted[v])
    lines = [
        title,
        f"\n{{doc}}`The findings <chapters/{chapter}/findings>`, recorded on "
        f"{origin['date']} with MNE-Python {origin['versions']['mne']}: {counts}.\n",
        "| Claim | The paper | Verdict, on simulated data |\n|---|---|---|",
    ]
    for claim in claims:
        verdict = f"**{claim['verdict']}**" + " (*shown*)" * claim.get("shown", False)
        others = smaller.get(claim["id"], [claim["verdict"]])
        if claim["id"] in fragile:
            verdict += f"; *fragile*: {', '.join(others)}"
        elif others[0] != claim["verdict"]:
            verdict += f"; *when smaller*: {others[0]}"
        paper = f"{as_text(claim['paper'])} *Core:* {as_text(claim.get('rule', ''))}"
        lines.append(f"| {claim['id']} | {paper} | {verdict} |")
    if not smaller:
        lines.append(
            "\nOther seeds have not been recorded, so no verdict is marked as fragile."
        )
    return "\n".join(lines)


def draw(path: Path) -> None:
    """A tile for each claim, coloured by its verdict."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch, Rectangle

    figure = Figure((7.4, 2.7), layout="constrained")
    ax = figure.subplots()
    for row, chapter in enumerate(PAPERS):
        run = published(chapter)
        fragile = _fragile(_smaller(chapter))
        for column, claim in enumerate(run.results["claims"] if run else []):
            fill, ink = _SHOWN if claim.get("shown") else _LOOKS[claim["verdict"]]
            label = claim["id"] + "*" * (claim["id"] in fragile)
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
    ax.set_yticks(range(len(PAPERS)), PAPERS.values(), fontsize=9)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    looks = _LOOKS | {"only shown": _SHOWN, "* changes with the seed": ("white", "")}
    keys = [Patch(color=fill, label=label) for label, (fill, _) in looks.items()]
    figure.legend(
        handles=keys, loc="outside lower right", ncols=3, frameon=False, fontsize=9
    )
    figure.savefig(path, dpi=150)
