"""Small recordings with a known source, as a lab would have them on disk."""

from functools import cache

import mne
import numpy as np

from mebook.data import template
from mebook.data.recordings.placement import standard_positions
from mebook.numerics.forward.head import leadfield

SOURCE_MNI = np.array([-0.048, -0.016, 0.048])
SOURCE = template.head().locate(SOURCE_MNI)
LEVELS = {"mag": 3e-14, "grad": 8e-13, "eeg": 1e-6, "ref_meg": 0}
CAP = mne.channels.make_standard_montage("biosemi32").ch_names


def sensors(kind, sfreq=200.0):
    """An Info: "meg" (a third of a Neuromag), "neuromag", "eeg" or "both"."""
    places = standard_positions(CAP)
    eeg = mne.create_info(CAP, sfreq, "eeg")
    on_scalp = template.head().onto_scalp(np.array(list(places.values())))
    eeg.set_montage(
        mne.channels.make_dig_montage(
            dict(zip(CAP, on_scalp, strict=True)), coord_frame="head"
        )
    )
    meg = template.helmet("neuromag", sfreq)
    if kind != "neuromag":
        meg = mne.pick_info(meg, np.flatnonzero(np.arange(306) // 3 % 3 == 0))
    if kind == "both":
        raws = [mne.io.RawArray(np.zeros((len(i.ch_names), 1)), i) for i in (meg, eeg)]
        both = raws[0].add_channels(raws[1:], force_update_info=True).info
        return both
    return eeg if kind == "eeg" else meg


@cache
def _field(kind):
    return field_of(sensors(kind))


def field_of(info):
    """Each channel's reading of a unit dipole at SOURCE, pointing forward."""
    field = np.zeros(len(info.ch_names))
    picks = mne.pick_types(info, meg=True, eeg=True, ref_meg=False, exclude=())
    field[picks] = leadfield(info, template.head(), SOURCE[None])[:, 0, 1]
    return field


def noise(info, n, seed):
    levels = np.array([LEVELS.get(kind, 0) for kind in info.get_channel_types()])
    return levels[:, None] * np.random.default_rng(seed).standard_normal(
        (len(levels), n)
    )


def evoked_raw(kind, sfreq=200.0, seed=0, info=None):
    """A minute with a response at 100 ms after each annotation "touch"."""
    field = _field(kind) if info is None else field_of(info)
    info = info or sensors(kind, sfreq)
    times = np.arange(round(60 * info["sfreq"])) / info["sfreq"]
    course = 25e-9 * np.exp(-0.5 * ((times % 0.75 - 0.5) / 0.02) ** 2)
    raw = mne.io.RawArray(np.outer(field, course) + noise(info, len(times), seed), info)
    return raw.set_annotations(mne.Annotations(0.4 + 0.75 * np.arange(79), 0, "touch"))


def epochs_of(raw):
    return mne.Epochs(
        raw, tmin=-0.2, tmax=0.25, baseline=None, proj=False, preload=True
    )


def resting_raw(kind, nam, sfreq=200.0, seed=0, duration=40):
    """Noise, and an alpha rhythm of the given size."""
    info = sensors(kind, sfreq)
    white = np.random.default_rng(seed + 99).standard_normal(round(duration * sfreq))
    alpha = mne.filter.filter_data(white, sfreq, 9, 12)
    samples = np.outer(_field(kind), nam * 1e-9 * alpha / alpha.std())
    return mne.io.RawArray(samples + noise(info, len(alpha), seed), info)


def table(folder, *rows):
    """Write dictionaries as a study table."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, *([row.get(c, "") for c in columns] for row in rows)]
    quoted = [
        ",".join('"' + str(x).replace('"', '""') + '"' for x in line) for line in lines
    ]
    (path := folder / "study.csv").write_text("\n".join(quoted), encoding="utf-8")
    return path


def small_study(chapter, folder):
    """Write a study for a chapter, and return the parameters that run it."""
    rows, parameters = [], {"profile": "smoke"}

    def add(subject, condition, raw, **columns):
        raw.save(path := folder / f"{subject}-{condition}-raw.fif")
        rows.append(
            {"subject": subject, "condition": condition, "file": path.name, **columns}
        )

    if chapter == "weights-normalisation":
        for k, kind in enumerate(["meg", "eeg"]):
            add(kind, "closed", resting_raw(kind, 30, seed=k))
            add(kind, "open", resting_raw(kind, 10, seed=k + 2))
    elif chapter == "lcmv-toolboxes":
        add("a", "touch", evoked_raw("meg"))
        add("b", "touch", evoked_raw("eeg", seed=1))
        parameters |= {"active": [0.05, 0.15]}
    elif chapter == "group-inversion":
        for k in range(3):
            add(f"s{k}", "touch", evoked_raw("eeg", seed=k))
        parameters |= {"window": [0.05, 0.15], "n_subjects": 2}
    else:
        for k in range(4):
            raw = resting_raw("meg", 30, seed=k, duration=20)
            add(f"s{k}", "rest", raw, group="ab"[k // 2])
    return parameters | {"study": str(table(folder, *rows))}
