"""Scanning an evoked response that comes as MNE objects."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import mne
import numpy as np

from mebook.base.errors import InputError
from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.inverse.linalg import numerical_rank
from mebook.numerics.toolboxes import trials
from mebook.numerics.toolboxes.bandpass import band_pass
from mebook.numerics.toolboxes.beamformer import Beamformer, PreparedLeadfield
from mebook.numerics.toolboxes.covariance import Summary, Windows
from mebook.numerics.toolboxes.pipelines import Pipeline, pipeline_of
from mebook.steps.given import as_estimate, given_recording


@dataclass(frozen=True, eq=False)
class Response:
    """A recording's summary for one pipeline, after its projectors."""

    summary: Summary
    rank: int
    noise: str  # where the noise covariance comes from, in words for the report


def summarise_response(
    pipeline: Pipeline, recording: Recording, windows: Windows, low_pass: bool = True
) -> Response:
    """Covariances and average of a recording, be it continuous, trials or an average.

    Data that are already cut are too short for a high-pass, and are only low-passed.
    An average has lost the noise of its single trials, and has too few samples for a
    covariance of its own. With N trials, theirs would be the average's plus (1 - 1/N)
    of the noise covariance, and that is used.
    """
    data = recording.data
    names = list(recording.channels)
    types = recording.types(names)
    sfreq = data.info["sfreq"]
    if isinstance(data, mne.io.BaseRaw):
        onsets = recording.onsets(windows.times)
        read = partial(_rows, data, names)
        cut = trials.filtered_trials(pipeline, read, len(names), sfreq, onsets, windows)
    else:
        cut = data.get_data(names).reshape(-1, len(names), len(data.times))
        if low_pass:
            cut = np.array(
                [band_pass(pipeline, x, sfreq, (0, windows.band[1])) for x in cut]
            )
    summary = trials.from_trials(pipeline, cut, windows, types)
    source = "the baseline"
    n_averaged = max(1, getattr(data, "nave", 1))
    noise = recording.noise(names)
    if noise is not None:
        source = "the given file"
    elif len(cut) == 1 or len(cut) * windows.independent_samples < len(names):
        # One value a sensor type: so few samples say little about single channels.
        variances = np.diag(summary.noise_cov) * n_averaged
        noise = np.diag([np.median(variances[types == kind]) for kind in types])
        source = "white, at the baseline's level"
        if not np.diag(noise).all():
            raise InputError(
                "the baseline is flat, so it gives no noise level. Give noise_cov."
            )
    if noise is not None:
        lost = (1 - 1 / n_averaged) * noise
        summary = Summary(
            summary.data_cov + lost,
            noise,
            summary.common_cov + lost,
            summary.evoked,
            summary.n_trials * n_averaged,
        )
    summary = summary.through(recording.subspace(names))
    return Response(summary, numerical_rank(summary.noise_cov), source)


def _rows(raw: mne.io.BaseRaw, names: list[str], rows: Array) -> Array:
    return raw.get_data([names[k] for k in rows])


def scan_response(
    toolbox: str | Pipeline,
    data: mne.BaseEpochs | mne.Evoked,
    forward: mne.Forward,
    *,
    active: tuple[float, float],
    baseline: tuple[float, float],
    noise_cov: mne.Covariance | None = None,
    reg: float = 0.05,
) -> Any:
    """`scan` for MNE objects: a toolbox's covariances and beamformer, without its filter.

    Channels are matched by name, and those bad in any input are left out. Projectors
    are applied to the data and the lead field alike.

    Parameters
    ----------
    toolbox : "mne", "fieldtrip", "spm", "brainstorm" or "textbook"
    data : mne.Epochs or mne.Evoked
        Filtered already, for example by `band_pass`.
    forward : mne.Forward
        With free orientations.
    active, baseline : (float, float)
        Windows in seconds.
    noise_cov : mne.Covariance, optional
        Of single trials. By default the baseline's.
    reg : float
        Regularisation, as a share of the mean variance.

    Returns
    -------
    estimate : mne.VolSourceEstimate or mne.SourceEstimate
        The map, as one time point at the middle of `active`.
    """
    if forward["sol"]["data"].shape[1] != 3 * forward["nsource"]:
        raise InputError("forward has fixed orientations; a scan needs free ones.")
    pipeline = pipeline_of(toolbox)
    recording = given_recording(data, forward, noise_cov)
    names = list(recording.channels)
    band = (data.info["highpass"], data.info["lowpass"])
    windows = Windows(data.times, active, baseline, band)
    response = summarise_response(pipeline, recording, windows, low_pass=False)
    fields = recording.leadfield(names, forward["source_rr"])
    values = beamform(pipeline, recording, response, fields, reg)
    return as_estimate(values[:, None], forward, sum(active) / 2, active[1] - active[0])


def beamform(
    pipeline: Pipeline,
    recording: Recording,
    response: Response,
    fields: Array,
    reg: float,
) -> Array:
    """The pipeline's map of a response, given the lead field before projection."""
    names = list(recording.channels)
    leadfield = PreparedLeadfield(np.tensordot(recording.projector(names), fields, 1))
    types = recording.types(names)
    return Beamformer.of(pipeline, response.summary, types, response.rank, reg).map(
        leadfield
    )
