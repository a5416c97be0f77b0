"""One run of the chapter: its cohort, what it writes, and what goes past the paper."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mebook.base.errors import InputError
from mebook.data.recordings.median_nerve import high_passed, load_median_nerve
from mebook.numerics.arrays import Array
from mebook.numerics.stats.permutation import ALPHA, PairedTest
from mebook.running.cohort import Cohort
from mebook.running.each import Results
from mebook.running.shipping import substituted
from mebook.studies.claims import Claim
from mebook.studies.litvak2008 import (
    cohort,
    contrast,
    idea_figures,
    nulls,
    people_figures,
    result_figures,
    step_figures,
    uncertainty,
    variants,
    verdicts,
)
from mebook.studies.litvak2008.settings import WINDOW, Settings
from mebook.studies.litvak2008.tables import (
    SCHEMES,
    Found,
    by_recording,
    energy_peaks,
    imager_of,
    mesh_of,
)
from mebook.studies.rows import files_of
from mebook.studies.study import Analyse, Exhibit, Study, counted, place


def gathered(
    settings: Settings,
    alone: Results,
    groups: list[list[int]],
    together: Results,
    inversions: pd.DataFrame,
    t_maps: dict[str, Array],
    peaks: pd.DataFrame,
) -> Found:
    """The page's results in one object."""
    first = {s: [o for k in groups[0] for o in alone[k][s]] for s in SCHEMES[:3]}
    first |= {s: together[0][s[1:]] for s in SCHEMES[3:]}
    changes = []
    for members, result in zip(groups, together, strict=True):
        solo = np.array([o.energy for k in members for o in alone[k]["MN"]])
        changes.append(
            np.abs([o.energy for o in result["MN"]] - solo).max() / solo.max()
        )
    images = imager_of(settings).images
    return Found(
        inversions,
        peaks,
        [one.reading for result in alone for one in result["MN"]],
        {scheme: t.mean(0) for scheme, t in t_maps.items()},
        {
            scheme: images(np.array([o.energy for o in own])).mean(0).astype(np.float16)
            for scheme, own in first.items()
        },
        len(groups[0]),
        float(max(changes)),
        max(together.seconds) < 60,
    )


def median_nerve(
    settings: Settings, analyse: Analyse
) -> tuple[list[Any], dict[str, Array]]:
    """The recorded response with the paper's filter and window: rows, and energies."""
    published = {"window": WINDOW, "contrast": None, "band": (1.0, 256.0)}
    invert = substituted(analyse, settings, settings.model_copy(update=published))
    (result,) = settings.each(
        "Median nerve", invert, [[high_passed(load_median_nerve())]]
    )
    vertices, least = mesh_of(settings).vertices, result["MN"][0].row["free_energy"]
    rows = []
    for scheme, (one,) in result.items():
        x, y, z = np.round(1e3 * vertices[one.energy.argmax()])
        rows.append(
            {"scheme": scheme, "log_evidence_over_MN": one.row["free_energy"] - least}
            | {"x_mm": x, "y_mm": y, "z_mm": z}
            | {"converged": bool(one.row["converged_percent"])}
        )
    return rows, {scheme: one.energy for scheme, (one,) in result.items()}


