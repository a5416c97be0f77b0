"""The rule for each of the paper's claims."""

import numpy as np
import pandas as pd

from mebook.data.simulate.constants import HAND_AREAS
from mebook.numerics.stats.anova import Effect, paired_effect, two_way
from mebook.studies.claims import Claim, Finding, judged
from mebook.studies.litvak2008.settings import WINDOW, Settings
from mebook.studies.litvak2008.tables import (
    SCHEMES,
    Found,
    by_group,
    by_recording,
    imager_of,
)

PAPER = {
    "G1": "Log evidence over minimum norm (mean ± SEM): GS 85.4 ± 7.8, ARD 47.0 ± 7.4, "
    "gGS 56.0 ± 6.4, gARD 64.2 ± 6.8.",
    "G2": "Constraints lower GS's evidence and raise ARD's: interaction F(1,54) = 258.78.",
    "G3": "Peak t is higher with constraints, F(1,99) = 512.5, and for GS than ARD, "
    "F = 7.78, with no interaction, F = 0.52.",
    "G4": "Minimum norm has the highest peak t; only gGS is not significantly lower.",
    "G5": "Half of the peaks lie within about 10 mm of their mean location for gGS, "
    "and about 30 mm for minimum norm.",
    "G6": "Constraints tighten ARD's peaks but not GS's, F(1,99) = 42.01; gARD is tightest.",
    "G7": "Every scheme peaks around left sensorimotor cortex, with very different extents.",
    "G8": "Minimum norm is the same with and without constraints.",
    "G9": "Four to eight temporal modes hold over 95% of the variance, and a group "
    "inversion takes seconds.",
}


def anova(table: pd.DataFrame) -> dict[str, Effect]:
    """The 2 x 2 analysis of a table with a column for each scheme."""
    values = table[["gGS", "GS", "gARD", "ARD"]].to_numpy().reshape(-1, 2, 2)
    return dict(
        zip(["GS or ARD", "constraints", "interaction"], two_way(values), strict=True)
    )


def paired(table: pd.DataFrame, first: str, second: str) -> Effect:
    return paired_effect((table[first] - table[second]).to_numpy())


def judge(settings: Settings, study: Found) -> list[Claim]:
    """All nine claims. Recordings of another response can bear on all but G7."""
    evidence = by_recording(study.inversions)
    first: list[Finding] = ["at least two subjects"] * 2
    if study.group_size > 1:
        first = [_g1(evidence), _g2(evidence)]
    second: list[Finding] = ["at least two subjects, and two different groups"] * 4
    seventh: Finding = "a group's response to the right median nerve"
    if study.n_groups > 1:
        t, distance = (
            by_group(study.peaks, "peak_t"),
            by_group(study.peaks, "from_mean_mm"),
        )
        second = [_g3(t), _g4(t), _g5(distance), _g6(distance)]
        if settings.window == WINDOW:
            seventh = _g7(settings, study)
    eighth = _g8(study) if study.group_size > 1 else "at least two subjects"
    findings = [*first, *second, seventh, eighth, _g9(study)]
    return judged(PAPER, findings, "recorded" if settings.study else "simulated")


def _means(table: pd.DataFrame) -> str:
    return ", ".join(f"{s} {table[s].mean():.1f} ± {table[s].sem():.1f}" for s in table)


def _g1(f: pd.DataFrame) -> Finding:
    """Each sparse scheme beats minimum norm, and they come in the paper's order."""
    order = list(f.mean().sort_values().index.drop("MN")) == [
        "ARD",
        "gGS",
        "gARD",
        "GS",
    ]
    gains = f.drop(columns="MN").sub(f.MN, axis=0)
    return f"{_means(gains)}.", [*(paired(f, s, "MN").sign > 0 for s in gains), order]


def _g2(f: pd.DataFrame) -> Finding:
    gs = paired(f, "gGS", "GS")
    ard = paired(f, "gARD", "ARD")
    both = anova(f)["interaction"]
    ours = (
        f"Constraints change GS by {gs.difference:+.1f} ± {gs.sem:.1f} and ARD by "
        f"{ard.difference:+.1f} ± {ard.sem:.1f}; interaction {both}."
    )
    return ours, [gs.sign < 0, ard.sign > 0, both.sign < 0]


def _g3(t: pd.DataFrame) -> Finding:
    prior, constraints, both = anova(t).values()
    higher = "GS" if prior.difference > 0 else "ARD"
    ours = f"Constraints {constraints}; {higher} higher, {prior}; interaction {both}."
    return ours, [constraints.sign > 0, prior.sign > 0, not both.significant]


def _g4(t: pd.DataFrame) -> Finding:
    lower = [(paired(t, s, "MN").sign < 0) == (s != "gGS") for s in SCHEMES[1:]]
    return f"Peak t: {_means(t)}.", [t.mean().idxmax() == "MN", *lower]


def _g5(distance: pd.DataFrame) -> Finding:
    """gGS is significantly tighter than minimum norm."""
    test = paired(distance, "gGS", "MN")
    return (
        f"Medians: gGS {distance.gGS.median():.0f} mm, MN {distance.MN.median():.0f} mm; {test:t}.",
        [test.sign < 0],
    )


def _g6(distance: pd.DataFrame) -> Finding:
    both = anova(distance)["interaction"]
    checks = [
        paired(distance, "gARD", "ARD").sign < 0,
        not paired(distance, "gGS", "GS").significant,
        both.sign > 0,
        distance.mean().idxmin() == "gARD",
    ]
    return f"Mean distance (mm): {_means(distance)}; interaction {both}.", checks


def _g7(settings: Settings, study: Found) -> Finding:
    """Each mean map peaks within 30 mm of the hand area; extents differ over threefold."""
    mni = imager_of(settings).grid.mni
    extents = by_group(study.peaks, "extent_cm3").mean()
    away = {
        s: 1e3 * np.linalg.norm(mni[t.argmax()] - HAND_AREAS["3b"][0])
        for s, t in study.mean_maps.items()
    }
    ours = "; ".join(f"{s} {away[s]:.0f} mm, {extents[s]:.1f} cm³" for s in SCHEMES)
    checks = [*(x < 30 for x in away.values()), extents.max() > 3 * extents.min()]
    return f"From the hand area, and volume at p < 0.001: {ours}.", checks


def _g8(study: Found) -> Finding:
    same = study.minimum_norm_change < 1e-5
    ours = (
        "The maps agree to rounding error."
        if same
        else f"The maps differ by {study.minimum_norm_change:.1e}."
    )
    return ours, [same]


def _g9(study: Found) -> Finding:
    """Judged on the median recording; "seconds" means under a minute."""
    facts = pd.DataFrame([reading.facts for reading in study.readings])
    modes = facts.modes.median()
    share = facts.in_modes_percent.median()
    ours = (
        f"{facts.modes.min()} to {facts.modes.max()} modes (median {modes:g}) hold a median "
        f"of {share:.1f}%. {'No' if study.quick else 'A'} group inversion took a minute."
    )
    return ours, [4 <= modes <= 8, share > 95, study.quick]
