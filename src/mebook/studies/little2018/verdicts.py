"""The paper's tests, and the rule for each of its claims."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from mebook.numerics.stats.anova import between_groups, paired_effect, two_way
from mebook.steps.meshes import TRUE
from mebook.steps.states import BANDS
from mebook.studies.claims import SKIPPED, Claim, Finding, judged
from mebook.studies.little2018.resolution import (
    change,
    hdh,
    millimetres,
    pick,
    sensitivity,
)
from mebook.studies.little2018.settings import ALGORITHMS, SNRS_DB

PAPER = {
    "R1": "Cross-validated fit and free energy both rise as the mesh nears the true one.",
    "R2": "EBB: HDH 35 (3.7 mm) by cross-validation, and 31 by free energy.",
    "R3": "MMN and LOR: HDH 25 (6.0 mm). MSP: HDH 17 (9.4 mm).",
    "R4": "On the true mesh EBB predicts most: t(11) = 7.6 against MMN and LOR, 14.4 against MSP.",
    "R5": "Algorithm and harmonic (1 against 50) interact, F = 29.9, driven by MSP.",
    "R6": "Head-cast against conventional: HDH 35 against 29; 83.2 ± 0.71% against "
    "79.7 ± 1.79% explained, not significant (F = 3.06).",
    "R7": "With sensor labels shuffled, smoother meshes fit better.",
    "R8": "White noise (5 to −20 dB) flattens the curve and lowers the HDH.",
    "R9": "Epochs sorted by the HMM resolve more than arbitrary mixtures, t(11) = 3.18.",
    "R10": "Resolution does not depend on band power, but is finer in subjects whose "
    "spectral peak is higher (p < 0.002).",
}
_ABOUT = 1.5  # two distances agree if they are within this factor


@dataclass(frozen=True)
class Evidence:
    """The tables of a run."""

    scores: pd.DataFrame
    distances: pd.DataFrame
    people: pd.DataFrame

    def at_hdh(
        self, table: pd.DataFrame, group: str | None = None, bayesian: bool = False
    ) -> tuple[int, float, str]:
        """The HDH, its 95th-percentile distance, and both in words."""
        highest = hdh(table, bayesian) or 0
        mm = millimetres(self.distances, highest, group).p95_mm
        words = (
            f"{highest} ({mm.mean():.1f} ± {mm.sem():.1f} mm)" if highest else "none"
        )
        return highest, mm.mean() if highest else np.inf, words


def judge(e: Evidence, data: str) -> list[Claim]:
    """All ten claims. Each needs the algorithms that it speaks of."""
    rules: list[tuple[Callable[[Evidence], Finding], tuple[str, ...]]] = [
        (_r1, ("EBB",)),
        (_r2, ("EBB",)),
        (_r3, ALGORITHMS),
        (_r4, ALGORITHMS),
        (_r5, ("EBB", "MMN", "MSP")),
        *((rule, ("EBB",)) for rule in (_r6, _r7, _r8, _r9, _r10)),
    ]
    first = e.scores[e.scores.group == e.scores.group.iloc[0]]
    findings: list[Finding] = []
    for rule, needed in rules:
        if first.subject.nunique() < 2 or first.harmonic.nunique() < 3:
            findings.append("at least two subjects and two harmonics")
        elif absent := [name for name in needed if name not in set(first.algorithm)]:
            findings.append(" and ".join(absent))
        elif rule in (_r7, _r8, _r9) and "mixtures" not in set(first.data):
            findings.append(SKIPPED)
        else:
            findings.append(rule(e))
    return judged(PAPER, findings, data)


def _trend(table: pd.DataFrame) -> pd.Series:
    """Each subject's rank correlation of score with harmonic."""
    return table.rank(axis=1).corrwith(table.columns.to_series().rank(), axis=1)


def _r1(e: Evidence) -> Finding:
    tests = [
        paired_effect(_trend(pick(e.scores, "EBB", column=c)).to_numpy())
        for c in ("explained_percent", "free_energy")
    ]
    fit, energy = (f"{t.difference:.2f} ± {t.sem:.2f}" for t in tests)
    return (
        f"Rank correlation with the harmonic: {fit} for the fit, {energy} for free energy.",
        [t.sign > 0 for t in tests],
    )


def _r2(e: Evidence) -> Finding:
    """In millimetres, since harmonics mean different things on different brains.

    The paper gives none for harmonic 31; between its 29 and 35 that is 4.6 mm.
    """
    _, by_fit, fit = e.at_hdh(pick(e.scores, "EBB"))
    _, by_energy, energy = e.at_hdh(
        pick(e.scores, "EBB", column="free_energy"), bayesian=True
    )
    checks = [
        1 / _ABOUT < ours / theirs < _ABOUT
        for ours, theirs in [(by_fit, 3.7), (by_energy, 4.6)]
    ]
    return f"By cross-validation {fit}; by free energy {energy}.", checks


