"""Who is analysed: a simulated cohort, the public EEG, or a user's study table."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import permutations
from pathlib import Path

import mne
import numpy as np
from scipy.spatial.distance import cdist

from mebook.base.errors import refuse
from mebook.base.textfile import folded
from mebook.data import manifest, template
from mebook.data.recordings import load
from mebook.data.recordings.continuous import blocks_of
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.table import Row, read_table
from mebook.data.simulate import constants as c
from mebook.data.simulate import people, resting
from mebook.numerics.arrays import Array
from mebook.running.work import random
from mebook.studies.luckhoo2014.settings import Settings, unsuitable


@dataclass(frozen=True)
class Cohort:
    """For each subject, a function a recording that loads or simulates it."""

    subjects: list[list[Callable[[], Recording]]]
    conditions: tuple[str, str]  # the first is tested against the second
    files: list[Path]


def simulated(settings: Settings) -> Cohort:
    """The stand-in for the paper's volunteers."""
    subjects: list[list[Callable[[], Recording]]] = [
        [partial(_simulate, settings, number, eyes) for eyes in ("closed", "open")]
        for number in range(settings.size.n_subjects)
    ]
    return Cohort(subjects, settings.conditions, [])


def draw_person(settings: Settings, number: int) -> people.Person:
    """The head of simulated subject `number`, in the CTF helmet."""
    info = template.helmet("ctf275", settings.size.sfreq)
    picks = np.linspace(0, len(info.ch_names) - 1, settings.size.n_sensors).round()
    info = mne.pick_info(info, picks.astype(int))
    return people.draw_person(info, random(settings.seed, "person", number))


def _rhythms(settings: Settings, number: int) -> resting.Rhythms:
    return resting.draw_rhythms(random(settings.seed, "rhythms", number))


def _simulate(settings: Settings, number: int, eyes: str) -> Recording:
    rng = random(settings.seed, "session", number, eyes)
    person = draw_person(settings, number)
    if eyes == "closed":
        person = person.moved(people.jitter(rng, c.SESSION_SHIFT, c.SESSION_TURN_DEG))
    rhythms = _rhythms(settings, number)
    duration = settings.size.duration
    return resting.simulate_rest(rng, f"{number + 1}", person, rhythms, eyes, duration)


def true_change(settings: Settings, mni: Array) -> Array:
    """The generators' change in RMS moment (A m), smoothed by 8 mm, as a group mean."""
    changes = []
    for number in range(settings.size.n_subjects):
        rhythms = _rhythms(settings, number)
        near = np.exp(-0.5 * (cdist(mni, rhythms.centres) / 0.008) ** 2)
        changes.append(near @ (rhythms.moments * (rhythms.gains - 1)))
    sign = 1 if folded(settings.conditions[0]) == "closed" else -1
    return sign * np.mean(changes, axis=0)


def recorded(settings: Settings) -> Cohort | None:
    """The user's study; without one, the public EEG if it has been fetched."""
    if settings.study:
        return _cohort(_chosen(read_table(settings.study)[0], settings), settings)
    if not manifest.present("eegbci"):
        return None
    files = [
        file.local
        for name in ("eegbci", "eegbci-more")
        if manifest.present(name)
        for file in manifest.datasets()[name].files
    ]
    eyes = {"R01": "open", "R02": "closed"}
    rows = [Row(k, p.parent.name, eyes[p.stem[-3:]], p) for k, p in enumerate(files, 1)]
    if any(load.problems(rows[:1], settings.sensors, partial(_unsuitable, settings))):
        return None
    return _cohort(rows, settings)


def _cohort(rows: list[Row], settings: Settings) -> Cohort:
    subjects: dict[str, list[Callable[[], Recording]]] = {}
    # In one order whatever the table's, so that the same study gives the same numbers.
    for row in sorted(
        rows, key=lambda r: [*map(folded, (r.subject, r.condition, r.session))]
    ):
        subjects.setdefault(row.subject, []).append(
            partial(load.load_checked, row, settings.sensors)
        )
    files = list(dict.fromkeys(path for row in rows for path in row.inputs))
    return Cohort(list(subjects.values()), settings.conditions, files)


def _chosen(rows: list[Row], settings: Settings) -> list[Row]:
    wanted = [folded(condition) for condition in settings.conditions]
    rows = [row for row in rows if folded(row.condition) in wanted]
    subjects = list(dict.fromkeys(row.subject for row in rows))[: settings.n_subjects]
    return [row for row in rows if row.subject in subjects]


def check_study(settings: Settings) -> None:
    """Refuse a study that cannot be analysed, naming all its problems."""
    assert settings.study is not None
    table, problems = read_table(settings.study)
    rows = _chosen(table, settings)
    problems += [
        *_unpaired(table, rows, settings.conditions),
        *load.repeated_files(rows),
    ]
    shared = {
        (a.subject, a.condition)
        for a, b in permutations(rows, 2)
        if a.file == b.file and a.subject == b.subject
    }
    n_rows = max(Counter(row.subject for row in rows).values(), default=0)

    def check(recording: Recording) -> list[str]:
        found = _unsuitable(settings, recording)
        twice = (recording.subject, recording.condition) in shared
        if (
            twice
            and not recording.is_cut
            and not blocks_of(recording.data, recording.condition)
        ):
            found.append(
                "the subject's rows share this file, and no annotation marks its "
                f"{recording.condition!r} "
                "stretches. Annotate them, or give each condition its own file."
            )
        rate = min(recording.data.info["sfreq"], 2 * max(200, 3 * settings.band[1]))
        samples = len(recording.channels) * recording.duration * rate
        return found + settings.memory_problems(
            (4 * n_rows + 16) * samples + settings.grid_bytes(len(recording.channels)),
            "Shorten the recordings, or coarsen the grid",
        )

    refuse([*problems, *load.problems(rows, settings.sensors, check)])


def _unpaired(
    table: list[Row], rows: list[Row], conditions: tuple[str, str]
) -> Iterator[str]:
    present = {folded(row.condition): row.condition for row in table}
    if absent := [name for name in conditions if folded(name) not in present]:
        yield (
            f"No row has the condition {absent[0]!r}. The table has: "
            f"{', '.join(present.values())}. Choose two with -p conditions A,B."
        )
        return
    have = {(row.subject, folded(row.condition)) for row in rows}
    for row in rows:
        for name in conditions:
            if (row.subject, folded(name)) not in have:
                yield row.problem(
                    f"subject {row.subject!r} has no {name!r} recording to pair it "
                    "with. Add one, or remove the subject."
                )


def _unsuitable(settings: Settings, recording: Recording) -> list[str]:
    data, sfreq = recording.data, recording.data.info["sfreq"]
    if isinstance(data, mne.Evoked):
        return ["the file holds an average. This chapter needs raw data or epochs."]
    return unsuitable(settings.band, sfreq, recording.duration, len(recording.channels))
