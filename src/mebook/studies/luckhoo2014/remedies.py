"""Past the paper: which estimators suffer the confound, and which remedies work.

Error rates need many cohorts, so this skips the time series: each session's band
covariance is drawn directly, and amplitude is the root of w C w'. The heads and
their backgrounds stay the same; alpha generators, session differences and noise are
new in every cohort.
"""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mebook.base.seeds import random
from mebook.data import template
from mebook.data.simulate import brain, noise, people, resting
from mebook.data.simulate import constants as c
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import affine
from mebook.numerics.forward.shell import single_shell
from mebook.numerics.inverse.lcmv import lcmv
from mebook.numerics.inverse.linalg import projected_power
from mebook.numerics.inverse.minimum_norm import MinimumNorm, minimum_norm
from mebook.numerics.stats import intervals
from mebook.numerics.stats.permutation import paired_test
from mebook.studies.luckhoo2014.cohort import draw_person
from mebook.studies.luckhoo2014.settings import Settings

METHODS = (
    "raw",
    "normalised",
    "common weights",
    "common normalisation",
    "dSPM, empty room",
    "sLORETA, empty room",
    "dSPM, own baseline",
    "sLORETA, own baseline",
)
MOVEMENTS = ("still", "random", "sinking")
EYES = ("closed", "open")  # against a reference with eyes open: an effect, and none

ALPHA_BAND, BASELINE_BAND = (8.0, 13.0), (1.0, 40.0)
NEAR, FAR = 0.01, 0.03  # m from visual cortex: voxels that changed, and that did not


@dataclass(frozen=True, eq=False)
class _Seat:
    """One head position: its true fields, and the model that the analysis has of it."""

    cortical: Array
    band: Array  # covariance of the background in the alpha band
    rest: Array  # ... and in the rest of the baseline's band
    fields: Array  # (channels, voxels, 3)
    empty_room: MinimumNorm


@dataclass(frozen=True, eq=False)
class _Session:
    """One session's covariance, and the power that each estimator sees in it."""

    seat: _Seat
    covariance: Array
    raw: Array
    weight_power: Array
    minimum_norms: Array  # (the last four of METHODS, voxels)


def compare(settings: Settings) -> pd.DataFrame:
    """One row for each cohort, method and movement, with what the group test found."""
    size = settings.size
    subjects = range(size.n_subjects)
    each_one = settings.each("Remedies", partial(_differences, settings), subjects)
    cohorts = enumerate(np.stack(each_one, axis=-2))
    found = settings.each("Cohorts", partial(_test, settings), cohorts)
    return pd.DataFrame([row for rows in found for row in rows])


def summarise(outcomes: pd.DataFrame) -> pd.DataFrame:
    """Means over cohorts, with an exact 95 % interval for the rate of false alarms."""
    groups = outcomes.drop(columns="cohort").groupby(["method", "movement"], sort=False)
    table = groups.mean().drop(columns="false_alarm")
    rates = [intervals.percentage(own.false_alarm) for _, own in groups]
    table[[f"false_alarm{part}_percent" for part in ("", "_low", "_high")]] = rates
    return table.reset_index()


def _differences(settings: Settings, number: int) -> Array:
    """A subject's amplitude minus the reference session's.

    Shape (cohorts, EYES, MOVEMENTS, METHODS, voxels).
    """
    size = settings.size
    rng = random(settings.seed, "remedies", number)
    person = draw_person(settings.seed, size.sfreq, size.n_sensors, number)
    grid = template.grid(size.cohort_grid_mm / 1e3)
    shifted = person.moved(people.jitter(rng, c.SESSION_SHIFT, c.SESSION_TURN_DEG))
    lower = affine(shift=(0, 0, -c.SINKING))
    seats = [
        _seat(p, grid)
        for p in (person, shifted, person.moved(lower), shifted.moved(lower))
    ]
    out = np.empty(
        (size.n_cohorts, len(EYES), len(MOVEMENTS), len(METHODS), len(grid.mni)),
        np.float32,
    )
    for cohort in out:
        rhythms = resting.draw_rhythms(rng, person.brain)
        first = rng.integers(2)  # so that a random movement has no fixed direction
        used = [seats[first], seats[1 - first], seats[first + 2]]
        reference = _session(rng, used[0], rhythms, "open", settings)
        for (e, eyes), (k, seat) in product(enumerate(EYES), enumerate(used)):
            session = _session(rng, seat, rhythms, eyes, settings)
            cohort[e, k] = _contrasts(session, reference, settings.reg)
    return out


