"""A paper's claims, and the one rule that turns checks into a verdict."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["reproduced", "partly", "not reproduced", "not run"]


@dataclass(frozen=True)
class Claim:
    """What the paper says, what we found, and how the two compare."""

    id: str
    paper: str
    ours: str
    verdict: Verdict


def verdict(checks: Iterable[object]) -> Verdict:
    """ "reproduced" if all checks hold, "partly" if some do."""
    passed = [bool(check) for check in checks]
    if not any(passed):
        return "not reproduced"
    return "reproduced" if all(passed) else "partly"
