"""A paper's claims, and the one rule that turns checks into a verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
from scipy import stats

Verdict = Literal["reproduced", "partly", "not reproduced", "not run"]

# What we found and the checks on it; or, if the claim was not tested, what that needs.
Finding = tuple[str, Sequence[Any]] | str

SKIPPED = "the experiments, which this run left out"


@dataclass(frozen=True)
class Claim:
    """What the paper says, what we found, and how the two compare."""

    id: str
    paper: str
    ours: str
    verdict: Verdict
    checks: str  # how many of its rule's checks hold
    data: str


def judged(
    paper: Mapping[str, str], findings: Iterable[Finding], data: str = "simulated"
) -> list[Claim]:
    """A claim is reproduced if all its checks hold, and partly if some do."""
    claims = []
    for (key, statement), finding in zip(paper.items(), findings, strict=True):
        if isinstance(finding, str):
            claims.append(Claim(key, statement, f"Needs {finding}.", "not run", "", ""))
            continue
        ours, checks = finding
        passed = sum(map(bool, checks))
        verdict: Verdict = "reproduced" if passed == len(checks) else "partly"
        count = f"{passed} of {len(checks)}"
        claims.append(
            Claim(
                key,
                statement,
                ours,
                verdict if passed else "not reproduced",
                count,
                data,
            )
        )
    return claims


def proportion(hits: Any) -> str:
    """The share of true values, with its exact 95 % interval."""
    low, high = stats.binomtest(int(sum(hits)), len(hits)).proportion_ci()
    return f"{sum(hits) / len(hits):.0%} ({100 * low:.0f}-{100 * high:.0f})"


def claims_table(claims: Iterable[Claim]) -> pd.DataFrame:
    """Claims as a page shows them."""
    return pd.DataFrame(
        {
            "": claim.id,
            "the paper": claim.paper,
            "ours": f"{claim.data.capitalize()}. {claim.ours}".removeprefix(". "),
            "verdict": claim.verdict
            + f" ({claim.checks})" * (claim.verdict == "partly"),
        }
        for claim in claims
    )
