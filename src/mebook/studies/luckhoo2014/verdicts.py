"""The rule for each of the paper's claims."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mebook.base.textfile import folded
from mebook.data import template
from mebook.data.simulate.resting import is_visual
from mebook.numerics.arrays import Array
from mebook.numerics.forward.head import sensor_positions
from mebook.studies.claims import SKIPPED, Claim, Finding, judged
from mebook.studies.luckhoo2014 import theory
from mebook.studies.luckhoo2014.group import Group
from mebook.studies.luckhoo2014.settings import Settings

PAPER = {
    "W1": "Raw variance grows with depth through projected sensor noise; "
    "normalising flattens that term and biases the true variance.",
    "W2": "Three dipoles, two sensors: A's raw estimate falls with the truth, "
    "and its normalised estimate rises.",
    "W3": "Reversal is not automatic: it depends on the lead fields' angles and "
    "on how the other sources change.",
    "W4": "Eyes closed: the raw envelope's mean and variance rise in visual cortex "
    "(t > 4, corrected p ≤ 0.05).",
    "W5": "The same data, normalised: a significant fall, deeper and more medial.",
}


def judge(
    settings: Settings, group: Group, terms: pd.DataFrame | None = None
) -> list[Claim]:
    """All five claims. Without `terms`, the simulations behind W1-W3 were not run."""
    first: list[Finding] = [
        "a run without a study table" if settings.study else SKIPPED
    ] * 3
    if terms is not None:
        first = [_w1(terms), _w2(), _w3()]
    need = _lacking(settings, group)
    last: list[Finding] = [need, need] if need else [_w4(group), _w5(group)]
    return judged(PAPER, first + last, "recorded" if settings.study else "simulated")


def _lacking(settings: Settings, group: Group) -> str:
    first = folded(settings.conditions[0])
    if (
        not ("closed" in first or first == "ec")
        or not settings.band[0] < 10 < settings.band[1]
    ):
        return "the alpha band, and eyes closed as the first condition"
    if not group.can_be_significant:
        return f"6 subjects to reach p ≤ 0.05, and there are {group.n_subjects}"
    return ""


def _w1(terms: pd.DataFrame) -> Finding:
    """In both brains: raw variance grows, mostly by noise, and the true term shrinks."""
    summary = theory.depth_summary(terms)
    checks = [
        summary.raw_growth > 1,
        summary.noise_share > 0.5,
        summary.true_term_left < 1,
    ]
    ours = " ".join(
        f"{theory.BRAINS[brain]} dipoles: deep over shallow variance {row.raw_growth:.1f}, "
        f"{row.noise_share:.0%} of the rise from noise; normalised, the true term keeps "
        f"{row.true_term_left:.0%}."
        for brain, row in summary.iterrows()
    )
    return ours, np.ravel(checks).tolist()


def _w2() -> Finding:
    change = theory.change_in_a(theory.ANGLES_DEG, *theory.STRENGTHS)
    ours = ", ".join(f"{name} {value:+.0f}%" for name, value in change.items())
    checks = [change["raw"] < 0, change["normalised"] > 0]
    return f"With numbers of our choice: {ours}.", checks


def _w3() -> Finding:
    """Both planes hold reversals and their absence."""
    shares = {
        k: np.mean(m[2]["normalised"] > 0) for k, m in theory.reversal_maps().items()
    }
    ours = " and ".join(f"{share:.0%} of the {name}" for name, share in shares.items())
    checks = [0 < share < 1 for share in shares.values()]
    return f"Reversed for {ours} tried.", checks


def _w4(group: Group) -> Finding:
    """For mean and variance: a larger share of visual voxels rises than of the others."""
    visual = is_visual(group.grid.mni)
    checks, parts = [], []
    for measure in ("mean", "variance"):
        test = group.tests["raw", measure]
        inside = test.rises(4)[visual].mean()
        outside = test.rises(4)[~visual].mean()
        checks.append(inside > outside)
        parts.append(
            f"{measure.capitalize()}: rises in {inside:.0%} of visual voxels and "
            f"{outside:.0%} of the others, t up to {test.t[visual].max():.1f}."
        )
    return " ".join(parts), checks


def _w5(group: Group) -> Finding:
    """For mean and variance: some voxels fall, deeper and more medial than those that rose."""
    mni = group.grid.mni
    helmet = KDTree(sensor_positions(template.helmet("ctf275")))
    depth = helmet.query(template.head().locate(mni))[0]

    def place(voxels: Array) -> Array:
        both = np.c_[depth, np.abs(mni[:, 0])][voxels] * 1e3
        return both.mean(0) if voxels.any() else np.full(2, np.nan)

    checks, parts = [], []
    for measure in ("mean", "variance"):
        falls = group.tests["normalised", measure].falls(4)
        deeper, outward = place(falls) - place(group.tests["raw", measure].rises(4))
        checks += [falls.any(), deeper > 0, outward < 0]
        where = (
            f"; against the raw rise, {deeper:+.0f} mm in depth and "
            f"{outward:+.0f} mm from the midline"
        )
        parts.append(
            f"{measure.capitalize()}: falls in {falls.sum()} of {len(falls)} voxels"
            f"{where * bool(np.isfinite(deeper))}."
        )
    return " ".join(parts), checks
