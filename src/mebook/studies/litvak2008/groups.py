"""The five schemes on random groups, and the tables that come of them."""

import time
from dataclasses import dataclass
from functools import partial
from math import comb, prod
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mebook.data.recordings.report import Reading
from mebook.numerics.arrays import Array
from mebook.numerics.bayes.group import invert_subjects
from mebook.numerics.stats.permutation import ALPHA, peak_test
from mebook.running.work import random, run_units
from mebook.studies.litvak2008 import recordings
from mebook.studies.litvak2008.images import Imager, imager
from mebook.studies.litvak2008.recordings import SOLO, Outcome, Source, prepared
from mebook.studies.litvak2008.settings import Settings

SCHEMES = ("MN", "GS", "ARD", "gGS", "gARD")


@dataclass(frozen=True, eq=False)
class Tables:
    """What the figures and tests are made from."""

    inversions: (
        pd.DataFrame
    )  # a row for each recording and scheme; means over its groups
    peaks: pd.DataFrame  # a row for each group and scheme; empty for a single subject

    @property
    def n_groups(self) -> int:
        return self.peaks.group.nunique() if len(self.peaks) else 0

    def free_energies(self) -> pd.DataFrame:
        """A row for each recording that was in a group, and a column for each scheme."""
        table = self.inversions.pivot(
            index="recording", columns="scheme", values="free_energy"
        )
        return table[list(SCHEMES)].dropna()

    def by_group(self, column: str) -> pd.DataFrame:
        """A column of `peaks`, with a row for each group and a column for each scheme."""
        return self.peaks.pivot(index="group", columns="scheme", values=column)[
            list(SCHEMES)
        ]


@dataclass(frozen=True, eq=False)
class Study(Tables):
    """The outcome of all groups."""

    readings: list[Reading]
    first_maps: dict[str, Array]  # the first group's t maps
    mean_maps: dict[str, Array]  # ... and the mean over all groups
    mean_images: dict[str, Array]  # the first group's mean energy image
    group_size: int
    minimum_norm_change: float  # the most that constraints change its maps, relatively
    quick: bool  # whether no group inversion took a minute


def imager_of(settings: Settings) -> Imager:
    return imager(recordings.mesh_of(settings), settings.size.voxel_mm / 1e3)


def draw_groups(settings: Settings, subjects: list[list[Source]]) -> list[list[Source]]:
    """Distinct groups of one recording a subject. Spare subjects take turns."""
    rng = random(settings.seed, "groups")
    n = min(settings.size.n_subjects, len(subjects))
    counts = sorted(map(len, subjects))
    possible = comb(len(subjects), n) * prod(counts[:n])  # at least
    groups: dict[tuple[Source, ...], None] = {}
    while len(groups) < min(settings.size.n_groups, possible):
        members = np.sort(rng.choice(len(subjects), n, replace=False))
        groups[tuple(subjects[s][rng.integers(len(subjects[s]))] for s in members)] = (
            None
        )
    return [list(group) for group in groups]


def run(settings: Settings) -> Study:
    """Invert every recording alone, then every group under constraints."""
    subjects = recordings.sources(settings)
    units = [partial(_alone, settings, own) for own in subjects]
    alone = [one for own in run_units("Subjects", units, settings) for one in own]
    numbers = {source: k for k, source in enumerate(s for own in subjects for s in own)}
    groups = draw_groups(settings, subjects)
    results = run_units(
        "Groups", [partial(_group, settings, group) for group in groups], settings
    )
    rows = [{"recording": k, **row} for k, (_, own) in enumerate(alone) for row in own]
    for group, result in zip(groups, results, strict=True):
        rows += [{"recording": numbers[group[k]], **row} for k, row in result["rows"]]
    inversions = (
        pd.DataFrame(rows).groupby(["recording", "scheme"]).mean().reset_index()
    )
    for k, label in enumerate(("subject", "condition"), start=1):
        inversions.insert(
            k, label, [alone[n][0].facts[label] for n in inversions.recording]
        )
    maps = {
        s: np.array([result["t"][s] for result in results]) for s in results[0]["t"]
    }
    return Study(
        inversions,
        _peaks(maps, imager_of(settings), len(groups[0])),
        [reading for reading, _ in alone],
        {scheme: t[0] for scheme, t in maps.items()},
        {scheme: t.mean(0) for scheme, t in maps.items()},
        results[0]["images"],
        len(groups[0]),
        max(result["minimum_norm_change"] for result in results),
        all(result["quick"] for result in results),
    )


