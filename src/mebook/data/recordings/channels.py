"""Which channels of a recording can be used, matched by name across its files."""

from collections.abc import Iterable
from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.base.textfile import folded
from mebook.data.recordings import placement
from mebook.data.recordings.sensors import Sensors


def choose_channels(
    info: mne.Info,
    bads: Iterable[str],
    sensors: Sensors,
    forward: mne.Forward | None,
    noise_cov: mne.Covariance | None,
) -> tuple[list[str], dict[str, str]]:
    """The channels to use, in the file's order, and why each other one is left out."""
    kinds = {
        info.ch_names[pick]: mne.channel_type(info, pick)
        for pick in mne.pick_types(info, meg=True, eeg=True, ref_meg=False, exclude=())
    }
    meg = {"mag", "grad"} & set(kinds.values())
    wanted = {"auto": meg or {"eeg"}, "all": {*meg, "eeg"}, "meg": meg}.get(
        sensors, {sensors}
    )
    names = [name for name, kind in kinds.items() if kind in wanted]
    if not names:
        raise InputError(
            f"the file has no channels for sensors = {sensors}, only "
            f"{', '.join(sorted(set(info.get_channel_types())))}. Set the channel types, "
            "or the parameter sensors."
        )
    reasons = {
        "marked bad in the file": info["bads"],
        "marked bad in the table": _named(bads, info.ch_names),
    }
    if forward is not None:
        reasons["not in the forward model"] = set(names) - set(forward.ch_names)
        reasons["marked bad in the forward model"] = forward["info"]["bads"]
    else:
        reasons["no position"] = _position_electrodes(info)
    if noise_cov is not None:
        reasons["not in the noise covariance"] = set(names) - set(noise_cov.ch_names)
        reasons["marked bad in the noise covariance"] = noise_cov["bads"]
    left_out = {
        n: why for why, some in reversed(reasons.items()) for n in names if n in some
    }
    kept = [name for name in names if name not in left_out]
    if len(kept) < 8:
        causes = ", ".join(sorted(set(left_out.values()))) or "the file has no more"
        raise InputError(
            f"only {len(kept)} channels are usable ({causes}); 8 are the least. EEG "
            "needs positions or 10-05 names, and all files need the same names."
        )
    unused = {
        n: f"not among the chosen sensors ({sensors})" for n in kinds if n not in names
    }
    return kept, left_out | unused


def _named(typed: Iterable[str], names: list[str]) -> list[str]:
    def key(name: str) -> str:
        return folded(name).replace(" ", "").strip(".").partition("-")[0]

    found = []
    for entry in typed:
        # "Fp1 Fp2" is two channels, but "MEG 2443" is one.
        for word in [entry] if key(entry) in map(key, names) else entry.split():
            exact = [name for name in names if folded(name) == folded(word)]
            if not (alike := exact or [n for n in names if key(n) == key(word)]):
                raise InputError(
                    f"bads names {entry!r}, which is no channel of the file."
                )
            found += alike
    return found


def _position_electrodes(info: mne.Info) -> list[str]:
    """Give an EEG cap without positions the standard ones. Returns those still lacking."""
    eeg = {
        info.ch_names[k]: info["chs"][k]["loc"]
        for k in mne.pick_types(info, eeg=True, exclude=())
    }
    lacking = [
        n
        for n, loc in eeg.items()
        if not (np.isfinite(loc[:3]).all() and loc[:3].any())
    ]
    if len(lacking) < len(eeg):
        return lacking
    standard = placement.standard_positions(lacking)
    for name, position in standard.items():
        eeg[name][:] = np.r_[position, np.zeros(9)]
    return [name for name in lacking if name not in standard]


def match_compensation(data: Any, forward: mne.Forward | None) -> Any:
    """The data, if they are from CTF, at the grade of their forward model."""
    picks = mne.pick_types(forward["info"], meg=True, ref_meg=False) if forward else []
    if forward is None or not len(picks):
        return data
    grade = int(forward["info"]["chs"][picks[0]]["coil_type"]) >> 16
    if grade == (data.info.compensation_grade or 0):
        return data
    try:
        if isinstance(data, mne.io.BaseRaw):
            return data.apply_gradient_compensation(grade, verbose="error")
        # MNE converts only continuous data, so it is shown the identity matrix as such.
        identity = mne.io.RawArray(
            np.eye(len(data.ch_names)), data.info, verbose="error"
        )
        identity.apply_gradient_compensation(grade, verbose="error")
        samples = identity.get_data() @ data.get_data("all")
        if isinstance(data, mne.Evoked):
            return mne.EvokedArray(
                samples,
                identity.info,
                data.tmin,
                data.comment,
                data.nave,
                verbose="error",
            )
        return mne.EpochsArray(
            samples, identity.info, tmin=data.tmin, proj=False, verbose="error"
        )
    except (RuntimeError, ValueError):
        raise InputError(
            f"the data are at CTF compensation grade {data.info.compensation_grade} and "
            f"the forward model at {grade}, and the data cannot be converted. Compute "
            "the forward model from these data, or leave the column forward empty."
        ) from None
