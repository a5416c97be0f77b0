"""Each recording's average and lead field, and its inversions without group constraints."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import mne
import numpy as np
from scipy import signal

from mebook.base.errors import InputError, refuse
from mebook.base.textfile import folded
from mebook.data import template
from mebook.data.recordings import load
from mebook.data.recordings.median_nerve import load_median_nerve
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.report import Reading, describe
from mebook.data.recordings.table import Row, read_table
from mebook.data.simulate.median_nerve import (
    Visit,
    Volunteer,
    draw_volunteer,
    simulate_visit,
)
from mebook.numerics.arrays import Array
from mebook.numerics.bayes import reduce
from mebook.numerics.bayes.group import GroupHead, Subject, invert_subjects
from mebook.numerics.bayes.posterior import Inversion
from mebook.numerics.forward.geometry import Mesh, move_mesh
from mebook.numerics.toolboxes.trials import cut, epoch_times
from mebook.running.work import random, shared
from mebook.studies.litvak2008.settings import Settings

# A row of a study table, a simulated (subject, recording), or the public median nerve.
Source = Row | tuple[int, int] | None

SOLO = {"MN": "MMN", "GS": "GS", "ARD": "ARD"}

# The paper's preprocessing.
_HIGHPASS_HZ, _EPOCH, _REJECT, _BAD_SHARE = 20, (-0.05, 0.05), 50e-6, 0.2


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is kept of one inversion."""

    free_energy: float
    energy: Array  # of the contrast, at each vertex
    converged: bool


@dataclass(frozen=True, eq=False)
class Prepared:
    """A recording on the canonical mesh. A simulated one also has its truth, and a null."""

    reading: Reading
    leadfield: Array
    times: Array
    averages: dict[
        str, Array
    ]  # "response", and "null": the same trials with random signs
    solo: dict[tuple[str, str], Outcome]  # by kind of average and scheme
    source_mni: Array | None


def mesh_of(settings: Settings) -> Mesh:
    """The canonical mesh, in MNI coordinates."""
    return template.canonical_cortex(settings.size.n_vertices, settings.size.n_patches)


def sources(settings: Settings) -> list[list[Source]]:
    """The recordings of each subject."""
    if not settings.study:
        size = settings.size
        return [
            [(s, k) for k in range(size.n_recordings)] for s in range(size.n_subjects)
        ]
    subjects: dict[str, list[Source]] = {}
    rows = read_table(settings.study, by_event=True)[0]
    for row in sorted(
        rows, key=lambda r: [*map(folded, (r.subject, r.condition, r.session))]
    ):
        subjects.setdefault(row.subject, []).append(row)
    return list(subjects.values())


@lru_cache(maxsize=24)
def prepared(settings: Settings, source: Source) -> tuple[Prepared, GroupHead]:
    """A recording, computed once for all groups and workers."""
    one = shared(
        partial(_prepare, settings.model_copy(update={"n_groups": None}), source)
    )
    return one, GroupHead(
        one.leadfield.astype(float), mesh_of(settings), settings.size.n_patches
    )


def subject_of(settings: Settings, source: Source, kind: str = "response") -> Subject:
    """A recording's average, reduced to its temporal modes."""
    one, head = prepared(settings, source)
    return Subject.of(
        head, one.averages[kind], one.times, settings.window, settings.band
    )


def outcome(settings: Settings, subject: Subject, inversion: Inversion) -> Outcome:
    """The free energy and the contrast, in units that do not depend on the group."""
    rescaling = subject.head.scale / inversion.unit
    free_energy = inversion.free_energy + subject.reduced.size * np.log(rescaling)
    energy = inversion.energy(settings.bell) * (inversion.unit * 1e9) ** 2
    return Outcome(float(free_energy), energy.astype(np.float32), inversion.converged)


def _prepare(settings: Settings, source: Source) -> Prepared:
    null = truth = None
    if isinstance(source, tuple):
        recording, null, truth = _simulated(settings, *source)
    else:
        recording = _averaged(
            load.load_checked(source, settings.sensors)
            if source
            else load_median_nerve(),
            settings,
        )
    names = list(recording.channels)
    mesh = mesh_of(settings)
    scaling = recording.scaling(names)
    fields = recording.cortical_leadfield(
        names, move_mesh(recording.head.from_mni, mesh)
    )
    leadfield = (scaling @ fields).astype(np.float32)
    if not leadfield.any():
        raise InputError(
            f"Subject {recording.subject!r}: the forward model reaches none of the cortex."
        )
    averages = {"response": scaling @ recording.data.get_data(names)}
    if null is not None:
        averages["null"] = scaling @ null
    head = GroupHead(leadfield.astype(float), mesh, settings.size.n_patches)
    times = recording.data.times
    solo = {}
    for kind, average in reversed(averages.items()):
        subject = Subject.of(head, average, times, settings.window, settings.band)
        for scheme, method in SOLO.items():
            solo[kind, scheme] = outcome(
                settings, subject, invert_subjects([subject], method)[0][0]
            )
    facts = {
        "trials": recording.data.nave,
        "modes": subject.modes.shape[1],
        "in_modes_percent": 100 * subject.share,
    }
    return Prepared(
        describe(recording, len(scaling), **facts),
        leadfield,
        times,
        averages,
        solo,
        truth,
    )