def _row(
    settings: Settings, source: Source, scheme: str, outcome: Outcome
) -> dict[str, Any]:
    row = {
        "scheme": scheme,
        "free_energy": outcome.free_energy,
        "converged_percent": 100.0 * outcome.converged,
    }
    if (truth := prepared(settings, source)[0].source_mni) is not None:
        peak = recordings.mesh_of(settings).vertices[outcome.energy.argmax()]
        row["error_mm"] = 1e3 * np.linalg.norm(peak - truth)
    return row


def _alone(
    settings: Settings, own: list[Source]
) -> list[tuple[Reading, list[dict[str, Any]]]]:
    ones = [(source, prepared(settings, source)[0]) for source in own]
    return [
        (
            one.reading,
            [_row(settings, source, s, one.solo["response", s]) for s in SOLO],
        )
        for source, one in ones
    ]


def all_schemes(
    settings: Settings, group: list[Source], kind: str
) -> dict[str, list[Outcome]]:
    """Each member's inversion by each scheme."""
    found = {
        s: [prepared(settings, source)[0].solo[kind, s] for source in group]
        for s in SOLO
    }
    return found | {
        f"g{method}": _together(settings, group, kind, method)
        for method in ("GS", "ARD")
    }


def _together(
    settings: Settings, group: list[Source], kind: str, method: str
) -> list[Outcome]:
    subjects = [recordings.subject_of(settings, source, kind) for source in group]
    inversions = invert_subjects(subjects, method)[0]
    return list(map(partial(recordings.outcome, settings), subjects, inversions))


def _group(settings: Settings, group: list[Source]) -> dict[str, Any]:
    start = time.process_time()
    found = all_schemes(settings, group, "response")
    to_volume = imager_of(settings)
    quick = time.process_time() - start < 60
    energies = {
        scheme: np.array([o.energy for o in outcomes])
        for scheme, outcomes in found.items()
    }
    constrained = np.array(
        [o.energy for o in _together(settings, group, "response", "MMN")]
    )
    return {
        "rows": [
            (k, _row(settings, group[k], s, o))
            for s in ("gGS", "gARD")
            for k, o in enumerate(found[s])
        ],
        "t": {
            s: peak_test(to_volume.against_mirror(e))[0].astype(np.float32)
            for s, e in energies.items()
            if len(group) > 1
        },
        "images": {
            s: to_volume.images(e).mean(0).astype(np.float16)
            for s, e in energies.items()
        },
        "minimum_norm_change": float(
            np.abs(constrained - energies["MN"]).max() / energies["MN"].max()
        ),
        "quick": quick,
    }


def _peaks(maps: dict[str, Array], to_volume: Imager, n: int) -> pd.DataFrame:
    mni, voxel = to_volume.grid.mni * 1e3, (100 * to_volume.grid.spacing) ** 3
    tables = []
    for scheme, t in maps.items():
        peaks = mni[t.argmax(1)]
        centre = mni[t.mean(0).argmax()]
        table = {
            "group": np.arange(len(t)),
            "scheme": scheme,
            "peak_t": t.max(1).astype(float),
            **{f"{axis}_mm": peaks[:, k] for k, axis in enumerate("xyz")},
            "from_mean_mm": np.linalg.norm(peaks - centre, axis=1),
            "extent_cm3": voxel * (t > stats.t.isf(0.001, n - 1)).sum(1),
        }
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def false_alarms(settings: Settings) -> pd.DataFrame:
    """For each simulated group and scheme, whether a test of nothing was significant.

    "mirror" is the paper's test, on averages with no response in them. "sessions"
    compares two of each subject's recordings, with both in the pooled prior.
    """
    subjects = recordings.sources(settings)
    rng = random(settings.seed, "nulls")
    units = []
    for group in draw_groups(settings, subjects):
        others = [[s for s in own if s not in group] for own in subjects]
        units.append(
            partial(
                _null, settings, group, [own[rng.integers(len(own))] for own in others]
            )
        )
    found = run_units("Nulls", units, settings)
    return pd.DataFrame(
        [{"group": k, **row} for k, rows in enumerate(found) for row in rows]
    )


def _null(
    settings: Settings, group: list[Source], others: list[Source]
) -> list[dict[str, Any]]:
    to_volume = imager_of(settings)
    rows = []
    for test, members, kind in [
        ("mirror", group, "null"),
        ("sessions", group + others, "response"),
    ]:
        for scheme, outcomes in all_schemes(settings, members, kind).items():
            energies = np.array([outcome.energy for outcome in outcomes])
            if test == "mirror":
                differences = to_volume.against_mirror(energies)
            else:
                differences = np.subtract(*np.split(to_volume.images(energies), 2))
            t, p = peak_test(differences)
            rows.append(
                {
                    "test": test,
                    "scheme": scheme,
                    "peak_t": float(np.abs(t).max()),
                    "false_alarm": p <= ALPHA,
                }
            )
    return rows
