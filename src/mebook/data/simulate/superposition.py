"""Many data sets on one background, without filtering or cutting it more than once.

Filtering, SSS and cutting are linear, and covariances are quadratic. So with the
background B and the time courses s cut into trials, the covariance of M (B + G s)
follows, for any field patterns G and matrix M, from sums that are taken once.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mebook.numerics.arrays import Array
from mebook.numerics.toolboxes import covariance
from mebook.numerics.toolboxes.covariance import Summary, Windows
from mebook.numerics.toolboxes.pipelines import Estimator, Pipeline
from mebook.numerics.toolboxes.trials import filtered_trials


@dataclass(eq=False)
class Superposition:
    """A continuous background, on which the same courses can have any field patterns."""

    background: Array  # (channels, samples)
    courses: Array  # (sources, samples)
    onsets: Array
    sfreq: float
    windows: Windows
    types: Array
    mixings: dict[str, Array]  # what each kind of preprocessing multiplies the data by
    _kept: dict[Any, Any] = field(default_factory=dict)

    def summary(self, pipeline: Pipeline, patterns: Array, processing: str) -> Summary:
        """What the pipeline would make of ``mixing @ (background + patterns @ courses)``."""
        noise, signal = self._trials(pipeline)
        mixing = self.mixings[processing]
        own, cross, among = self._moments(pipeline, processing)
        mixed = mixing @ patterns
        variances = own + ((2 * cross + mixed @ among) * mixed).sum(2)
        kept = covariance.typical_trials(variances, pipeline, self.types)
        covariances = []
        for operator, total, shared in self._sums(pipeline, pipeline.covariance):
            courses = signal[kept] @ operator
            half = shared[kept].sum(0) + patterns @ (courses @ courses.mT).sum(0) / 2
            total = total - covariance.scatter(noise[~kept], operator)
            total += half @ patterns.T + patterns @ half.T
            covariances.append(
                total / covariance.divisor(pipeline.covariance, operator, kept.sum())
            )
        everything = self._once(
            ("sum", pipeline.filter), lambda: noise.sum(0, dtype=float)
        )
        average = (everything - noise[~kept].sum(0, dtype=float)) / kept.sum()
        evoked = (average + patterns @ signal[kept].mean(0)) @ self.windows.averaging
        data, baseline, common = covariances
        summary = Summary(data, baseline, common, evoked, int(kept.sum()))
        return (
            summary
            if np.array_equal(mixing, np.eye(len(mixing)))
            else summary.through(mixing)
        )

    def _once(self, key: Any, compute: Any) -> Any:
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def _trials(self, pipeline: Pipeline) -> tuple[Array, Array]:
        def of(samples: Array, precision: type) -> Array:
            layout = (len(samples), self.sfreq, self.onsets, self.windows)
            return filtered_trials(pipeline, samples.__getitem__, *layout, precision)

        def compute() -> tuple[Array, Array]:
            return of(self.background, np.float32), of(self.courses, float)

        return self._once(pipeline.filter, compute)

    def _moments(self, pipeline: Pipeline, processing: str) -> list[Array]:
        """For each trial: the channels' variances, and the covariances with the courses."""

        def compute() -> list[Array]:
            parts = []
            for noise, signal in zip(*self._trials(pipeline), strict=True):
                mixed = self.mixings[processing] @ noise
                signal = signal - signal.mean(1, keepdims=True)
                n = signal.shape[1]
                parts.append(
                    (mixed.var(1), mixed @ signal.T / n, signal @ signal.T / n)
                )
            return [np.array(part) for part in zip(*parts, strict=True)]

        return self._once((pipeline.filter, processing), compute)

    def _sums(
        self, pipeline: Pipeline, estimator: Estimator
    ) -> list[tuple[Array, Array, Array]]:
        """For each window: its operator, the background's scatter, and the cross terms."""

        def compute() -> list[tuple[Array, Array, Array]]:
            noise, signal = self._trials(pipeline)
            sums = []
            for k in self.windows.operators(estimator):
                shared = [b @ s.T for b, s in zip(noise, signal @ k @ k.T, strict=True)]
                sums.append((k, covariance.scatter(noise, k), np.array(shared)))
            return sums

        return self._once((pipeline.filter, estimator), compute)
