"""What was read from a recording, as every report opens with it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import Mesh


@dataclass(frozen=True, eq=False)
class Reading:
    """A row of the report's first table, the channels left out, and the geometry."""

    facts: dict[str, Any]
    left_out: dict[str, str]
    scalp: Mesh
    sensors: Array
    warnings: tuple[str, ...] = ()


def describe(recording: Recording, rank: int, **facts: Any) -> Reading:
    """The reading of a recording that was analysed at `rank`, with a study's own facts."""
    data = recording.data
    names = list(recording.channels)
    types = recording.types(names).tolist()
    row = {
        "subject": recording.subject,
        "condition": recording.condition,
        "channels": ", ".join(f"{types.count(t)} {t}" for t in sorted(set(types))),
        "rank": int(rank),
        "rate_hz": float(data.info["sfreq"]),
        "duration_s": recording.duration,
        **facts,
        "anatomy": recording.anatomy,
    }
    head = recording.head
    scalp = (head.layers or (head.inner_skull,))[-1]
    return Reading(
        row,
        recording.left_out,
        Mesh(scalp.vertices, scalp.faces),
        recording.positions(names),
        recording.warnings,
    )


def facts_table(readings: list[Reading]) -> pd.DataFrame:
    """One row a recording."""
    return pd.DataFrame([reading.facts for reading in readings])


def left_out_table(readings: list[Reading]) -> pd.DataFrame:
    """The channels that were not used, by subject and reason."""
    groups: dict[tuple[str, str], set[str]] = {}
    for reading in readings:
        for channel, reason in reading.left_out.items():
            groups.setdefault((reading.facts["subject"], reason), set()).add(channel)
    rows = [
        (
            subject,
            reason,
            len(names),
            "" if reason.startswith("not among") else ", ".join(sorted(names)),
        )
        for (subject, reason), names in groups.items()
    ]
    return pd.DataFrame(rows, columns=["subject", "reason", "count", "channels"])