def _r3(e: Evidence) -> Finding:
    """The order: MMN and LOR alike, below EBB, and MSP below them, on the meshes all have."""
    tables = {name: pick(e.scores, name) for name in ALGORITHMS}
    on_few = {
        name: hdh(table[tables["MSP"].columns]) or 0 for name, table in tables.items()
    }
    found = {name: e.at_hdh(table) for name, table in tables.items()}
    checks = [
        abs(found["MMN"][0] - found["LOR"][0]) <= 2,
        max(found["MMN"][0], found["LOR"][0]) < found["EBB"][0],
        on_few["MSP"] < min(on_few["MMN"], on_few["LOR"]),
    ]
    return "; ".join(f"{name} {one[2]}" for name, one in found.items()) + ".", checks


def _r4(e: Evidence) -> Finding:
    true = {name: pick(e.scores, name)[TRUE] for name in ALGORITHMS}
    tests = {
        name: paired_effect((true["EBB"] - true[name]).to_numpy())
        for name in ("MMN", "LOR", "MSP")
    }
    ours = "; ".join(
        f"{name} {t.difference:+.2f} points, {t:t}" for name, t in tests.items()
    )
    return f"EBB against {ours}.", [t.sign > 0 for t in tests.values()]


def _r5(e: Evidence) -> Finding:
    ends = {
        name: change(pick(e.scores, name)).iloc[:, [0, -1]]
        for name in ("EBB", "MMN", "MSP")
    }
    interaction = two_way(np.stack(list(ends.values()), axis=1))[2]
    gains = {name: table.diff(axis=1).iloc[:, 1].mean() for name, table in ends.items()}
    ours = ", ".join(f"{name} {gain:.2f}" for name, gain in gains.items())
    return f"{interaction}. Points gained from smoothest to finest: {ours}.", [
        interaction.significant,
        gains["MSP"] == max(gains.values()),
    ]


def _r6(e: Evidence) -> Finding:
    """The second ANOVA is over algorithms and the two end meshes, on the controls' folds."""
    sizes = e.scores.groupby("group", sort=False).subject.nunique()
    if len(sizes) != 2 or sizes.min() < 2:
        return "two groups of at least two subjects, the head-cast group first"
    tables = [pick(e.scores, "EBB", group=group) for group in sizes.index]
    (first, _, cast), (second, _, other) = (
        e.at_hdh(t, g) for t, g in zip(tables, sizes.index, strict=True)
    )
    ends = change(tables[0]).columns[[0, -1]]
    cells = [
        np.hstack(
            [
                pick(e.scores, a, "few folds", g)[ends]
                for a in ALGORITHMS
                if a in set(e.scores.algorithm)
            ]
        )
        for g in sizes.index
    ]
    effect = between_groups(*cells)
    means = " against ".join(
        f"{t[TRUE].mean():.1f} ± {t[TRUE].sem():.1f}%" for t in tables
    )
    ours = f"HDH {cast} against {other}; {means} explained; {effect}."
    return ours, [first > second, effect.difference > 0, not effect.significant]


def _r7(e: Evidence) -> Finding:
    test = paired_effect(_trend(pick(e.scores, "EBB", "shuffled")).to_numpy())
    return (
        f"Rank correlation with the harmonic {test.difference:.2f} ± {test.sem:.2f}; {test:t}.",
        [test.sign < 0],
    )


def _r8(e: Evidence) -> Finding:
    mild, severe = (
        pick(e.scores, "EBB", f"{snr} dB") for snr in (SNRS_DB[0], SNRS_DB[-1])
    )
    depths = [-change(table).iloc[:, 0] for table in (mild, severe)]
    test = paired_effect((depths[0] - depths[1]).to_numpy())
    highest = [hdh(t) or 0 for t in (mild, severe)]
    ours = (
        f"From 5 to −20 dB the smoothest mesh's loss goes from {depths[0].mean():.2g} to "
        f"{depths[1].mean():.2g} points ({test:t}), and the HDH from {highest[0]} to {highest[1]}."
    )
    return ours, [test.sign > 0, highest[1] < highest[0]]


def _r9(e: Evidence) -> Finding:
    """A subject has no HDH, so this and R10 use the mean loss on the finer meshes."""
    mixed = pick(e.scores, "EBB", "mixtures")
    ours = sensitivity(pick(e.scores, "EBB", "few folds")[mixed.columns])
    theirs = sensitivity(mixed)
    test = paired_effect((ours - theirs).to_numpy())
    return (
        f"Mean loss on the finer meshes: {ours.mean():.2g} against "
        f"{theirs.mean():.2g} points; {test:t}.",
        [test.sign > 0],
    )


def _r10(e: Evidence) -> Finding:
    loss = sensitivity(pick(e.scores, "EBB"))
    people = (
        e.people[e.people.group == e.people.group.iloc[0]]
        .set_index("subject")
        .loc[loss.index]
    )
    if len(loss) < 5 or people.peak_hz.nunique() < 2:
        return "five subjects whose spectral peaks differ"
    powers = {band: stats.spearmanr(people[f"{band}_db"], loss) for band in BANDS}
    peak = stats.spearmanr(people.peak_hz, loss)
    (band, best) = min(powers.items(), key=lambda x: x[1].pvalue)
    ours = (
        f"Rank correlation of the loss with power, at most {best.statistic:.2f} ({band}, "
        f"p = {best.pvalue:.2g}); with peak frequency {peak.statistic:.2f} (p = {peak.pvalue:.2g})."
    )
    return ours, [
        best.pvalue * len(BANDS) >= 0.05,
        peak.statistic > 0 and peak.pvalue < 0.05,
    ]
