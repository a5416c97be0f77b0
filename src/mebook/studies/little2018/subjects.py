"""A subject made ready for the benchmark: a library of meshes, and folds of data."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import mne
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from mebook.base.errors import InputError, refuse
from mebook.base.textfile import folded
from mebook.data import template
from mebook.data.recordings import load, placement
from mebook.data.recordings.cortex import own_cortex, template_cortex
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.report import Reading, describe
from mebook.data.recordings.table import Row, read_table
from mebook.data.simulate import constants as c
from mebook.data.simulate import networks, people
from mebook.numerics.arrays import Array
from mebook.numerics.bayes.patches import greens_function
from mebook.numerics.bayes.validation import Fold
from mebook.numerics.forward import fourier
from mebook.numerics.forward.geometry import Mesh, move, sphere_mesh
from mebook.numerics.inverse.linalg import numerical_rank
from mebook.numerics.stats.hmm import agreement
from mebook.running.work import random, shared
from mebook.studies.little2018 import states
from mebook.studies.little2018.settings import SNRS_DB, Settings

# A row of a study table, or a simulated (group, number).
Source = Row | tuple[str, int]

_HIDDEN_SHARE = 0.1
_FEWEST_SECONDS = 15


@dataclass(frozen=True, eq=False)
class Subject:
    """All that the inversions of one recording share."""

    reading: Reading
    states: states.States
    true_states: Array | None
    library: (
        Array  # (52, vertices, 3) in the head frame: harmonics 0 to 50, then the truth
    )
    folds: dict[
        str, list[Fold]
    ]  # "main", and each control; fold by fold, then state by state
    n_states: int


def sources(settings: Settings) -> dict[str, list[Source]]:
    """The recordings of each group. The first group gets all algorithms and the controls."""
    if not settings.study:
        return {
            g: [(g, k) for k in range(settings.size.n_subjects)]
            for g in c.HEAD_MOVEMENT
        }
    groups: dict[str, list[Source]] = {}
    for row in _chosen(read_table(settings.study)[0], settings):
        groups.setdefault(row.group or "all", []).append(row)
    return groups


def _chosen(rows: list[Row], settings: Settings) -> Iterator[Row]:
    for group in dict.fromkeys(row.group for row in rows):
        own = [row for row in rows if row.group == group]
        subjects = list(dict.fromkeys(row.subject for row in own))[
            : settings.n_subjects
        ]
        own = [row for row in own if row.subject in subjects]
        yield from sorted(
            own, key=lambda r: [*map(folded, (r.subject, r.condition, r.session))]
        )


@lru_cache(maxsize=1)
def subject_of(settings: Settings, source: Source, controls: bool) -> Subject:
    """A subject, computed once for all meshes and workers."""
    size = settings.size
    # Only what the preparation depends on, so that other choices can reuse it.
    relevant = {
        "algorithms": (),
        "harmonics": None,
        "n_subjects": None,
        "n_folds": size.n_folds,
    }
    return shared(
        partial(_prepare, settings.model_copy(update=relevant), source, controls)
    )


def _person(settings: Settings, group: str, number: int) -> people.Person:
    size = settings.size
    rng = random(settings.seed, "sitter", group, number)
    info = template.helmet("ctf275", size.sfreq)
    info = mne.pick_info(
        info, np.linspace(0, len(info.ch_names) - 1, size.n_sensors).round().astype(int)
    )
    person = people.draw_person(info, rng)
    return replace(
        person, believed=person.head.moved(people.jitter(rng, *c.COREGISTRATION[group]))
    )


@lru_cache(maxsize=1)
def geometry(settings: Settings, source: Source) -> Recording:
    """A recording's sensors and head, without its samples."""
    if isinstance(source, Row):
        return load.load_checked(source, settings.sensors)
    person = _person(settings, *source)
    raw = mne.io.RawArray(
        np.zeros((len(person.info.ch_names), 1)), person.info, verbose="error"
    )
    return Recording(
        f"{source[1] + 1}",
        source[0],
        raw,
        person.believed,
        "simulated",
        tuple(raw.ch_names),
        {},
    )


