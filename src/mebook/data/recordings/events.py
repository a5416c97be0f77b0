"""Finding a condition's stimuli in continuous data."""

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.base.textfile import folded
from mebook.numerics.arrays import Array


def stimulus_samples(raw: mne.io.BaseRaw, condition: str, times: Array) -> Array:
    """Onsets of the annotations named `condition`, or of the trigger with that code."""
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    starts = np.round((notes.onset - raw.first_time) * sfreq).astype(int)
    labels = np.array([str(label) for label in notes.description], dtype=object)
    bad = np.array(
        [label.lower().startswith(("bad", "edge")) for label in labels], bool
    )
    found = {label: starts[labels == label] for label in labels[~bad]}
    if "stim" in raw.get_channel_types():
        events = mne.find_events(raw, shortest_event=1, uint_cast=True, verbose="error")
        for code in np.unique(events[:, 2]):
            found.setdefault(
                str(code), events[events[:, 2] == code, 0] - raw.first_samp
            )
    if not condition and len(found) == 1:
        (condition,) = found
    matches = [
        onsets for label, onsets in found.items() if folded(label) == folded(condition)
    ]
    if not matches:
        raise InputError(
            f"the file is continuous and has no event {condition!r} "
            f"(it has: {', '.join(list(found)[:12]) or 'none'}). Name an annotation or "
            "trigger code as the condition, or give epochs or an average."
        )
    onsets = np.sort(np.concatenate(matches))
    first = onsets + round(times[0] * sfreq)
    last = onsets + round(times[-1] * sfreq)
    usable = (first >= 0) & (last < raw.n_times)
    for start, duration in zip(starts[bad], notes.duration[bad], strict=True):
        usable &= (last < start) | (first > start + duration * sfreq)
    if not usable.any():
        raise InputError(
            f"every {condition!r} trial is in a bad segment or outside the recording. "
            "Shorten the windows."
        )
    return onsets[usable]
