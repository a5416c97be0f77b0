"""A toolbox's way from continuous data, trials or an average to a `Summary`."""

import numpy as np

from mebook.arrays import Array
from mebook.toolboxes.bandpass import band_pass
from mebook.toolboxes.covariance import Summary, Windows, summarise, typical_trials
from mebook.toolboxes.pipelines import Pipeline


def epoch_times(sfreq: float, *windows: tuple[float, float]) -> Array:
    """The samples (s) of the shortest epoch that holds all windows."""
    first, last = np.min(windows) * sfreq, np.max(windows) * sfreq
    return np.arange(np.ceil(first - 1e-6), np.floor(last + 1e-6) + 1) / sfreq


def cut(samples: Array, onsets: Array, times: Array, sfreq: float) -> Array:
    """Trials (trials, channels, times) around the samples `onsets`."""
    first = round(times[0] * sfreq)
    return np.array([samples[:, k + first : k + first + len(times)] for k in onsets])


def from_continuous(
    pipeline: Pipeline,
    samples: Array,
    sfreq: float,
    onsets: Array,
    windows: Windows,
    types: Array,
) -> Summary:
    """Filter, cut, reject and summarise."""
    passed = (
        band_pass(pipeline, rows, sfreq, windows.band)
        for rows in np.array_split(samples, 8)
    )
    trials = np.hstack([cut(rows, onsets, windows.times, sfreq) for rows in passed])
    return from_trials(pipeline, trials, windows, types)


def from_trials(
    pipeline: Pipeline, trials: Array, windows: Windows, types: Array
) -> Summary:
    """Reject and summarise."""
    kept = typical_trials(np.array([trial.var(1) for trial in trials]), pipeline, types)
    return summarise(trials[kept], windows, pipeline.covariance)
