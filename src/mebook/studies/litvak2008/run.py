"""One run of the chapter: its cohort, what it writes, and what goes past the paper."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mebook.data.recordings.median_nerve import high_passed, load_median_nerve
from mebook.numerics.arrays import Array
from mebook.running.cohort import Cohort
from mebook.running.each import Results
from mebook.running.shipping import substituted
from mebook.studies.claims import Claim
from mebook.studies.litvak2008 import (
    cohort,
    idea_figures,
    nulls,
    result_figures,
    step_figures,
    variants,
    verdicts,
)
from mebook.studies.litvak2008.settings import WINDOW, Settings
from mebook.studies.litvak2008.tables import (
    SCHEMES,
    Found,
    by_recording,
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
    first = {s: [alone[k][s][0] for k in groups[0]] for s in SCHEMES[:3]}
    first |= {s: together[0][s[1:]] for s in SCHEMES[3:]}
    changes = []
    for members, result in zip(groups, together, strict=True):
        solo = np.array([alone[k]["MN"][0].energy for k in members])
        changes.append(
            np.abs([o.energy for o in result["MN"]] - solo).max() / solo.max()
        )
    images = imager_of(settings).images
    return Found(
        inversions,
        peaks,
        [result["MN"][0].reading for result in alone],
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
    FIGURES = (idea_figures, step_figures, result_figures)

    def cohort(self) -> Cohort:
        return cohort.averages(self.settings)

    def examples(self) -> list[int]:
        """The first recordings of up to three subjects."""
        p = self.settings
        if not p.study:
            return [k * p.size.n_recordings for k in range(min(3, p.size.n_subjects))]
        subjects = [row.subject for row in cohort.study_rows(p)]
        return [subjects.index(name) for name in dict.fromkeys(subjects)][:3]

    def write(
        self,
        alone: Results,
        groups: list[list[int]],
        together: Results,
        inversions: pd.DataFrame,
        t_maps: dict[str, Array],
        peaks: pd.DataFrame,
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
        out.maps(
            grid,
            {f"{scheme}_mean_t": t for scheme, t in found.mean_maps.items()},
            "paired t against the mirror image, averaged over groups",
        )
        out.maps(
            grid,
            {f"{scheme}_energy": e for scheme, e in found.mean_images.items()},
            "energy relative to its mean over the mesh, averaged over the first group",
        )
        return found.mean_images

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
        if (
            self.settings.study
            or self.settings.verdicts_only
            or self.found.group_size < 2
        ):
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
        p, groups = self.settings, self.groups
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
        return "maps/gGS_energy.nii.gz"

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
            "Do not report the t values as significant. Under a shared prior (gGS, gARD), the "
            "test against the mirror image is significant even on data that hold no response."
            if found.group_size > 1
            else "The group tests were not run: they need at least two subjects. With one, "
            "gGS is GS and gARD is ARD.",
        ]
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

    def methods(self) -> str:
        p, size, found = self.settings, self.settings.size, self.found
        n_subjects = self.out.tables["recordings"].subject.nunique()
        tests = (
            f"In {counted(len(self.groups), 'random group')} of {found.group_size}, with one "
            "recording a subject, each image was compared with its mirror image by a paired "
            "t-test. "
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
            f"{tests * (found.group_size > 1)}{self.software()}"
        )
