"""What the steps need to hand their results back as MNE's objects."""

import mne
import numpy as np
from scipy.spatial import KDTree

from mebook.data import template
from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import Mesh


def info_at(info: mne.Info, sfreq: float) -> mne.Info:
    """A copy of `info` at another sampling rate, which MNE lets only resampling set."""
    if sfreq == info["sfreq"]:
        return info.copy()
    stub = mne.io.RawArray(np.zeros((len(info.ch_names), 200)), info, verbose="error")
    return stub.resample(sfreq, verbose="error").info


def used_info(recording: Recording, sfreq: float | None = None) -> mne.Info:
    """The description of the channels in use."""
    info = recording.data.info
    picks = list(map(info.ch_names.index, recording.channels))
    return info_at(mne.pick_info(info, picks, verbose="error"), sfreq or info["sfreq"])


def as_raw(
    recording: Recording, samples: Array, sfreq: float, usable: Array
) -> mne.io.RawArray:
    """Samples in units of typical noise as a Raw in SI units, its bad segments annotated."""
    levels = recording.noise_levels(list(recording.channels))[:, None]
    raw = mne.io.RawArray(
        levels * samples, used_info(recording, sfreq), verbose="error"
    )
    starts, stops = np.flatnonzero(np.diff(np.r_[True, usable, True])).reshape(-1, 2).T
    notes = mne.Annotations(starts / sfreq, (stops - starts) / sfreq, "BAD_segment")
    return raw.set_annotations(notes, verbose="error")


def on_fsaverage(
    mesh: Mesh, values: Array, tmin: float, tstep: float
) -> mne.SourceEstimate:
    """Values (vertices, times) on a mesh in MNI, at fsaverage's nearest ico5 vertices."""
    nearest = KDTree(mesh.vertices).query(template.cortex().vertices)[1]
    vertices = [np.arange(len(nearest) // 2)] * 2
    return mne.SourceEstimate(values[nearest], vertices, tmin, tstep, "fsaverage")


def geometry_of(recording: Recording) -> list[object]:
    """All that a recording's lead fields depend on, as a key for a cache."""
    info, forward = recording.data.info, recording.forward
    return [
        recording.channels,
        info.ch_names,
        np.array([[*c["loc"], c["coil_type"], c["kind"]] for c in info["chs"]]),
        info["dev_head_t"] and info["dev_head_t"]["trans"],
        info["comps"],
        recording.head,
        forward and [forward[k] for k in ("sol", "source_rr", "source_nn", "surf_ori")],
    ]