@lru_cache(maxsize=1)
def _volunteer(seed: int, subject: int, layer_vertices: int) -> Volunteer:
    return draw_volunteer(random(seed, "volunteer", subject), layer_vertices)


def _simulated(
    settings: Settings, subject: int, number: int
) -> tuple[Recording, Array, Array]:
    size = settings.size
    rng = random(settings.seed, "visit", subject, number)
    person = _volunteer(settings.seed, subject, size.layer_vertices)
    visit = simulate_visit(rng, person, size.n_stimuli, size.stimulus_hz, size.sfreq)
    trials, good = preprocess(visit)
    evoked = mne.EvokedArray(
        trials.mean(0), visit.info, _EPOCH[0], nave=len(trials), verbose="error"
    )
    names = np.array(visit.info.ch_names)
    left_out = dict.fromkeys(
        names[~good].tolist(), "over 50 µV in a fifth of the trials"
    )
    recording = Recording(
        f"{subject + 1}",
        f"{number + 1}",
        evoked,
        person.head,
        "simulated",
        tuple(names[good].tolist()),
        left_out,
    )
    signs = rng.permutation(np.resize([1, -1], len(trials) // 2 * 2))
    null = np.tensordot(signs, trials[: len(signs), good], 1) / len(signs)
    return recording, null, visit.source_mni


def preprocess(visit: Visit) -> tuple[Array, Array]:
    """The paper's steps: the trials that are kept, and which channels are good."""
    sfreq = visit.info["sfreq"]
    sos = signal.butter(4, _HIGHPASS_HZ, "highpass", fs=sfreq, output="sos")
    for channel in visit.samples:
        channel[:] = signal.sosfiltfilt(sos, channel)
    trials = cut(visit.samples, visit.onsets, epoch_times(sfreq, _EPOCH), sfreq)
    beyond = np.abs(trials).max(2) > _REJECT
    good = beyond.mean(0) <= _BAD_SHARE
    return trials[~beyond[:, good].any(1)].astype(float), good


def _trial_times(recording: Recording, settings: Settings) -> Array:
    if recording.is_cut:
        return recording.data.times
    if max(map(abs, settings.window)) > min(10, recording.data.times[-1]):
        raise InputError(
            "the window reaches outside the recording, or 10 s from the stimulus. "
            "Give it in seconds."
        )
    return epoch_times(recording.data.info["sfreq"], (-0.1, 0), settings.window)


def _averaged(recording: Recording, settings: Settings) -> Recording:
    """Trials cut from continuous data lose their mean before the stimulus."""
    data = recording.data
    if isinstance(data, mne.io.BaseRaw):
        times = _trial_times(recording, settings)
        sfreq = data.info["sfreq"]
        starts = recording.onsets(times) + round(times[0] * sfreq)
        total = sum(data.get_data(start=k, stop=k + len(times)) for k in starts)
        average = np.asarray(total) / len(starts)
        average -= average[:, times <= 0].mean(1, keepdims=True)
        data = mne.EvokedArray(
            average, data.info, times[0], nave=len(starts), verbose="error"
        )
    elif isinstance(data, mne.BaseEpochs):
        data = data.average("all")
    return replace(recording, data=data)


def check(settings: Settings) -> None:
    """Refuse a window, band or study that cannot be inverted, naming all problems."""

    def modes(times: Array) -> None:
        reduce.cosines(
            times[reduce.window_samples(times, settings.window)],
            settings.band,
            ends=False,
        )

    def unsuitable(recording: Recording) -> list[str]:
        modes(times := _trial_times(recording, settings))
        if not recording.is_cut:
            recording.onsets(times)
        # The default band is SPM's, an upper limit that slower data stay within anyway.
        problems = (
            recording.band_problems(settings.band) if settings.band != (1, 256) else []
        )
        n_kept = 24 + min(settings.size.n_subjects, len(rows))
        needed = 16 * n_kept * len(recording.channels) * settings.size.n_vertices
        return problems + settings.memory_problems(needed, "Lower n_subjects")

    if not settings.study:
        return modes(epoch_times(settings.size.sfreq, _EPOCH))
    rows, problems = read_table(settings.study, by_event=True)
    if (settings.n_subjects or 0) > (n := len({row.subject for row in rows})):
        problems.append(
            f"n_subjects is {settings.n_subjects}, and the table has {n}. Lower it."
        )
    refuse(
        [
            *problems,
            *load.repeated_files(rows),
            *load.problems(rows, settings.sensors, unsuitable),
        ]
    )
