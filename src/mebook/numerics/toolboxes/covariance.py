"""From trials to what a scan needs: three covariances and the average."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from mebook.base.errors import InputError, refuse
from mebook.numerics.arrays import Array
from mebook.numerics.inverse.linalg import whitener
from mebook.numerics.toolboxes.pipelines import UNITS, Estimator, Pipeline


@dataclass(frozen=True, eq=False)
class Summary:
    """Covariances of the active window, the baseline and both, and the active average."""

    data_cov: Array
    noise_cov: Array
    common_cov: Array
    evoked: Array
    n_trials: int = 1

    def through(self, matrix: Array) -> "Summary":
        """The summary of ``matrix @ trials``."""
        covariances = (self.data_cov, self.noise_cov, self.common_cov)
        data, noise, common = (matrix @ c @ matrix.T for c in covariances)
        return Summary(data, noise, common, matrix @ self.evoked, self.n_trials)

    def snr_db(self, timing: Array, rank: int | None = None) -> float:
        """Input SNR on the authors' scale, when the `timing` channels are largest.

        They take 10 log10 of an amplitude ratio: half the decibels of their Eq. 9.
        """
        peak = np.abs(self.evoked[timing]).max(0).argmax()
        whitened = whitener(self.noise_cov, rank) @ self.evoked[:, peak]
        return float(10 * np.log10(np.sqrt(self.n_trials * np.mean(whitened**2))))


@dataclass(frozen=True, eq=False)
class Windows:
    """The samples of an epoch, its two windows (s, ends included) and its band (Hz)."""

    times: Array
    active: tuple[float, float]
    baseline: tuple[float, float]
    band: tuple[float, float]

    def __post_init__(self) -> None:
        first, last, step = self.times[0], self.times[-1], self.times[1] - self.times[0]
        problems = []
        for name, (start, stop) in [
            ("active", self.active),
            ("baseline", self.baseline),
        ]:
            window = f"the {name} window, {start:g} to {stop:g} s,"
            if start < first - step or stop > last + step:
                problems.append(
                    f"{window} is outside the epoch, {first:.4g} to {last:.4g} s. "
                    "Give it in seconds, within the epoch."
                )
            elif self._pick((start, stop)).shape[1] < 3:
                problems.append(
                    f"{window} has too few samples for a covariance. Widen it."
                )
        refuse(problems)

    def _pick(self, window: tuple[float, float]) -> Array:
        inside = (self.times >= window[0] - 1e-9) & (self.times <= window[1] + 1e-9)
        return np.eye(len(self.times))[:, inside]

    @property
    def independent_samples(self) -> float:
        """How many the baseline of one trial holds, given its band."""
        n = self._pick(self.baseline).shape[1]
        step = self.times[1] - self.times[0]
        return min(n, 2 * self.band[1] * n * step)

    @cached_property
    def averaging(self) -> Array:
        """The matrix that cuts the active window and removes the baseline's mean."""
        return self._pick(self.active) - self._pick(self.baseline).mean(
            1, keepdims=True
        )

    def operators(self, estimator: Estimator) -> list[Array]:
        """Matrices K for active, baseline and common, such that X K K' X' is a trial's share."""
        active, baseline = self._pick(self.active), self._pick(self.baseline)
        windows = [active, baseline, np.eye(len(self.times))]
        if estimator == "baseline":
            return [k - baseline.mean(1, keepdims=True) for k in windows]
        windows = [k - k.mean(1, keepdims=True) for k in windows]
        if estimator == "demeaned":
            return [k / np.sqrt(k.shape[1] - 1) for k in windows]
        in_band, tapered = [], []
        for k in windows[:2]:
            n = k.shape[1]
            hz = np.arange(n) / (2 * n * (self.times[1] - self.times[0]))
            kept = (hz >= self.band[0] - 1e-9) & (hz <= self.band[1] + 1e-9)
            if not kept[1:].any():
                raise InputError(
                    "a window is too short to hold the band. Widen either."
                )
            in_band.append(fft.dct(k, norm="ortho")[:, kept] / np.sqrt(n - 1))
            tapered.append(k * np.sin(np.pi * np.arange(1, n + 1) / (n + 1)) ** 2)
        common = np.hstack(tapered)
        return [*in_band, common / np.sqrt(common.shape[1])]


def divisor(estimator: Estimator, operator: Array, n_trials: int) -> float:
    """What the trials' summed shares are divided by."""
    return n_trials * operator.shape[1] - 1 if estimator == "baseline" else n_trials


def scatter(trials: Array | list[Array], operator: Array) -> Array:
    """The sum of X K K' X' over trials X (trials, channels, samples)."""
    total = np.zeros(())
    for trial in trials:
        share = trial @ operator
        total = total + share @ share.T
    return total


def summarise(
    trials: Array | list[Array], windows: Windows, estimator: Estimator
) -> Summary:
    """The summary of trials (trials, channels, samples), by a toolbox's estimator."""
    data, noise, common = (
        scatter(trials, k) / divisor(estimator, k, len(trials))
        for k in windows.operators(estimator)
    )
    evoked = sum(trials, np.zeros(trials[0].shape)) / len(trials) @ windows.averaging
    return Summary(data, noise, common, evoked, len(trials))


def typical_trials(variances: Array, pipeline: Pipeline, types: Array) -> Array:
    """Which trials to keep, given their variances (trials, channels).

    A trial goes if its largest variance, in the toolbox's units, is outside the 2nd to
    98th percentile. Of fewer than ten trials, all stay.
    """
    largest = (variances * [UNITS[pipeline.units][kind] ** 2 for kind in types]).max(1)
    low, high = np.percentile(largest, [2, 98])
    kept = (largest >= low) & (largest <= high)
    return kept | (len(kept) < 10)
