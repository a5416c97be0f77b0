"""Past the paper: the same recordings with one choice changed. None needs a known truth."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from mebook.base.textfile import folded
from mebook.data import template
from mebook.data.simulate.resting import is_visual
from mebook.numerics.arrays import Array, divided
from mebook.numerics.inverse.envelope import envelope_moments
from mebook.numerics.inverse.lcmv import lcmv
from mebook.numerics.inverse.minimum_norm import minimum_norm
from mebook.numerics.stats import intervals
from mebook.numerics.stats.permutation import PairedTest, paired_test
from mebook.running.cohort import Cohort
from mebook.steps.sessions import (
    Session,
    analytic_signal,
    by_condition,
    read_sessions,
    remove_artefacts,
)
from mebook.studies.luckhoo2014.settings import Settings

REGS = (0.0, 0.001, 0.01, 0.05)
KINDS = ("raw", "normalised")
NO_ALPHA = (30.0, 35.0)  # Hz

Maps = dict[Any, Array]


class _Subject:
    """A subject's sessions, before and after cleaning, and the page's steps on any of them."""

    def __init__(self, p: Settings, recordings: Cohort) -> None:
        self.p, self.read = p, read_sessions(recordings, p.band)
        self.cleaned = [
            remove_artefacts(s, p.size.n_components) if p.ica else s for s in self.read
        ]
        mni = template.grid(p.size.grid_mm / 1e3).mni
        self._fields = [
            s.recording.leadfield(s.names, s.recording.head.locate(mni))
            for s in self.read
        ]

    def fields(self, k: int, session: Session) -> Array:
        return np.tensordot(session.clean, self._fields[k], 1)

    def weights(
        self, fields: Array, covariance: Array, session: Session, reg: float
    ) -> Array:
        return lcmv(
            fields, covariance, reg=reg, rank=session.rank, reduce_rank=session.is_meg
        )

    def raw(
        self, k: int, session: Session, signal: Array, reg: float
    ) -> tuple[Array, Array]:
        """The raw mean envelope, and what normalising divides it by."""
        weights = self.weights(
            self.fields(k, session), _covariance(signal), session, reg
        )
        return envelope_moments(weights, signal)[0], session.noise_gain(weights)

    def cleaned_alike(self) -> list[Session]:
        """Each session without the patterns that were removed from any."""
        removed = [
            np.eye(len(s.names)) - s.components.remover
            for s in self.cleaned
            if s.components
        ]
        if not np.any(removed):
            return self.read
        basis = linalg.orth(np.hstack(removed), 1e-6)
        return [
            replace(
                s,
                clean=s.clean - basis @ (basis.T @ s.clean),
                rank=s.rank - basis.shape[1],
            )
            for s in self.read
        ]


def _covariance(signal: Array) -> Array:
    return (signal @ signal.conj().T).real / (2 * signal.shape[1])


def _regularised(one: _Subject) -> Iterator[Maps]:
    for k, session in enumerate(one.cleaned):
        signal = analytic_signal(session, one.p.band)
        maps: Maps = {}
        for reg in REGS:
            mean, divisor = one.raw(k, session, signal, reg)
            maps |= {(reg, "raw"): mean, (reg, "normalised"): mean / divisor}
        yield maps


def _remedied(one: _Subject) -> Iterator[Maps]:
    """A beamformer's amplitude is its mean envelope, and a minimum norm's its RMS."""
    p, alike = one.p, one.cleaned_alike()
    signals = [analytic_signal(s, p.band) for s in one.cleaned]
    own = [one.raw(k, s, signals[k], p.reg) for k, s in enumerate(one.cleaned)]
    divisor = np.sqrt(np.mean([gain**2 for _, gain in own], 0))
    shared = [analytic_signal(s, p.band) for s in alike]
    fields = [one.fields(k, s) for k, s in enumerate(alike)]
    pooled = np.mean([_covariance(x) for x in shared], 0)
    common = one.weights(np.mean(fields, 0), pooled, alike[0], p.reg)
    for k, (session, (mean, gain)) in enumerate(zip(alike, own, strict=True)):
        maps = {
            "raw": mean,
            "normalised": mean / gain,
            "common weights": envelope_moments(common, shared[k])[0]
            / session.noise_gain(common),
            "common normalisation": mean / divisor,
        }
        samples = session.data.samples[:, session.data.usable]
        noises = {
            "white noise": np.eye(len(session.names)),
            "own baseline": np.cov(samples),
        }
        for name, noise in noises.items():
            noise = session.clean @ noise @ session.clean.T
            operator = minimum_norm(fields[k], noise, rank=session.rank)
            power = operator.power(_covariance(shared[k]))
            maps[f"dSPM, {name}"] = np.sqrt(divided(power, operator.dspm))
            maps[f"sLORETA, {name}"] = np.sqrt(divided(power, operator.sloreta))
        yield maps


def _recleaned(one: _Subject) -> Iterator[Maps]:
    """Raw envelopes. In "only the cleaning differs", every session has the first one's data."""
    p, alike = one.p, one.cleaned_alike()
    first = [folded(s.condition) for s in one.read].index(folded(p.conditions[0]))
    n = min(analytic_signal(s, p.band).shape[1] for s in one.cleaned)
    for k, session in enumerate(one.cleaned):
        lent = replace(one.read[first], clean=session.clean, rank=session.rank)
        ways = {
            "as in the paper": (k, session, p.band, None),
            "equal lengths": (k, session, p.band, n),
            "no ICA": (k, one.read[k], p.band, None),
            "both cleaned alike": (k, alike[k], p.band, None),
            "only the cleaning differs": (first, lent, p.band, None),
        }
        if session.data.sfreq > 2.5 * NO_ALPHA[1]:
            ways["cleaned alike, 30–35 Hz"] = (k, alike[k], NO_ALPHA, None)
        yield {
            name: one.raw(j, s, analytic_signal(s, band)[:, :length], p.reg)[0]
            for name, (j, s, band, length) in ways.items()
        }