class Run(Study):
    FIGURES = (idea_figures, step_figures, result_figures, people_figures)

    tests: Mapping[str, PairedTest] = {}  # of two conditions, over all subjects

    def cohort(self) -> Cohort:
        return cohort.averages(self.settings)

    def examples(self) -> list[int]:
        """The first recordings of up to three subjects."""
        return [own[0] for own in cohort.by_person(self.settings)[:3]]

    def cases(self) -> list[list[int]]:
        p = self.settings
        return cohort.by_person(p) if p.conditions else super().cases()

    def write(
        self,
        alone: Results,
        groups: list[list[int]],
        together: Results,
        inversions: pd.DataFrame,
        t_maps: dict[str, Array],
        peaks: pd.DataFrame,
        contrasts: dict[str, Array] | None = None,
        tests: dict[str, PairedTest] | None = None,
    ) -> dict[str, Array]:
        p, out = self.settings, self.out
        self.alone, self.groups, self.together = alone, groups, together
        self.found = found = gathered(
            p, alone, groups, together, inversions, t_maps, peaks
        )
        out.read(files_of(cohort.study_rows(p)))
        out.readings(found.readings)
        out.table("inversions", inversions)
        out.table("peaks", peaks)
        out.metrics["mean_free_energy"] = by_recording(inversions).mean().to_dict()
        if not p.study:
            errors = inversions.groupby("scheme").error_mm.median()
            out.metrics["median_error_mm"] = errors.to_dict()
        grid = imager_of(p).grid
        self._warn_of_uncertainty(inversions)
        if p.study:
            out.table("energy_peaks", energy_peaks(p, alone, groups, together))
        if p.conditions:
            if contrasts is None:
                raise InputError(
                    "This notebook has no cell that compares conditions. Export it again."
                )
            self._keep_contrast(contrasts, tests or {})
        out.maps(
            grid,
            {f"{scheme}_mean_t": t for scheme, t in found.mean_maps.items()},
            f"paired t {self._tested}, averaged over groups",
        )
        out.maps(
            grid,
            {f"{scheme}_energy": e for scheme, e in found.mean_images.items()},
            "energy relative to its mean over the mesh, averaged over the first group",
        )
        return found.mean_images

    def _warn_of_uncertainty(self, inversions: pd.DataFrame) -> None:
        shares = inversions.groupby("scheme").uncertain_percent.median()
        if listed := ", ".join(f"{s} {x:.0f}%" for s, x in shares.items() if x > 50):
            self.out.warn(
                f"Most of the energy is posterior uncertainty, and not response, for: {listed}. "
                "That can move a map's peak and inflate its t. A low sampling rate causes it. "
                "To leave the term out, use summed_up(p.bell, uncertainty=False) in analyse."
            )

    @property
    def _tested(self) -> str:
        pair = self.settings.conditions
        return "of {} minus {}".format(*pair) if pair else "against the mirror image"

    def _keep_contrast(
        self, contrasts: dict[str, Array], tests: dict[str, PairedTest]
    ) -> None:
        p, out, grid = self.settings, self.out, imager_of(self.settings).grid
        self.tests = tests
        changes = {scheme: x.mean(0) for scheme, x in contrasts.items()}
        peaks = {s: np.abs(test.t).argmax() for s, test in tests.items()}
        out.metrics["conditions_p"] = {
            s: tests[s].p.min() if tests else None for s in SCHEMES
        }
        out.metrics["conditions_peak_mni_mm"] = {
            s: np.round(1e3 * grid.mni[peaks[s]], 3) if tests else None for s in SCHEMES
        }
        out.table("clusters", contrast.clusters(grid, tests, changes, p.conditions))
        for name, maps, unit in [
            ("difference", changes, f"relative energy {self._tested}"),
            ("t", {s: x.t for s, x in tests.items()}, f"paired t {self._tested}"),
            # As FSL does, so that the zeros outside the brain are not significant.
            (
                "one_minus_p",
                {s: 1 - x.p for s, x in tests.items()},
                "1 minus the corrected p",
            ),
        ]:
            out.maps(grid, {f"{s}_conditions_{name}": x for s, x in maps.items()}, unit)
        before = out.table("loudness", contrast.loudness(p)).iloc[0]
        if before.low > 1.2 or before.high < 1 / 1.2:
            out.warn(
                f"Before the stimulus, “{p.conditions[0]}” has {before.power_ratio:.2g} times the "
                f"power of “{p.conditions[1]}”. Noise counts as energy, so the test can be "
                "significant with no difference in the response. Average as many trials of each."
            )

    def public(self, analyse: Analyse) -> Iterator[Exhibit]:  # type: ignore[override]
        rows, energies = median_nerve(self.settings, analyse)
        self.out.table("median_nerve", rows)
        yield Exhibit(
            "median_nerve",
            step_figures.on_cortex(mesh_of(self.settings), energies),
            "The primer's median-nerve response, high-passed: source energy around 20 ms, where it "
            "exceeds a tenth of its peak. Sources deep in a fold are hidden.",
            "Recorded",
        )

    def experiments(self, analyse: Analyse) -> Iterator[Exhibit]:
        p, groups = self.settings, self.groups
        if p.verdicts_only or self.found.group_size < 2:
            return
        if p.conditions and p.all_experiments:
            table = contrast.swapped_labels(p, analyse, self.alone, groups)
            yield Exhibit(
                "swapped_labels",
                result_figures.swapped_labels(self.out.table("swapped_labels", table)),
                "The share of groups with a significant voxel after each person's labels were "
                "swapped or not at random. That takes six subjects.",
            )
        if p.study and p.all_experiments:
            for name, table in uncertainty.mean_alone(p, self.cases(), groups).items():
                self.out.table(name, table)
            yield Exhibit(
                "mean_alone",
                self.out.tables["mean_alone"].head(10),
                "Minimum norm without its uncertainty: the first groups' peak t, and the MNI "
                "place of their largest energy.",
            )
        if p.study or p.conditions:
            return
        table = nulls.false_alarms(self.settings, analyse, self.alone, self.groups)
        rates = (
            100
            * self.out.table("nulls", table)
            .groupby(["test", "scheme"])
            .false_alarm.mean()
        )
        self.out.metrics["false_alarm_percent"] = rates.unstack().T.to_dict()
        yield Exhibit(
            "truth_and_nulls",
            result_figures.truth_and_nulls(self.found.inversions, table),
            "The distance from each peak to its source, and the share of groups with a "
            "significant peak where there is nothing to find. That takes six subjects.",
        )
        for name, table, caption in [
            (
                "image_recipes",
                variants.image_recipes(p, self.alone, groups, self.together),
                "The mirror test's peaks, for four ways of making images.",
            ),
            (
                "ard_counts",
                variants.ard_counts(p, groups, self.found.inversions),
                "What constraints do to ARD's log evidence, with its 95% interval.",
            ),
        ]:
            yield Exhibit(name, self.out.table(name, table), caption)
        self.out.table("mode_counts", variants.mode_counts(p, groups[0]))

    def claims(self) -> list[Claim]:
        return verdicts.judge(self.settings, self.found)

    def main_map(self) -> str:
        return f"maps/gGS_{'conditions_t' if self.tests else 'energy'}.nii.gz"

    def answer(self) -> list[str]:
        found, grid = self.found, imager_of(self.settings).grid
        f = by_recording(found.inversions)
        gains = ", ".join(f"{s} {(f[s] - f.MN).mean():+.1f}" for s in SCHEMES[1:])
        peaks = "; ".join(
            f"{s} {place(1e3 * grid.mni[e.argmax()])}"
            for s, e in found.mean_images.items()
        )
        paragraphs = [
            f"Over {counted(len(f), f'{self.kind} average')}, the mean log evidence against "
            f"minimum norm (MN) is: {gains.replace('-', '−')}. The first group's source energy "
            f"peaks at MNI: {peaks}.",
        ]
        if found.group_size < 2 and not self.tests:
            paragraphs.append(
                "The group tests were not run: they need at least two subjects. With one, "
                "gGS is GS and gARD is ARD."
            )
        elif self.tests:
            paragraphs[:0] = self._contrast_in_words()
        else:
            paragraphs.append(
                "Do not report the t values as significant. The test against the mirror image is "
                "significant even on data that hold no response, most of all under a shared prior "
                "(gGS, gARD). For a valid test, compare two conditions: -p conditions A,B."
            )
        if found.n_groups == 1:
            paragraphs.append(
                "Only one group can be formed, so the tests across groups were not run. To "
                "resample subjects, set n_subjects below their number."
            )
        converged = found.inversions.groupby("scheme").converged_percent.mean()
        if converged.min() < 100:
            shares = ", ".join(f"{s} {converged[s]:.0f}%" for s in SCHEMES)
            paragraphs.append(
                f"These shares of the inversions converged within SPM's limit of steps: {shares}. "
                "The others are used as they stood, as SPM would use them."
            )
        return paragraphs

    def _contrast_in_words(self) -> list[str]:
        (first, second), n = self.settings.conditions, len(self.alone)
        places = self.out.metrics["conditions_peak_mni_mm"]
        listed = "; ".join(
            f"{s} t = {test.t[np.abs(test.t).argmax()]:.1f} at {place(places[s])}, "
            f"p = {test.p.min():.2g}".replace("-", "−")
            for s, test in self.tests.items()
        )
        smallest = self.tests["MN"].smallest_p
        return [
            f"For “{first}” minus “{second}” in {counted(n, f'{self.kind} subject')}, each "
            f"scheme's peak in MNI, and its p after correction over the brain, is: {listed}.",
            f"Sign flips cannot give a p below {smallest:.3g} here. It takes six subjects to "
            "reach p ≤ 0.05."
            if smallest > ALPHA
            else "Choose the scheme before you look: the five are not corrected for each other. "
            "Energy has no sign, and a t map peaks where people agree, which need not be where "
            "the difference is largest. The table of clusters has both places.",
        ]

    def methods(self) -> str:
        p, size, found = self.settings, self.settings.size, self.found
        n_subjects = self.out.tables["recordings"].subject.nunique()
        tests = (
            f"In {counted(len(self.groups), 'random group')} of {found.group_size}, with one "
            "recording a subject, each image was compared with its mirror image by a paired "
            "t-test. "
        )
        if self.tests:
            first, second = p.conditions
            tests = (
                f"Each prior was learned from both conditions, and a subject's images shared one "
                f"divisor. “{first}” was compared with “{second}” in all subjects by a two-sided "
                "paired t-test, corrected over the brain by the largest |t| under "
                f"{round(1 / self.tests['MN'].smallest_p)} sign patterns. "
            )
        return (
            f"{counted(len(found.readings), f'{self.kind} average')} of "
            f"{counted(n_subjects, 'subject')} went through the schemes of Litvak and Friston "
            f"(2008), in a re-implementation of SPM's code of that year. {self.data_in_words()} "
            f"The data from {1e3 * p.window[0]:g} to {1e3 * p.window[1]:g} ms were reduced to at "
            f"most eight temporal modes within {p.band[0]:g}–{p.band[1]:g} Hz, and inverted on a "
            f"template cortex of {size.n_vertices} vertices. Restricted maximum likelihood "
            f"weighted a minimum norm prior, or {3 * size.n_patches} patches by greedy search or "
            "by automatic relevance determination, for each recording alone and for the pooled "
            "data of a group. Source energy was taken under a Gaussian with half-height points "
            f"at {1e3 * p.bell[0]:.1f} and {1e3 * p.bell[1]:.1f} ms, divided by its mean, "
            f"diffused on the mesh, summed into voxels of {size.voxel_mm:g} mm and smoothed by "
            "8 mm at half height. "
            f"{tests * (found.group_size > 1 or bool(self.tests))}{self.software()}"
        )
