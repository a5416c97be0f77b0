"""The rule for each of the paper's claims.

"Mostly" means three data sets in four, and "about" a bound allows a fifth more.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mebook.numerics.arrays import Array
from mebook.numerics.toolboxes.pipelines import NAMES, TOOLBOXES
from mebook.studies.claims import SKIPPED, Claim, Finding, judged, proportion
from mebook.studies.jaiswal2020.beyond import ACCURATE_MM, MOSTLY

PAPER = {
    "T1": "25 locations and 8 amplitudes span an input SNR of 0.5 to 25 dB.",
    "T2": "All four toolboxes are mostly within 15 mm at 3-12 dB, and 3-15 dB after SSS.",
    "T3": "All four fail below 3 dB.",
    "T4": "Above 15 dB the error rises again, in all but SPM12.",
    "T5": "The point-spread volume is small where the error is small.",
    "T6": "Still phantom: under about 5 mm for every data set after SSS.",
    "T7": "Moving phantom: large errors, largest for shallow dipoles, lowest in MNE-Python "
    "and highest in SPM12; tSSS with movement compensation repairs them.",
    "T8": "Human evoked fields: mostly within 20 mm of a fitted dipole.",
    "T9": "SSS leaves at most about 75 eigenvalues, so 5% regularisation acts differently.",
    "T10": "Without whitening, SPM12 favours magnetometers and FieldTrip gradiometers.",
}
_ABOUT = 1.2


@dataclass(frozen=True)
class Evidence:
    """The tables of the simulation. Those of experiments that were left out are empty."""

    dipoles: pd.DataFrame
    still: pd.DataFrame
    moving: pd.DataFrame
    human: pd.DataFrame
    example: dict[str, Any]


def judge(evidence: Evidence | None) -> list[Claim]:
    """All ten claims. They need known sources, so a study of recordings runs none."""
    rules = [_t1, _t2, _t3, _t4, _t5, _t6, _t7, _t8, _t9, _t10]
    lacking = "known sources: a run without a study table"
    return judged(PAPER, [rule(evidence) if evidence else lacking for rule in rules])


def _each(table: pd.DataFrame, value: Callable[[pd.DataFrame], Any]) -> dict[str, Any]:
    return {name: value(table[table.pipeline == name]) for name in TOOLBOXES}


def _listed(values: dict[str, Any], style: str = "") -> str:
    return "; ".join(f"{NAMES[name]} {value:{style}}" for name, value in values.items())


def _mean(errors: pd.Series) -> str:
    return f"{errors.mean():.0f} ± {errors.sem():.0f}"


def _t1(e: Evidence) -> Finding:
    """Each end of the range is within 3 dB of the paper's."""
    low, high = e.dipoles.query("processing == 'raw'").snr_db.agg(["min", "max"])
    return f"{low:.1f} to {high:.1f} dB.", [abs(low - 0.5) < 3, abs(high - 25) < 3]


def _t2(e: Evidence) -> Finding:
    checks, parts = [], []
    for processing, table in e.dipoles.groupby("processing", sort=False):
        table = table[table.snr_db.between(3, 12 if processing == "raw" else 15)]
        hits = _each(table, lambda t: t.error_mm <= ACCURATE_MM)
        if not len(table):
            return "data sets between 3 and 12 dB"
        checks += [x.mean() >= MOSTLY for x in hits.values()]
        parts.append(
            f"Within 15 mm, {processing}: {_listed({k: proportion(x) for k, x in hits.items()})}."
        )
    return " ".join(parts), checks


def _t3(e: Evidence) -> Finding:
    """A toolbox fails where it is no longer mostly accurate."""
    if not len(table := e.dipoles[e.dipoles.snr_db < 3]):
        return "data sets below 3 dB"
    hits = _each(table, lambda t: t.error_mm <= ACCURATE_MM)
    ours = f"Within 15 mm: {_listed({k: proportion(x) for k, x in hits.items()})}."
    return ours, [x.mean() < MOSTLY for x in hits.values()]


