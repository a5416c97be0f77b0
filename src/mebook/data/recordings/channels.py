"""Which channels of a recording can be used, matched by name across its files."""

from collections.abc import Collection, Iterable

import mne
import numpy as np
from mne.io.constants import FIFF

from mebook.base.errors import InputError
from mebook.base.textfile import folded
from mebook.data.recordings import labels
from mebook.data.recordings.sensors import Sensors, has_position

_FEWEST = 8
_BIPOLAR, _LAPLACIAN, _UNPLACED = "bipolar", "a Laplacian", "no position"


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
        present = sorted(set(info.get_channel_types()))
        raise InputError(
            f"the file has no channels for sensors = {sensors}, only "
            f"{', '.join(present)}. "
            + (
                "Give the potentials from before the current source density."
                if "csd" in present
                else "Set the channel types, or the parameter sensors."
            )
        )
    eeg = [name for name in names if kinds[name] == "eeg"]
    reasons: dict[str, Collection[str]] = {
        "marked bad in the file": info["bads"],
        "marked bad in the table": _named(bads, info.ch_names),
        "not on the scalp, by its name": labels.off_the_scalp(eeg),
        _BIPOLAR: _bipolar(info, eeg),
        _LAPLACIAN: labels.derived(eeg),
    }
    if forward is not None:
        fields = forward["sol"]["data"]
        modelled = np.isfinite(fields).all(1) & fields.any(1)
        rows = np.array(forward["sol"]["row_names"])
        reasons["not in the forward model"] = set(names) - set(rows[modelled])
        reasons["marked bad in the forward model"] = forward["info"]["bads"]
    else:
        placed = {c["ch_name"] for c in info["chs"] if has_position(c)}
        if goes_by_names(info):
            placed = placed - set(eeg) | set(labels.ten_five(eeg))
        reasons[_UNPLACED] = set(names) - placed
    if noise_cov is not None:
        matrix = noise_cov.data
        variances = matrix if matrix.ndim == 1 else np.diag(matrix)
        reasons["not in the noise covariance"] = set(names) - set(noise_cov.ch_names)
        reasons["marked bad in the noise covariance"] = noise_cov["bads"]
        reasons["flat in the noise covariance"] = set(
            np.array(noise_cov.ch_names)[variances == 0]
        )
    left_out = {
        n: why for why, some in reversed(reasons.items()) for n in names if n in some
    }
    kept = [name for name in names if name not in left_out]
    if len(kept) < _FEWEST:
        causes = ", ".join(sorted(set(left_out.values()))) or "the file has no more"
        raise InputError(
            f"only {len(kept)} channels are usable ({causes}); {_FEWEST} are the "
            f"least. {_remedy(set(left_out.values()), eeg)}"
        )
    unused = {
        n: f"not among the chosen sensors ({sensors})" for n in kinds if n not in names
    }
    return kept, left_out | unused


def goes_by_names(info: mne.Info) -> bool:
    """Whether the file's electrodes have too few positions, so that names must serve."""
    eeg = [info["chs"][k] for k in mne.pick_types(info, eeg=True, exclude=())]
    n_placed = sum(map(has_position, eeg))
    if n_placed >= _FEWEST or n_placed > len(eeg) / 2:
        return False
    return n_placed < len(labels.ten_five([channel["ch_name"] for channel in eeg]))


def _bipolar(info: mne.Info, eeg: list[str]) -> set[str]:
    marked = {
        channel["ch_name"]
        for channel in info["chs"]
        if channel["coil_type"] == FIFF.FIFFV_COIL_EEG_BIPOLAR
    }
    # MNE marks a channel so even where all were taken against the same electrode.
    return set(labels.bipolar(eeg)) | (marked - set(labels.against_an_electrode(eeg)))


def _remedy(causes: set[str], eeg: list[str]) -> str:
    if causes & {_BIPOLAR, _LAPLACIAN}:
        return (
            "A bipolar or Laplacian channel is not the potential at one electrode. "
            "Export the recording against a common reference."
        )
    if _UNPLACED in causes and eeg:
        cap = next(iter(labels.makers_caps(eeg)), None)
        return (
            "EEG needs positions or 10-05 names. Add the cap's positions with "
            + (f"set_montage({cap!r}), if that is your cap," if cap else "set_montage,")
            + " and save as FIF."
        )
    if _UNPLACED in causes:
        return "Give a file that keeps the sensors' positions, or a forward model."
    return "All of a row's files need the same channel names."


def _named(typed: Iterable[str], names: list[str]) -> list[str]:
    def key(name: str) -> str:
        return folded(name).replace(" ", "").strip(".").partition("-")[0]

    def alike(word: str) -> list[str]:
        return (
            [n for n in names if folded(n) == folded(word)]
            or [n for n in names if key(n) == key(word)]
            or [n for n in names if labels.split(n)[0] == folded(word)]
        )

    found = []
    for entry in typed:
        # "Fp1 Fp2" is two channels, but "MEG 2443" is one.
        for word in [entry] if alike(entry) else entry.split():
            if not alike(word):
                raise InputError(
                    f"bads names {entry!r}, which is no channel of the file."
                )
            found += alike(word)
    return found
