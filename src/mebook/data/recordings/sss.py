"""Signal space separation (SSS), by MNE's Maxwell filter."""

import mne
import numpy as np

from mebook.numerics.arrays import Array


def sss_matrix(info: mne.Info, origin: Array) -> Array:
    """SSS about `origin` (head frame) as a matrix: for a still head it is linear."""
    identity = mne.io.RawArray(np.eye(len(info.ch_names)), info, verbose="error")
    return mne.preprocessing.maxwell_filter(
        identity, origin=origin, verbose="error"
    ).get_data()


def compensate(info: mne.Info, samples: Array, origin: Array, head_pos: Array) -> None:
    """Temporal SSS in 10 s windows, with movement compensation to the start; in place."""
    raw = mne.io.RawArray(samples, info, verbose="error")
    cleaned = mne.preprocessing.maxwell_filter(
        raw,
        origin=origin,
        head_pos=head_pos,
        st_duration=min(10.0, raw.times[-1]),
        st_overlap=False,
        mc_interp="zero",
        verbose="error",
    )
    for k in range(len(samples)):
        samples[k] = cleaned.get_data([k])[0]
