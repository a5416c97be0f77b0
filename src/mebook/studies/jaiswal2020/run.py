"""One run of the chapter: its cohort, what it writes, and what goes past the paper."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import pandas as pd

from mebook.data import manifest, template
from mebook.numerics.toolboxes import pipelines
from mebook.numerics.toolboxes.pipelines import NAMES, TOOLBOXES
from mebook.running.cohort import Cohort
from mebook.running.shipping import substituted
from mebook.steps.localising import Localised
from mebook.steps.trials import windows_for
from mebook.studies.claims import Claim
from mebook.studies.jaiswal2020 import (
    beyond,
    cohort,
    datasets,
    heads,
    human,
    idea_figures,
    phantom,
    responses,
    result_figures,
    rivals,
    step_figures,
    verdicts,
)
from mebook.studies.jaiswal2020.scenes import Key, backgrounds, scene_of
from mebook.studies.rows import files_of
from mebook.studies.study import Analyse, Exhibit, Study, counted, place

_BANDS = {
    "weak": "below_3_dB_mm",
    "middle": "3_to_15_dB_mm",
    "strong": "above_15_dB_mm",
}


class Run(Study):
    FIGURES = (idea_figures, step_figures, result_figures)

    @property
    def kind(self) -> str:
        return "simulated and recorded" if self.settings.background else super().kind

    @cached_property
    def _in_eeg(self) -> bool:
        """Whether the dipoles are planted in EEG, which the experiments on MEG cannot use."""
        return bool(self.settings.background) and scene_of(Key.of(self.settings)).is_eeg

    def cohort(self) -> Cohort:
        p = self.settings
        return (
            cohort.recorded(cohort.study_rows(p), p)
            if p.study
            else datasets.simulated(p)
        )

    def examples(self) -> list[int]:
        if (p := self.settings).study:
            return [0]
        source, labels = datasets.shown_source(p), datasets.labels(p)
        return [labels.index((source, nam, "raw")) for nam in (80, 10, 800)]

    def write(self, results: Sequence[Localised], medians: pd.DataFrame) -> dict:
        p, out = self.settings, self.out
        self.first = results[self.examples()[0]]
        out.table("pipelines", pipelines.table())
        if p.study:
            out.read(files_of(cohort.study_rows(p)))
            self._keep(results)
            return {}
        out.read(files_of(backgrounds(p)[0]))
        for warning in self.first.reading.warnings:
            out.warn(f"{warning} This concerns the background.")
        out.table(
            "misses", beyond.misses(out.table("dipoles", responses.table(results)))
        )
        out.metrics["median_error_mm"] = medians.T.to_dict()
        out.table(
            "median_errors", medians.rename(index=NAMES, columns=_BANDS).reset_index()
        )
        self._maps(self.first, "example")
        (self.example,) = p.each("Example", datasets.example, [p])
        return self.example["spectra"]

    def _keep(self, scanned: Sequence[Localised]) -> None:
        out, first = self.out, {row["pipeline"]: row for row in scanned[0].rows}
        out.readings([one.reading for one in scanned])
        out.table("recorded_dipoles", responses.dipoles(scanned))
        out.table("recorded_peaks", responses.table(scanned))
        out.table("recorded_distances", responses.distances(scanned))
        out.metrics["peak_head_mm"] = {
            name: [row[f"{axis}_mm"] for axis in "xyz"]
            for name, row in first.items()
            if name in TOOLBOXES
        }
        out.metrics["dipole_distance_mm"] = {k: v["error_mm"] for k, v in first.items()}
        for number, one in enumerate(scanned, start=1):
            self._maps(one, f"{number:03}")

    def _maps(self, one: Localised, prefix: str) -> None:
        grid = template.grid(self.settings.size.grid_mm / 1e3)
        for name, values in one.maps.items():
            unit = responses.UNITS.get(name, "the output of your own pipeline")
            self.out.maps(grid, {f"{prefix}_{name}": values}, unit)

    def public(self, analyse: Analyse) -> Iterator[Exhibit]:  # type: ignore[override]
        p = self.settings
        if self._in_eeg:
            return
        room, paths = cohort.room_spectra()
        self.out.read(paths)
        if room:
            yield Exhibit(
                "room_eigenvalues",
                step_figures.spectra({"An empty room": room}),
                "Eigenvalues of one second of an empty room, before and after the maker's tSSS.",
                "Recorded",
            )
        if not (rows := cohort.public_rows()):
            return
        found: dict[object, Localised] = {}
        for own in dict.fromkeys(cohort.public_settings(p, row) for row in rows):
            some = [row for row in rows if cohort.public_settings(p, row) == own]
            scan = substituted(analyse, p, own)
            found |= dict(
                zip(
                    some,
                    p.each("Public", scan, cohort.recorded(some, own)),
                    strict=True,
                )
            )
        scanned = [found[row] for row in rows]
        self.out.read(files_of(rows))
        self._keep(scanned)
        grid = template.grid(p.size.grid_mm / 1e3)
        yield Exhibit(
            "averages",
            step_figures.averages(scanned),
            "The public averages in their active window, with the time of the dipole fit.",
            "Recorded",
        )
        for number, (row, one) in enumerate(zip(rows, scanned, strict=True), 1):
            yield Exhibit(
                f"recorded_maps_{number}",
                step_figures.recorded_maps(one, grid),
                f"{row.subject}, {row.condition.lower()}: each pipeline's map above half its "
                "peak (cross), at the height of the fitted dipole (circle).",
                "Recorded",
            )

    def experiments(self, analyse: Analyse) -> Iterator[Exhibit]:
        p, out, draw = self.settings, self.out, result_figures
        if p.study:
            return
        if self._in_eeg:
            if not p.verdicts_only:
                yield Exhibit(
                    "heads",
                    draw.heads(out.table("heads", heads.run(p))),
                    "How often a source is missed, by how exact the pipelines' head model is.",
                )
            return
        if not p.verdicts_only:
            yield from self._past_the_paper()
        rule = (
            beyond.ADAPTIVE,
            out.metrics.get("data_driven_share", beyond.SHARES[-1]),
        )
        fields = out.table("evoked_fields", human.run(p, rule))
        yield Exhibit(
            "evoked_errors",
            draw.against_snr(fields, ("error_mm",)),
            "Evoked fields: the distance from each peak to the fitted dipole.",
        )
        yield Exhibit(
            "evoked_peaks", draw.human_peaks(fields), "Their peaks and dipoles."
        )
        still = out.table("still_phantom", phantom.run_still(p, rule))
        yield Exhibit("still_phantom", draw.against_snr(still), "The still phantom.")
        if not p.verdicts_only:
            out.table("phantom_causes", phantom.run_causes(p))
        times, moves, measured = phantom.movement(p)
        if measured:
            out.read(file.local for file in manifest.datasets()["head-position"].files)
        yield Exhibit(
            "phantom",
            draw.phantom_set_up(p.size.static_dipoles, times, moves),
            "The phantom's dipoles and its path, which is "
            + ("a recorded head movement." if measured else "simulated too."),
        )
        moving = out.table("moving_phantom", phantom.run_moving(p))
        yield Exhibit("moving_phantom", draw.against_snr(moving), "The moving phantom.")

    def _past_the_paper(self) -> Iterator[Exhibit]:
        p, out, draw = self.settings, self.out, result_figures
        effects = out.table("swaps", beyond.swap_effects(beyond.run_swaps(p)))
        out.table("decisive_swaps", beyond.decisive(effects))
        yield Exhibit(
            "swaps", draw.swaps(effects), "Mean error (mm) with one choice swapped."
        )
        share, training = beyond.choose_share(p)
        held_out = beyond.judge_share(p, share, out.tables["dipoles"])
        out.metrics["data_driven_share"] = share
        out.table("working_ranges", beyond.working_ranges(held_out))
        yield Exhibit(
            "rule",
            draw.rule(
                out.table("rule_training", training),
                out.table("rule_held_out", held_out),
            ),
            "A loading that is a share of the largest eigenvalue, beside the defaults.",
        )
        yield Exhibit(
            "rivals",
            draw.rivals(out.table("rivals", rivals.run(p))),
            "How often a source is found within 15 mm, as the loading grows.",
        )

    def claims(self) -> list[Claim]:
        if self.settings.study:
            return verdicts.judge(None)
        names = ("dipoles", "still_phantom", "moving_phantom", "evoked_fields")
        dipoles, still, moving, fields = (
            self.out.tables.get(n, pd.DataFrame()) for n in names
        )
        return verdicts.judge(
            verdicts.Evidence(dipoles, still, moving, fields, self.example), self.kind
        )

    def main_map(self) -> str:
        which = "001" if self.settings.study else "example"
        return f"maps/{which}_{next(iter(self.first.maps))}.nii.gz"

    def answer(self) -> list[str]:
        if not self.settings.study:
            table = self.out.tables["dipoles"]
            medians = table.groupby("pipeline", sort=False).error_mm.median()
            listed = ", ".join(
                f"{NAMES.get(k, k)} {x:.0f} mm" for k, x in medians.items()
            )
            return [
                f"Over {len(table) // len(medians)} simulated data sets from "
                f"{table.snr_db.min():.1f} to {table.snr_db.max():.1f} dB, the median distance "
                f"from peak to source is: {listed}. The tables below split that by SNR."
            ]
        one, n = self.first, len(self.out.tables["recordings"])
        facts = one.reading.facts
        listed = ", ".join(
            f"{NAMES.get(row['pipeline'], row['pipeline'])} {row['error_mm']:.0f} mm"
            for row in one.rows
        )
        found = [
            f"In the recorded response “{facts['subject']}, {facts['condition']}”, one dipole at "
            f"MNI {place(1e3 * one.target_mni)} explains {one.fit['fit_percent']:.0f}% of the "
            f"field at {one.fit['at_ms']:.0f} ms. The beamformers peak this far from it: "
            f"{listed}. Where they agree with each other and with a well-fitting dipole, the "
            "location does not hang on a choice of software."
        ]
        errors = self.out.tables["recorded_peaks"].error_mm
        rest = (
            f"Over all {n} responses and every pipeline, the median distance is "
            f"{errors.median():.0f} mm and the largest {errors.max():.0f} mm."
        )
        return found + [rest] * (n > 1)

    def methods(self) -> str:
        p = self.settings
        recording = self.cohort()[self.examples()[0]]
        windows = windows_for(recording, *p.windows)
        active, baseline = (
            f"{1e3 * a:.0f} to {1e3 * b:.0f} ms"
            for a, b in (windows.active, windows.baseline)
        )
        n = len({key.background for key in Key.all(p)})
        added = f"were added to {counted(n, 'recording')} of rest, " * bool(
            p.background
        )
        data = (
            f"{counted(len(self.out.tables['recordings']), 'recorded response')} went through"
            if p.study
            else f"Dipoles were simulated at {p.size.n_sources} places and "
            f"{len(p.size.amplitudes)} strengths, {added}and went through"
        )
        low, high = windows.band
        filtered = (
            f"Trials were low-passed at {high:g} Hz"
            if recording.is_cut
            else f"Data were filtered to {low:g}–{high:g} Hz"
        )
        target = (
            "a single dipole fitted at the peak of the field power"
            if p.study
            else "the source"
        )
        return (
            f"{data} re-implementations of the LCMV beamformers of MNE-Python, FieldTrip, SPM12 "
            "and Brainstorm, as Jaiswal et al. (2020) ran them, and through the textbook "
            f"equations. {f'{self.data_in_words()} ' if p.study else ''}{filtered}, each pipeline "
            "using its own filter, covariance estimator, whitening and head model. Of ten or "
            "more trials, those whose largest variance lay outside the 2nd to 98th percentile "
            f"were rejected. The active window was {active} and the baseline "
            f"{baseline}{', in the first recording' * bool(p.study)}. Covariances were "
            f"regularised by {100 * p.reg:g}% of their mean variance, and maps computed on an MNI "
            f"grid of {p.size.grid_mm:g} mm, or at the sources of a given forward model. Each "
            f"map's peak was compared with {target}. {self.software()}"
        )
