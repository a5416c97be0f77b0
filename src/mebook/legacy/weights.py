"""``mebook.studies.weights`` of the first release."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from mebook.data import template
from mebook.legacy import module
from mebook.numerics.arrays import Array
from mebook.numerics.inverse.envelope import envelope_moments
from mebook.numerics.inverse.lcmv import lcmv
from mebook.numerics.stats.permutation import paired_test
from mebook.running.cohort import Cohort
from mebook.steps.sessions import (
    Session,
    analytic_signal,
    read_sessions,
    remove_artefacts,
)
from mebook.studies.luckhoo2014 import (
    cohort,
    idea_figures,
    remedies,
    result_figures,
    step_figures,
    theory,
    verdicts,
)
from mebook.studies.luckhoo2014.group import Group
from mebook.studies.luckhoo2014.run import group_of
from mebook.studies.luckhoo2014.settings import Settings
from mebook.studies.rows import files_of

__path__: list[str] = []
__all__ = ["cohorts", "figures", "group", "remedies", "theory", "verdicts"]


@dataclass(frozen=True)
class _Cohort:
    subjects: Cohort
    files: list[Path]


@dataclass(frozen=True, eq=False)
class _Group(Group):
    first_sessions: Any

    def images(self) -> Any:
        return {k: v for maps in super().images().values() for k, v in maps.items()}


def _recorded(p: Settings) -> _Cohort | None:
    rows = cohort.study_rows(p) or cohort.public_rows(p)
    return _Cohort(cohort.recorded(rows, p), files_of(rows)) if rows else None


def _cleaned(p: Settings, recordings: Cohort) -> list[Session]:
    sessions = read_sessions(recordings, p.band)
    return [remove_artefacts(s, p.size.n_components) if p.ica else s for s in sessions]


def _maps(p: Settings, session: Session) -> dict[tuple[str, str], Array]:
    signal = analytic_signal(session, p.band)
    covariance = (signal @ signal.conj().T).real / (2 * signal.shape[1])
    fields = session.leadfield(template.grid(p.size.grid_mm / 1e3))
    weights = lcmv(
        fields, covariance, reg=p.reg, rank=session.rank, reduce_rank=session.is_meg
    )
    (mean, variance), gain = (
        envelope_moments(weights, signal),
        session.noise_gain(weights),
    )
    return {
        ("raw", "mean"): mean,
        ("raw", "variance"): variance,
        ("normalised", "mean"): mean / gain,
        ("normalised", "variance"): variance / gain**2,
    }


def _subject(p: Settings, recordings: Cohort) -> list[Any]:
    return [(session.reading, _maps(p, session)) for session in _cleaned(p, recordings)]


def _run_group(people: _Cohort, settings: Settings) -> Group:
    p = settings
    found = group_of(p, p.each("Subjects", partial(_subject, p), people.subjects), {})
    covered = (found.maps["raw", "mean"] > 0).all((0, 1))
    tests = {
        key: paired_test(
            (x[:, 0] - x[:, 1]) * covered,
            found.grid.adjacency,
            p.n_permutations,
            p.seed,
        )
        for key, x in found.maps.items()
        if len(x) > 1
    }
    first = partial(_cleaned, p, people.subjects[0])
    return _Group(**vars(replace(found, tests=tests)), first_sessions=first)


def _cleaning(found: _Group) -> Figure:
    return step_figures.cleaning(found.first_sessions())


cohorts = module(
    "cohorts",
    simulated=lambda settings: _Cohort(cohort.simulated(settings), []),
    recorded=_recorded,
    true_change=cohort.true_change,
)
figures = module("figures", idea_figures, result_figures, cleaning=_cleaning)
group = module("group", run_group=_run_group)