def _of(
    p: Settings, way: Callable[[_Subject], Iterator[Maps]], recordings: Cohort
) -> list:
    one = _Subject(p, recordings)
    return list(zip((s.reading for s in one.cleaned), way(one), strict=True))


class _Group:
    """Everyone's maps (subjects, conditions, voxels) under each variant, and their tests."""

    def __init__(
        self,
        p: Settings,
        cohort: Cohort,
        label: str,
        way: Callable[[_Subject], Iterator[Maps]],
    ) -> None:
        self.p, self.grid = p, template.grid(p.size.grid_mm / 1e3)
        maps = by_condition(p.each(label, partial(_of, p, way), cohort), p.conditions)
        self.covered = np.all([x > 0 for x in maps.values()], (0, 1, 2))
        self.maps = {key: np.where(self.covered, x, 1) for key, x in maps.items()}
        self.logs = {key: np.log(x[:, 0] / x[:, 1]) for key, x in self.maps.items()}
        self.visual = is_visual(self.grid.mni) & self.covered

    def test(self, key: Any, of_logs: bool = False) -> PairedTest:
        x = self.logs[key] if of_logs else self.maps[key][:, 0] - self.maps[key][:, 1]
        return paired_test(x, self.grid.adjacency, self.p.n_permutations, self.p.seed)

    def volumes(self, test: PairedTest, prefix: str = "") -> dict[str, float]:
        cm3 = (100 * self.grid.spacing) ** 3
        return {
            f"{prefix}highest_t": test.t.max(),
            f"{prefix}lowest_t": test.t.min(),
            f"{prefix}rising_cm3": cm3 * test.rises().sum(),
            f"{prefix}falling_cm3": cm3 * test.falls().sum(),
        }

    def ratio(self, key: Any, voxels: Array, name: str) -> dict[str, float]:
        """The geometric mean over voxels and subjects, with its 95 % interval."""
        logs = self.logs[key][:, voxels].mean(1) if voxels.any() else [np.nan]
        found = intervals.Estimate(*np.exp(intervals.mean(logs)))
        return found.named(f"{name}_ratio", f"{name}_ratio_low", f"{name}_ratio_high")

    def opposite(self, key: Any, other: Any) -> dict[str, float]:
        product = self.logs[key].mean(0) * self.logs[other].mean(0)
        return {"opposite_percent": 100 * np.mean(product[self.covered] < 0)}


def regularisation(p: Settings, cohort: Cohort) -> tuple[pd.DataFrame, Maps]:
    """A row for each regularisation and kind of weights, and each one's map of the ratio.

    The mean envelope is tested by its differences, as in the paper, and by its log ratios.
    """
    group = _Group(p, cohort, "Regularisation", _regularised)
    table = pd.DataFrame(
        {"reg": key[0], "weights": key[1]}
        | group.volumes(group.test(key))
        | group.volumes(group.test(key, True), "log_")
        | group.opposite((key[0], "raw"), (key[0], "normalised"))
        | group.ratio(key, group.visual, "visual")
        for key in group.maps
    )
    return table, {
        f"reg_{reg:g}_{weights}_mean_ratio": np.exp(x.mean(0)) * group.covered
        for (reg, weights), x in group.logs.items()
    }


def remedies(p: Settings, cohort: Cohort) -> pd.DataFrame:
    """A row for each estimator. All but the first two and the fourth clean the sessions alike."""
    group = _Group(p, cohort, "Remedies", _remedied)
    return pd.DataFrame(
        {"method": key}
        | group.volumes(group.test(key))
        | group.opposite(key, "raw")
        | group.ratio(key, group.visual, "visual")
        for key in group.maps
    )


def cleaning(p: Settings, cohort: Cohort) -> pd.DataFrame:
    """What becomes of the raw map, and of the voxels where it falls, under other cleaning."""
    group = _Group(p, cohort, "Cleaning", _recleaned)
    tests = {key: group.test(key) for key in group.maps}
    fallen = tests["as in the paper"].falls(p.t_threshold)
    return pd.DataFrame(
        {"variant": key}
        | group.volumes(test)
        | group.ratio(key, fallen, "fallen")
        | group.ratio(key, group.visual, "visual")
        for key, test in tests.items()
    )
