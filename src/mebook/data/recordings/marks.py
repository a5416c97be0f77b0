"""The annotations that mark no event, but data that cannot be used."""

import mne

# Where EEGLAB and BrainVision joined two stretches. EEGLAB's duration is of what was cut.
_JOINTS = ("boundary", "new segment")


def _is_bad(label: str) -> bool:
    text = label.lower()
    return text.startswith(("bad", "edge", "comment/bad_", "comment/bad "))


def _is_joint(label: str) -> bool:
    return label.lower().partition("/")[0] in _JOINTS


def is_event(label: str) -> bool:
    """Whether an annotation can be a condition."""
    return not (_is_bad(label) or _is_joint(label))


def spoilt(raw: mne.io.BaseRaw) -> list[tuple[float, float]]:
    """Onset, from the first sample, and duration of each bad segment or joint, in s."""
    notes = raw.annotations
    return [
        (onset - raw.first_time, duration * _is_bad(label))
        for onset, duration, label in zip(
            notes.onset, notes.duration, notes.description, strict=True
        )
        if not is_event(label)
    ]
