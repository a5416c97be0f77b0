"""MNE objects in, MNE objects out: the bridge under the public functions."""

from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.data import template
from mebook.data.recordings.channels import choose_channels, match_compensation
from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import Mesh, move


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
    data = match_compensation(data, forward)
    if not np.isfinite(data.get_data(names)).all():
        raise InputError(
            "The data hold NaN or infinite values. Repair them, or mark those channels bad."
        )
    head = template.head()
    return Recording("", "", data, head, "", tuple(names), left_out, forward, noise_cov)


def as_estimate(values: Array, forward: mne.Forward, tmin: float, tstep: float) -> Any:
    """Values (sources, times) as the source estimate that suits the forward model."""
    space = forward["src"]
    kinds = {"surface": mne.SourceEstimate, "mixed": mne.MixedSourceEstimate}
    kind = kinds.get(space.kind, mne.VolSourceEstimate)
    # Morphed source spaces list their vertices in any order, and an estimate may not.
    used = np.concatenate(
        [part["vertno"].astype(np.int64) + k * 2**40 for k, part in enumerate(space)]
    )
    vertices = [np.sort(part["vertno"]) for part in space]
    return kind(
        values[np.argsort(used)],
        vertices,
        float(tmin),
        float(tstep),
        space[0].get("subject_his_id"),
    )


def cortex_of(forward: mne.Forward) -> Mesh:
    """The triangulation of a forward model's sources, with x = 0 between the hemispheres."""
    space = forward["src"]
    if space.kind != "surface" or any(part["use_tris"] is None for part in space):
        raise InputError(
            "The forward model must be on a triangulated cortex: a source space from "
            "mne.setup_source_space with an 'oct' or 'ico' spacing."
        )
    faces, first = [], 0
    for part in space:
        number = np.full(part["np"], -1)
        number[part["vertno"]] = first + np.arange(part["nuse"])
        corners = number[part["use_tris"]]
        faces.append(corners[(corners >= 0).all(1)])
        first += part["nuse"]
    vertices = move(np.linalg.inv(forward["mri_head_t"]["trans"]), forward["source_rr"])
    return Mesh(vertices - (vertices[:, 0].mean(), 0, 0), np.vstack(faces))