def _seat(person: people.Person, grid: template.Grid) -> _Seat:
    cortical = person.cortical_fields(template.evenly_spread())
    patches = cortical @ person.brain.patches()
    band = noise.background_covariance(person.info, patches, ALPHA_BAND)
    rest = noise.background_covariance(person.info, patches, BASELINE_BAND) - band
    head = person.believed
    fields = single_shell(person.info, head.locate(grid.mni), head.inner_skull)
    empty_room = minimum_norm(fields, np.diag(noise.sensor_noise(person.info) ** 2))
    return _Seat(cortical, band, rest, fields, empty_room)


def _session(
    rng: np.random.Generator,
    seat: _Seat,
    rhythms: resting.Rhythms,
    eyes: str,
    settings: Settings,
) -> _Session:
    sources = seat.cortical @ (rhythms.patches * rhythms.in_session(rng, eyes))
    n_samples = int(2 * (ALPHA_BAND[1] - ALPHA_BAND[0]) * settings.size.duration)
    covariance = noise.sample_covariance(
        rng, seat.band + sources @ sources.T, max(n_samples, 2 * len(sources))
    )
    reg = settings.reg
    weights = lcmv(
        seat.fields, covariance, reg=reg, rank=len(covariance), reduce_rank=True
    )
    own = minimum_norm(seat.fields, covariance + seat.rest, rank=len(covariance))
    powers = []
    for operator in (seat.empty_room, own):
        power = operator.power(covariance)
        powers += [power / operator.dspm, power / operator.sloreta]
    raw = projected_power(weights, covariance)
    return _Session(seat, covariance, raw, (weights**2).sum(1), np.array(powers))


def _contrasts(a: _Session, b: _Session, reg: float) -> Array:
    """Amplitude in session `a` minus that in `b`, by each of METHODS."""
    common = lcmv(
        (a.seat.fields + b.seat.fields) / 2,
        (a.covariance + b.covariance) / 2,
        reg=reg,
        rank=len(a.covariance),
        reduce_rank=True,
    )
    common_power = (a.weight_power + b.weight_power) / 2

    def amplitudes(s: _Session) -> Array:
        shared = projected_power(common, s.covariance) / (common**2).sum(1)
        powers = [s.raw, s.raw / s.weight_power, shared, s.raw / common_power]
        return np.sqrt([*powers, *s.minimum_norms])

    return amplitudes(a) - amplitudes(b)


def _test(settings: Settings, numbered: tuple[int, Array]) -> list[dict[str, object]]:
    cohort, differences = numbered
    grid = template.grid(settings.size.cohort_grid_mm / 1e3)
    places = brain.dipoles()
    adjacency = grid.adjacency
    distance = KDTree(places[resting.is_visual(places)]).query(grid.mni)[0]
    changed, unchanged = distance < NEAR, distance > FAR
    rows = []
    for (m, method), (k, movement) in product(enumerate(METHODS), enumerate(MOVEMENTS)):
        effect, null = (
            paired_test(d, adjacency, min(settings.n_permutations, 256), cohort)
            for d in differences[:, k, m]
        )
        rows.append(
            {
                "cohort": cohort,
                "method": method,
                "movement": movement,
                "visual_rise_percent": 100 * effect.rises()[changed].mean(),
                "visual_fall_percent": 100 * effect.falls()[changed].mean(),
                "elsewhere_rise_percent": 100 * effect.rises()[unchanged].mean(),
                "elsewhere_fall_percent": 100 * effect.falls()[unchanged].mean(),
                "false_alarm": (null.rises() | null.falls()).any(),
            }
        )
    return rows
