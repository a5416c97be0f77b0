"""Finding a condition's stimuli in continuous data."""

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.data.recordings import conditions, marks, triggers
from mebook.numerics.arrays import Array


def stimulus_samples(raw: mne.io.BaseRaw, condition: str, times: Array) -> Array:
    """Onsets of the annotations named `condition`, or of the trigger with that code."""
    sfreq = raw.info["sfreq"]
    onsets = np.unique(_onsets(raw, condition))
    first = onsets + round(times[0] * sfreq)
    last = onsets + round(times[-1] * sfreq)
    usable = (first >= 0) & (last < raw.n_times)
    for onset, duration in marks.spoilt(raw):
        start = round(onset * sfreq)
        usable &= (last < start) | (first > start + duration * sfreq)
    if not usable.any():
        raise InputError(
            f"every {condition!r} trial is in a bad segment or outside the recording. "
            "Shorten the windows."
        )
    return onsets[usable]


def _onsets(raw: mne.io.BaseRaw, condition: str) -> Array:
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    starts = np.round((notes.onset - raw.first_time) * sfreq).astype(int)
    labels = [str(label) for label in notes.description]
    names = [name for name in dict.fromkeys(labels) if name and marks.is_event(name)]

    def annotated(chosen: list[str]) -> Array:
        return starts[[label in chosen for label in labels]]

    # A number that is only a tag of some annotation yields to the trigger with that code.
    chosen = conditions.matching(condition, names) if condition else []
    if chosen and (condition in chosen or not condition.isdigit()):
        return annotated(chosen)
    ports = triggers.ports(raw, condition)
    codes = [code for events in ports.values() for code in events]
    present = list(dict.fromkeys(names + codes))
    if not condition and len(present) == 1:
        return _onsets(raw, present[0])
    if (onsets := triggers.onsets_of(ports, condition, sfreq)) is not None:
        return onsets
    if chosen := conditions.coded(condition, names) or chosen:
        return annotated(chosen)
    raise InputError(
        f"the file is continuous and has no event {condition!r} "
        f"(it has: {', '.join(present[:12]) or 'none'}). Name an annotation or "
        "trigger code as the condition, or give epochs or an average."
    )