def base_cortex(settings: Settings, source: Source) -> fourier.Cortex:
    """The subject's own cortex in its surfaces' frame, or the template's in MNI."""
    if isinstance(source, Row) and source.subjects_dir:
        return own_cortex(placement.subject_folder(source), settings.size.n_vertices)
    return template_cortex(settings.size.n_vertices)


@lru_cache(maxsize=1)
def smoothing(
    settings: Settings, source: Source
) -> tuple[Array, sparse.csr_array, list[Array]]:
    """The faces, their Green's function, and several sets of evenly spread patch centres."""
    from scipy.spatial.transform import Rotation

    cortex = base_cortex(settings, source)
    size = settings.size
    turns = Rotation.random(
        2 * size.n_patch_sets, rng=random(settings.seed, "patch sets")
    )
    points = [turn.apply(sphere_mesh(size.n_patches // 2).vertices) for turn in turns]
    left, right = (
        KDTree(sphere).query(points[k::2])[1] for k, sphere in enumerate(cortex.spheres)
    )
    return (
        cortex.mesh.faces,
        greens_function(cortex.mesh),
        list(np.hstack([left, right + len(cortex.spheres[0])])),
    )


def _prepare(settings: Settings, source: Source, controls: bool) -> Subject:
    recording = geometry(settings, source)
    cortex = base_cortex(settings, source)
    truth = None
    to_head = recording.head.from_mni
    if isinstance(source, Row):
        rng = random(settings.seed, "folds", folded(source.subject))
        if source.subjects_dir:
            to_head = to_head @ placement.to_mni(placement.subject_folder(source))
    else:
        rng = random(settings.seed, "rest", *source)
        targets = (
            np.array(settings.folding)
            / 1e3
            * np.exp(c.FOLDING_SPREAD * rng.standard_normal())
        )
        cortex = networks.folded(rng, cortex, targets)
        movement = np.array(c.HEAD_MOVEMENT[source[0]])
        rest = networks.simulate_networks(
            rng,
            _person(settings, *source),
            cortex.mesh,
            movement,
            settings.size.duration,
        )
        recording = replace(recording, data=rest.raw)
        truth = rest.states
        del rest
        if settings.surface_error:  # the analysis then has a wrong "true" mesh
            cortex = networks.wrinkled(
                random(settings.seed, "mri", *source),
                cortex,
                settings.surface_error / 1e3,
            )
    data = states.filtered(recording)
    found = states.find_states(data, rng)
    facts = {}
    if truth is not None:
        truth = truth[
            np.linspace(0, len(truth), len(found.path), endpoint=False).astype(int)
        ].astype(np.int8)
        facts["states_right_percent"] = 100 * agreement(found.path, truth)
    length = round(states.EPOCH_S * data.sfreq)
    n_channels = len(data.samples)
    epochs = (
        data.samples[:, : len(found.epoch_states) * length]
        .reshape(n_channels, -1, length)
        .swapaxes(0, 1)
    )
    sets = [epochs[found.epoch_states == k] for k in range(states.N_KEPT)]
    if not (sets := [x for x in sets if len(x) * settings.n_temporal >= n_channels]):
        raise InputError(
            f"Subject {recording.subject!r}: no state has enough good epochs for a "
            "covariance. Use a longer recording."
        )
    subspace = recording.subspace(list(recording.channels))
    rank = numerical_rank(subspace @ subspace.T)
    facts |= {
        "states_used": len(sets),
        "epochs_used": sum(map(len, sets)),
        "lifetime_ms": found.lifetime_ms,
    }
    library = move(
        to_head, np.concatenate([cortex.library(), cortex.mesh.vertices[None]])
    ).astype(np.float32)
    others = {}
    if controls and truth is not None:
        modal = states.modal_states(truth, length)
        others["true states"] = [
            epochs[modal == k] for k in np.argsort(-np.bincount(modal))[: len(sets)]
        ]
    folds = _folds(sets, others, settings, rank, controls, rng)
    return Subject(
        describe(recording, rank, **facts), found, truth, library, folds, len(sets)
    )


def _folds(
    sets: list[Array],
    others: dict[str, list[Array]],
    settings: Settings,
    rank: int,
    controls: bool,
    rng: np.random.Generator,
) -> dict[str, list[Fold]]:
    size, n = settings.size, sets[0].shape[1]
    hidden = [
        np.sort(rng.choice(n, max(1, round(_HIDDEN_SHARE * n)), replace=False))
        for _ in range(size.n_folds)
    ]

    def of(
        datasets: list[Array], channels: list[Array], rank: int | None = rank
    ) -> list[Fold]:
        return [
            Fold.of(epochs, some, settings.n_temporal, rank)
            for some in channels
            for epochs in datasets
        ]

    folds = {"main": of(sets, hidden)}
    if controls:
        few = hidden[: size.control_folds]
        pooled = np.concatenate(sets)
        mixed = np.split(
            rng.permutation(pooled), np.cumsum([len(x) for x in sets[:-1]])
        )
        folds |= {
            name: of(own, few) for name, own in {"mixtures": mixed, **others}.items()
        }
        orders = [rng.permutation(n) for _ in range(size.n_shuffles)]
        folds["shuffled"] = [
            f
            for k, order in enumerate(orders)
            for f in of([x[:, order] for x in sets], [hidden[k % len(hidden)]])
        ]
        white = [pooled.std() * rng.standard_normal(x.shape, np.float32) for x in sets]
        for snr in SNRS_DB:
            noisy = [
                x + 10 ** (-snr / 20) * w for x, w in zip(sets, white, strict=True)
            ]
            folds[f"{snr} dB"] = of(noisy, few, None)
    return folds


def leadfield(settings: Settings, source: Source, vertices: Array) -> Array:
    """The lead field (vertices, channels) of a mesh, on the data's scale and of size 1."""
    recording = geometry(settings, source)
    names = list(recording.channels)
    fields = recording.cortical_leadfield(
        names, Mesh(vertices, smoothing(settings, source)[0])
    )
    scaling = _scaling(settings, source)
    fields = (fields.T / fields.std()).astype(np.float32) @ (
        scaling.T / scaling.max()
    ).astype(np.float32)
    return fields / fields.std()


@lru_cache(maxsize=1)
def _scaling(settings: Settings, source: Source) -> Array:
    recording = geometry(settings, source)
    names = list(recording.channels)
    return recording.subspace(names) / recording.noise_levels(names)[:, None]


def check(settings: Settings) -> None:
    """Refuse what the benchmark cannot use, naming all problems."""

    def too_many_modes(sfreq: float) -> list[str]:
        if settings.n_temporal <= (
            n := round(states.EPOCH_S * min(sfreq, states.SFREQ))
        ):
            return []
        return [
            f"n_temporal is {settings.n_temporal}, more modes than the {n} samples "
            "of an epoch hold. Lower it."
        ]

    def unsuitable(recording: Recording) -> list[str]:
        if isinstance(recording.data, mne.Evoked):
            return ["the file holds an average. This chapter needs raw data or epochs."]
        needed = max(
            _FEWEST_SECONDS,
            states.N_STATES
            * states.EPOCH_S
            * len(recording.channels)
            / settings.n_temporal,
        )
        problems = too_many_modes(recording.data.info["sfreq"])
        if recording.duration < needed:
            problems.append(
                f"{recording.duration:.1f} s hold too few samples for a covariance "
                f"of each state. Use at least {needed:.0f} s."
            )
        n = len(recording.channels)
        needed = 4 * n * recording.duration * 7 * states.SFREQ + 32 * n**2 * (
            settings.size.n_folds + 40
        )
        problems += settings.memory_problems(needed, "Shorten the recordings")
        if recording.forward is not None:
            problems.append(
                "every mesh needs its own lead field. Give trans and subjects_dir "
                "in place of forward."
            )
        return problems

    if not settings.study:
        return refuse(too_many_modes(states.SFREQ))
    table, problems = read_table(settings.study)
    rows = list(_chosen(table, settings))
    for row in rows:
        try:
            base_cortex(settings, row)
        except InputError as error:
            problems.append(row.problem(error))
    refuse(
        [
            *problems,
            *load.repeated_files(rows),
            *load.problems(rows, settings.sensors, unsuitable),
        ]
    )
