"""The single dipole that serves as a reference where the true source is unknown."""

import mne
import numpy as np

from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import fit_sphere
from mebook.numerics.inverse.linalg import numerical_rank
from mebook.numerics.toolboxes.covariance import Summary
from mebook.studies.jaiswal2020.simulated import timing_channels


def fit_dipole(
    recording: Recording, summary: Summary, rank: int, used: Array | None = None
) -> tuple[Array, float, int]:
    """MNE's dipole fit at the peak of the average's global field power.

    Returns the position, the goodness of fit in percent, and the peak's sample. The
    head is the sphere that fits the upper skull.
    """
    names = np.array(recording.channels)
    used = np.ones(len(names), bool) if used is None else used
    timing = timing_channels(recording.types(list(names)), "grad") & used
    sample = int((summary.evoked[timing] ** 2).sum(0).argmax())
    skull = recording.head.inner_skull.vertices
    centre, radius = fit_sphere(skull[skull[:, 2] > np.percentile(skull[:, 2], 30)])
    info = recording.sensors(list(names[used]))
    noise = summary.noise_cov[np.ix_(used, used)]
    kinds = set(info.get_channel_types(list(names[used])))
    with mne.use_log_level("error"):
        values = np.zeros((len(info.ch_names), 1))
        values[: used.sum(), 0] = summary.evoked[used, sample]
        evoked = mne.EvokedArray(values, info)
        if "eeg" in kinds:
            evoked.set_eeg_reference(projection=True)
        covariance = mne.Covariance(noise, list(names[used]), [], [], 10**6)
        ranks = (
            {"meg": min(rank, numerical_rank(noise))} if "eeg" not in kinds else None
        )
        sphere = mne.make_sphere_model(centre, radius / 0.9)
        dipole = mne.fit_dipole(evoked, covariance, sphere, rank=ranks, min_dist=2)[0]
    return dipole.pos[0].astype(float), float(dipole.gof[0]), sample