def _t4(e: Evidence) -> Finding:
    """Errors above 15 dB exceed those at 3-12 dB (Mann-Whitney, one-sided p < 0.05)."""
    high = _each(e.dipoles, lambda t: t.error_mm[t.snr_db > 15])
    middle = _each(e.dipoles, lambda t: t.error_mm[t.snr_db.between(3, 12)])
    if not len(high["mne"]) or not len(middle["mne"]):
        return "data sets above 15 dB and between 3 and 12 dB"
    rises = {
        k: stats.mannwhitneyu(high[k], middle[k], alternative="greater").pvalue < 0.05
        for k in high
    }
    shown = {k: f"{_mean(middle[k])} to {_mean(high[k])}" for k in high}
    ours = f"Mean error ± SEM (mm), from 3-12 dB to above 15 dB: {_listed(shown)}."
    return ours, [rose != (name == "spm") for name, rose in rises.items()]


def _t5(e: Evidence) -> Finding:
    tests = _each(e.dipoles, lambda t: stats.spearmanr(t.error_mm, t.spread_cm3))
    ours = f"Rank correlation: {_listed({k: t.statistic for k, t in tests.items()}, '.2f')}."
    return ours, [t.statistic > 0 and t.pvalue < 0.05 for t in tests.values()]


def _t6(e: Evidence) -> Finding:
    if e.still.empty:
        return SKIPPED
    errors = _each(e.still[e.still.processing == "SSS"], lambda t: t.error_mm)
    shown = {
        k: f"{(x <= 5 * _ABOUT).sum()} of {len(x)} (worst {x.max():.0f} mm)"
        for k, x in errors.items()
    }
    return f"Within 6 mm: {_listed(shown)}.", [
        x.max() <= 5 * _ABOUT for x in errors.values()
    ]


def _t7(e: Evidence) -> Finding:
    if e.moving.empty:
        return SKIPPED
    table = e.moving[e.moving.pipeline.isin(TOOLBOXES)]
    raw, repaired = table[table.processing == "raw"], table[table.processing != "raw"]
    before, after = (_each(t, lambda x: x.error_mm.mean()) for t in (raw, repaired))
    by_radius = raw.groupby("radius_mm").error_mm.mean()
    others = {k: [v for name, v in before.items() if name != k] for k in before}
    checks = [
        raw.error_mm.mean() > 5 * _ABOUT,
        len(by_radius) > 1 and by_radius.idxmax() == by_radius.index.max(),
        before["mne"] < min(others["mne"]),
        before["spm"] > max(others["spm"]),
        repaired.error_mm.mean() < min(raw.error_mm.mean(), 5 * _ABOUT),
    ]
    shown = {k: f"{before[k]:.0f} to {after[k]:.0f}" for k in before}
    return (
        f"Mean error (mm), raw to compensated: {_listed(shown)}. Raw, shallowest "
        f"{by_radius.iloc[-1]:.0f} and deepest {by_radius.iloc[0]:.0f}.",
        checks,
    )


def _t8(e: Evidence) -> Finding:
    if e.human.empty:
        return SKIPPED
    hits = _each(e.human, lambda t: t.error_mm <= 20)
    ours = f"Within 20 mm: {_listed({k: proportion(x) for k, x in hits.items()})}."
    return ours, [x.mean() >= MOSTLY for x in hits.values()]


def below_loading(spectrum: Array, rank: int, reg: float = 0.05) -> int:
    """How many of the data's dimensions the regularisation outweighs."""
    return int((spectrum[:rank] < reg * spectrum.mean()).sum())


def _t9(e: Evidence) -> Finding:
    """The share of dimensions that the loading outweighs changes by a tenth or more."""
    ranks, spectra = e.example["ranks"], e.example["spectra"]
    if "SSS" not in ranks:
        return "a Neuromag background without projectors"
    shares = {k: below_loading(spectra[k], ranks[k]) / ranks[k] for k in ranks}
    ours = (
        f"Rank {ranks['raw']} falls to {ranks['SSS']}. In SI units the loading outweighs "
        f"{shares['raw']:.0%} of the dimensions before SSS and {shares['SSS']:.0%} after."
    )
    return ours, [
        ranks["SSS"] <= 75 * _ABOUT,
        abs(shares["raw"] - shares["SSS"]) >= 0.1,
    ]


def _t10(e: Evidence) -> Finding:
    if len(np.unique(e.example["types"])) < 2:
        return "both magnetometers and gradiometers"
    gain = e.example["magnetometer_gain"]
    ours = f"Share of the filter's gain from magnetometers: {_listed(gain, '.0%')}."
    return ours, [gain["spm"] > 0.5, gain["fieldtrip"] < 0.5]
