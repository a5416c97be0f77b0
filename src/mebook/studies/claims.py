"""A paper's claims, and the one rule that turns checks into a verdict."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

Verdict = Literal["reproduced", "partly", "not reproduced", "not run"]

SKIPPED = "the experiments, which this run left out"


@dataclass(frozen=True)
class Stated:
    """What a paper says, and the check without which that is false."""

    paper: str
    core: str
    shown: bool = False  # it follows from algebra or our own set-up, and is not counted


@dataclass(frozen=True)
class Finding:
    """Our numbers with their uncertainty, whether the core holds, and each detail by name."""

    ours: str
    core: Any
    details: Mapping[str, Any] = field(default_factory=dict)


# What we found; or, if the claim was not tested, what that needs.
Outcome = Finding | str


@dataclass(frozen=True)
class Claim:
    """What the paper says, what we found, and how the two compare."""

    id: str
    paper: str
    ours: str
    verdict: Verdict
    checks: str  # how many hold, of the core and the details
    data: str
    core: bool | None = None
    shown: bool = False
    rule: str = ""  # the core, in words
    missed: str = ""  # the details that do not hold

    @property
    def in_full(self) -> str:
        """What we found, and the details that keep it from being reproduced."""
        partly = self.verdict == "partly" and bool(self.missed)
        ours = re.sub(r"(?<= )-(?=\d)", "−", self.ours)
        return ours + f" Not met: {self.missed}." * partly


def judged(
    paper: Mapping[str, Stated], outcomes: Iterable[Outcome], data: str = "simulated"
) -> list[Claim]:
    """Without its core a claim is not reproduced; with it, partly if a detail fails."""
    claims = []
    for (key, stated), found in zip(paper.items(), outcomes, strict=True):
        about: dict[str, Any] = {"shown": stated.shown, "rule": stated.core}
        if isinstance(found, str):
            needs = f"Needs {found}."
            claims.append(Claim(key, stated.paper, needs, "not run", "", "", **about))
            continue
        core = bool(found.core)
        missed = [name for name, holds in found.details.items() if not holds]
        verdict: Verdict = "partly" if missed else "reproduced"
        n = len(found.details)
        claims.append(
            Claim(
                key,
                stated.paper,
                found.ours,
                verdict if core else "not reproduced",
                f"{core + n - len(missed)} of {1 + n}",
                data,
                core,
                missed="; ".join(missed),
                **about,
            )
        )
    return claims


def claims_table(claims: Iterable[Claim]) -> pd.DataFrame:
    """Claims as a page shows them."""
    return pd.DataFrame(
        {
            "": claim.id,
            "the paper": claim.paper + f" Core: {claim.rule}" * bool(claim.rule),
            "ours": f"{claim.data.capitalize()}. {claim.in_full}".removeprefix(". "),
            "verdict": claim.verdict + " (shown)" * claim.shown,
        }
        for claim in claims
    )
