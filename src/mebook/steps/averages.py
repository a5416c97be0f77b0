"""From evoked responses to their sources on one shared cortex."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.data.recordings.in_memory import as_recording
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.report import Reading, describe
from mebook.numerics.arrays import Array, checked
from mebook.numerics.bayes.group import GroupHead, Pooled, Subject, second_stage
from mebook.numerics.bayes.posterior import Inversion
from mebook.numerics.bayes.search import Search
from mebook.numerics.forward.geometry import Mesh, move_mesh
from mebook.numerics.toolboxes.trials import epoch_times
from mebook.running.fingerprint import fingerprint
from mebook.running.store import remember
from mebook.steps.conversions import geometry_of, on_fsaverage

_heads: dict[str, GroupHead] = {}  # the latest used, since groups share their members
N_HEADS = 24


def trial_times(recording: Recording, window: tuple[float, float]) -> Array:
    """The samples of a trial: the file's, or from 0.1 s before the stimulus to the window's end."""
    if recording.is_cut:
        return recording.data.times
    if max(map(abs, window)) > min(10, recording.data.times[-1]):
        raise InputError(
            "the window reaches outside the recording, or 10 s from the stimulus. "
            "Give it in seconds."
        )
    return epoch_times(recording.data.info["sfreq"], (-0.1, 0), window)


def averaged(recording: Recording, window: tuple[float, float]) -> Recording:
    """The recording's average. Trials cut from continuous data lose their baseline."""
    data = recording.data
    if isinstance(data, mne.io.BaseRaw):
        times = trial_times(recording, window)
        sfreq = data.info["sfreq"]
        starts = recording.onsets(times) + round(times[0] * sfreq)
        total = sum(data.get_data(start=k, stop=k + len(times)) for k in starts)
        average = np.asarray(total) / len(starts)
        average -= average[:, times <= 0].mean(1, keepdims=True)
        data = mne.EvokedArray(
            average, data.info, times[0], nave=len(starts), verbose="error"
        )
    elif isinstance(data, mne.BaseEpochs):
        data = data.average("all")
    return replace(recording, data=data)


@dataclass(frozen=True, eq=False)
class Average:
    """An average and its lead field, both whitened.

    Attributes
    ----------
    samples : array, shape (n_dimensions, n_times)
    """

    recording: Recording
    head: GroupHead
    samples: Array

    @property
    def evoked(self) -> mne.Evoked:
        """The average before whitening."""
        return self.recording.data


def on_cortex(
    data: Any, cortex: Mesh, n_patches: int, window: tuple[float, float]
) -> Average:
    """Average the trials, and carry a cortex into the head for its lead field.

    Parameters
    ----------
    data : mne.io.Raw, mne.Epochs, mne.Evoked or Recording
    cortex : Mesh
        In MNI coordinates, as from `template.canonical_cortex`.
    n_patches : int
        Centres. Each gives a patch, its mirror image and their sum.
    window : (float, float)
        In seconds: what trials of continuous data must hold.

    Returns
    -------
    average : Average
    """
    recording = averaged(as_recording(data), window)
    names = list(recording.channels)
    scaling = recording.scaling(names)

    def leadfield() -> Array:
        own = move_mesh(recording.head.from_mni, cortex)
        return (scaling @ recording.cortical_leadfield(names, own)).astype(np.float32)

    key = fingerprint(["cortex", geometry_of(recording), scaling, cortex, n_patches])
    whose = f"{recording.subject} {recording.condition} {recording.session} {key}"
    if (head := _heads.pop(whose, None)) is None:
        if not (fields := remember(leadfield, key)).any():
            raise InputError(
                f"Subject {recording.subject!r}: the forward model reaches none of the cortex."
            )
        head = GroupHead(fields.astype(float), cortex, n_patches)
    _heads[whose] = head
    if len(_heads) > N_HEADS:
        del _heads[next(iter(_heads))]
    return Average(recording, head, scaling @ recording.data.get_data(names))


@dataclass(frozen=True, eq=False)
class Modes(Subject):
    """An average, reduced to its temporal modes.

    Attributes
    ----------
    modes : array, shape (n_times, n_modes)
    share : float
        Of the tapered data's variance that the modes hold.
    """

    recording: Recording

    @cached_property
    def reading(self) -> Reading:
        return describe(
            self.recording,
            len(self.reduced),
            trials=self.recording.data.nave,
            modes=self.modes.shape[1],
            in_modes_percent=100 * self.share,
        )


def temporal_modes(
    average: Average, window: tuple[float, float], band: tuple[float, float]
) -> Modes:
    """Keep up to eight time courses that hold most of the average in a window (s) and band (Hz)."""
    times = average.evoked.times
    reduced = Subject.of(average.head, average.samples, times, window, band)
    return Modes(**vars(reduced), recording=average.recording)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is kept of one inversion.

    Attributes
    ----------
    energy : array, shape (n_vertices,)
        In nAm².
    row : dict
        The subject, condition, free energy, convergence, and the share of the energy that
        is posterior uncertainty; in a simulation also the peak's distance from the source.
    """

    energy: Array
    row: dict[str, Any]
    reading: Reading


@dataclass(frozen=True, eq=False)
class Sources:
    """One subject's posterior."""

    subject: Modes
    inversion: Inversion

    @property
    def free_energy(self) -> float:
        """In units that do not depend on the group."""
        rescaling = np.log(self.subject.head.scale / self.inversion.unit)
        return float(self.inversion.free_energy + self.subject.reduced.size * rescaling)

    def to_estimate(self) -> mne.SourceEstimate:
        """The currents in A m, at the nearest of fsaverage's ico5 vertices."""
        times, mesh = self.inversion.times, self.subject.head.mesh
        courses = self.inversion.time_courses
        return on_fsaverage(mesh, courses, times[0], float(np.diff(times).mean()))

    def summed_up(
        self, contrast: tuple[float, float], uncertainty: bool = True
    ) -> Outcome:
        """The energy under a Gaussian whose half-height points (s) are `contrast` (Eq. 9).

        Without `uncertainty`, it is that of the posterior mean alone.
        """
        recording, inversion = self.subject.recording, self.inversion
        of_mean = inversion.energy(contrast, uncertainty=False)
        whole = inversion.energy(contrast) if uncertainty else of_mean
        energy = (whole * (inversion.unit * 1e9) ** 2).astype(np.float32)
        row = {
            "subject": recording.subject,
            "condition": recording.condition,
            "free_energy": self.free_energy,
            "converged_percent": 100.0 * inversion.converged,
        }
        if recording.truth is not None:
            peak = self.subject.head.mesh.vertices[energy.argmax()]
            row["error_mm"] = 1e3 * np.linalg.norm(peak - recording.truth)
        certain = of_mean.sum() / whole.sum() if whole.any() else 1.0
        row["uncertain_percent"] = 100 * (1 - certain)
        return Outcome(energy, row, self.subject.reading)


def fit_sources(
    subject: Modes, pooled: Pooled, prior: Search | Array | None
) -> Sources:
    """Stage 2: weigh a prior against the subject's own noise (Eq. 7), and invert (Eq. 8).

    `prior` is a search's result, a variance for each patch, or None for minimum norm.
    """
    converged = True
    if isinstance(prior, Search):
        converged, prior = prior.converged, prior.variances
    if prior is not None:
        prior = checked("prior", prior, pooled.fields.shape[1])
        if prior.min() < 0 or not prior.any():
            raise InputError("prior must hold variances: none below 0, and some above.")
    return Sources(subject, second_stage(subject, prior, pooled.scale, converged))
