"""One run of the chapter: its cohort, what it writes, and what goes past the paper."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from mebook.data import template
from mebook.figures.sensors import sensors_and_head
from mebook.running.cohort import Cohort
from mebook.steps.sessions import by_condition
from mebook.studies.claims import Claim
from mebook.studies.luckhoo2014 import (
    cohort,
    idea_figures,
    remedies,
    result_figures,
    step_figures,
    theory,
    variants,
    verdicts,
)
from mebook.studies.luckhoo2014.group import Group
from mebook.studies.rows import files_of
from mebook.studies.study import Analyse, Exhibit, Study, counted, place


def group_of(settings: Any, results: Any, tests: Any) -> Group:
    """The results of `analyse` and the tests on them, in one object."""
    return Group(
        template.grid(settings.size.grid_mm / 1e3),
        settings.conditions,
        by_condition(results, settings.conditions),
        tests,
        [reading for sessions in results for reading, _ in sessions],
    )


class Run(Study):
    FIGURES = (idea_figures, step_figures, result_figures)

    terms: pd.DataFrame | None = None

    def cohort(self) -> Cohort:
        p = self.settings
        return (
            cohort.recorded(cohort.study_rows(p), p) if p.study else cohort.simulated(p)
        )

    def write(self, results: Any, tests: Any) -> Group:
        p, out = self.settings, self.out
        self.group = group = group_of(p, results, tests)
        out.read(files_of(cohort.study_rows(p)))
        self._keep(group, "")
        voxels = group.voxels(p.t_threshold)
        if not p.study:
            truth = 1e9 * cohort.true_change(p, group.grid.mni)
            voxels["true_change_nam"] = truth.round(1)
        out.table("voxels", voxels)
        first, second = 1e9 * group.maps["raw", "mean"].mean(2).T
        out.table("mean_envelopes", {"first_nam": first, "second_nam": second})
        return group

    def _keep(self, group: Group, prefix: str) -> None:
        self.out.readings(group.readings, prefix)
        self.out.metrics |= {prefix + name: x for name, x in group.metrics().items()}
        for unit, maps in group.images().items():
            self.out.maps(group.grid, maps, unit, f"{prefix}maps")
        if group.tests:
            self.out.table(f"{prefix}tests", group.summary(self.settings.t_threshold))

    def public(
        self, analyse: Analyse, compare: Callable[[Any], Any]
    ) -> Iterator[Exhibit]:  # type: ignore[override]
        p = self.settings
        if not (rows := cohort.public_rows(p)):
            return
        results = p.each("Public EEG", analyse, cohort.recorded(rows, p))
        group = group_of(p, results, compare(results))
        self.out.read(files_of(rows))
        self._keep(group, "eegbci_")
        people = f"PhysioNet's resting EEG of {group.n_subjects} people, on the template head."
        yield Exhibit(
            "eegbci_sensors",
            sensors_and_head(group.readings[0]),
            f"{people} The first recording's electrodes.",
            "Recorded",
        )
        yield Exhibit(
            "eegbci_ratios",
            result_figures.ratio_maps(group),
            f"{people} The ratio of the mean envelopes, with no threshold.",
            "Recorded",
        )
        if group.can_be_significant:
            yield Exhibit(
                "eegbci_t_maps",
                result_figures.t_maps(group.voxels(p.t_threshold), p.t_threshold),
                f"{people} Paired t, where it is significant and beyond the threshold.",
                "Recorded",
            )

    def experiments(self, analyse: Analyse) -> Iterator[Exhibit]:
        p = self.settings
        if not p.study:
            self.terms = self.out.table("terms_by_depth", theory.terms_by_depth(p.seed))
        # The comparisons count significant voxels.
        if not self.group.can_be_significant or p.verdicts_only:
            return
        if p.all_experiments or not p.study:
            table, ratios = variants.regularisation(p, self.cohort())
            yield Exhibit(
                "regularisation",
                result_figures.regularisation(self.out.table("regularisation", table)),
                "The same cohort with four regularisations: the mean envelope's ratio in visual "
                "cortex with its 95% interval, and the volume that rises or falls significantly.",
            )
        if p.all_experiments:
            unit = "ratio of mean envelopes, {} over {}".format(*p.conditions)
            self.out.maps(self.group.grid, ratios, unit)
            for name, run, caption in [
                (
                    "estimators",
                    variants.remedies,
                    "The same cohort under eight estimators.",
                ),
                (
                    "cleaning",
                    variants.cleaning,
                    "Raw weights under other cleaning. “Fallen” is where they fell at first.",
                ),
            ]:
                table = self.out.table(name, run(p, self.cohort()))
                yield Exhibit(name, result_figures.variants(table), caption)
        if not p.study:
            outcomes = self.out.table("remedies_by_cohort", remedies.compare(p))
            rates = self.out.table("remedies", remedies.summarise(outcomes))
            yield Exhibit(
                "remedies",
                result_figures.remedy_rates(rates),
                f"Eight estimators in {p.size.n_cohorts} cohorts: the share of voxels with "
                "a significant rise or fall, and the rate of false alarms.",
            )

    def claims(self) -> list[Claim]:
        return verdicts.judge(self.settings, self.group, self.terms)

    def main_map(self) -> str:
        name = "t" if self.group.can_be_significant else "ratio"
        return f"maps/raw_mean_{name}.nii.gz"

    def answer(self) -> list[str]:
        p, group, m = self.settings, self.group, self.out.metrics
        (first, second), (low, high) = p.conditions, p.band
        found = [
            f"In {counted(group.n_subjects, f'{self.kind} subject')}, the raw {low:g}–{high:g} Hz "
            f"envelope in “{first}” is {m['raw_lowest_ratio']:.2f} to "
            f"{m['raw_peak_ratio']:.2f} times that in “{second}”, most at MNI "
            f"{place(m['raw_peak_mni_mm'])}. With normalised weights it is "
            f"{m['normalised_lowest_ratio']:.2f} to {m['normalised_peak_ratio']:.2f} times. "
            f"The two point in opposite directions in {m['opposite_percent']:.0f}% of "
            "voxels. Where they disagree, do not read the normalised map as a change in activity."
        ]
        if not group.tests:
            return [
                *found,
                "The group tests were not run: they need at least two subjects.",
            ]
        if not group.can_be_significant:
            return [
                *found,
                f"These maps describe; they do not test. Sign flips cannot give a p below "
                f"{group.smallest_p:.3g} here. It takes six subjects to reach p ≤ 0.05.",
            ]
        tests = self.out.tables["tests"].query("envelope == 'mean'")
        volumes = " ".join(
            f"With {row.weights} weights, the mean envelope rises significantly in "
            f"{row.rising_cm3:.0f} cm³ and falls in {row.falling_cm3:.0f} cm³ "
            f"(smallest corrected p = {row.smallest_p:.2g})."
            for row in tests.itertuples()
        )
        counts = f"Volumes count only the voxels with |t| > {p.t_threshold:g}."
        return [*found, f"{volumes} {counts}"]

    def methods(self) -> str:
        p, group = self.settings, self.group
        (first, second), (low, high) = p.conditions, p.band
        removed = self.out.tables["recordings"][["blink", "cardiac", "mains"]].sum()
        ica = (
            f"Up to {p.size.n_components} FastICA components a recording were screened by "
            f"kurtosis and spectrum. In all, {removed.blink} blink, {removed.cardiac} cardiac "
            f"and {removed.mains} mains components were removed from data and lead fields. "
        )
        test = (
            f"“{first}” was compared with “{second}” by a two-sided paired t-test, corrected "
            "over the brain by threshold-free cluster enhancement and "
            f"{round(1 / group.smallest_p)} sign patterns. Volumes count voxels with "
            f"p ≤ 0.05 and |t| > {p.t_threshold:g}. "
        )
        return (
            f"Continuous {self.kind} data of {counted(group.n_subjects, 'subject')} were "
            f"analysed as in Luckhoo et al. (2014). {self.data_in_words()} Channels of "
            "outlying variance were left out of all of a subject's recordings, and bursts "
            f"above 20 Hz were excluded. {ica * p.ica}Each recording was filtered to "
            f"{low:g}–{high:g} Hz (zero-phase Butterworth, order 4) and given its own scalar "
            f"LCMV beamformer on an MNI grid of {p.size.grid_mm:g} mm, with a regularisation "
            f"of {100 * p.reg:g}% of the mean variance. Unless a forward model was given, lead "
            "fields came from a single shell for MEG and three boundary-element layers for "
            "EEG. The mean and variance of the Hilbert envelope were taken with unit-gain "
            "weights, and with weights normalised by the noise that they pass. "
            f"{test * bool(group.tests)}{self.software()}"
        )
