"""MNE objects in, MNE objects out: the bridge under the public functions."""

from typing import Any

import mne

from mebook import template
from mebook.arrays import Array
from mebook.errors import InputError
from mebook.recordings.channels import choose_channels, match_compensation
from mebook.recordings.recording import Recording


def given_recording(
    data: Any, forward: mne.Forward, noise_cov: mne.Covariance | None = None
) -> Recording:
    """A recording of the channels that data, forward model and covariance share."""
    if not isinstance(data, mne.Evoked | mne.BaseEpochs) or not isinstance(
        forward, mne.Forward
    ):
        raise InputError(
            "Give the data as mne.Evoked or mne.Epochs, with an mne.Forward."
        )
    data = data.copy().load_data() if isinstance(data, mne.BaseEpochs) else data.copy()
    names, left_out = choose_channels(data.info, (), "all", forward, noise_cov)
    match_compensation(data, forward)
    head = template.head()
    return Recording("", "", data, head, "", tuple(names), left_out, forward, noise_cov)


def as_estimate(values: Array, forward: mne.Forward, tmin: float, tstep: float) -> Any:
    """Values (sources, times) as the source estimate that suits the forward model."""
    space = forward["src"]
    kinds = {"surface": mne.SourceEstimate, "mixed": mne.MixedSourceEstimate}
    kind = kinds.get(space.kind, mne.VolSourceEstimate)
    vertices = [part["vertno"] for part in space]
    return kind(
        values, vertices, float(tmin), float(tstep), space[0].get("subject_his_id")
    )
