"""What a running page talks to: its parameters, its cohort and its outputs."""

import ast
import inspect
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import mne
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from mebook.base.errors import InputError
from mebook.data.recordings import report
from mebook.data.recordings.report import Reading
from mebook.figures import style
from mebook.figures.sensors import sensors_and_head
from mebook.pages import output, widgets
from mebook.running.cohort import Cohort
from mebook.running.workers import close_pool
from mebook.studies import catalogue, replications
from mebook.studies.claims import claims_table
from mebook.studies.outputs import Outputs
from mebook.studies.published import Published, published
from mebook.studies.study import Analyse, Exhibit, Study


class Page:
    """A page of a chapter, as it runs.

    Parameters
    ----------
    chapter : str
    namespace : dict, optional
        For an analysis page, ``globals()``, which holds the parameters. They are checked,
        and results are written if the environment variable MEBOOK_OUT names a folder.

    Attributes
    ----------
    settings
        The checked parameters, as from `mebook.settings`.
    metrics : dict
        The headline numbers of results.json.
    """

    settings: Any

    def __init__(
        self, chapter: str, namespace: Mapping[str, Any] | None = None
    ) -> None:
        self.chapter = catalogue.known(chapter)
        # Where the same cells serve both kinds of data, outputs name theirs.
        self._kind = ""
        self._out = Outputs(None) if namespace is None else Outputs.as_asked()
        self.metrics = self._out.metrics
        style.use()
        mne.set_log_level("error")
        # ipykernel complains of its own pending tasks when it is shut down.
        logging.getLogger("asyncio").setLevel(logging.CRITICAL)
        if namespace is None:
            return
        model = catalogue.parameter_model(chapter)
        names = [*model.model_fields, *_injected_names(namespace)]
        self.settings = model.parse({n: namespace[n] for n in names if n in namespace})
        catalogue.check_inputs(chapter, self.settings)
        if chapter in catalogue.PAPERS:
            self._kind = "Recorded" if self.settings.study else "Simulated"
            if getattr(self.settings, "background", None):
                self._kind = "Simulated and recorded"
            threadpool_limits(1)  # to round as the workers do

    @cached_property
    def _study(self) -> Study:
        if not self._kind:
            raise InputError(
                "Only a paper's analysis page has a cohort: Page(chapter, globals())."
            )
        return catalogue.part(self.chapter, "run").Run(self.settings, self._out)

    @cached_property
    def figures(self) -> SimpleNamespace:
        """The chapter's figure functions. Each returns a matplotlib figure."""
        modules = (
            catalogue.part(self.chapter, "run").Run.FIGURES
            if self.chapter in catalogue.PAPERS
            else [catalogue.part(self.chapter, "figures")]
        )
        own = {
            name: function
            for module in modules
            for name, function in inspect.getmembers(module, inspect.isfunction)
            if function.__module__ == module.__name__ and not name.startswith("_")
        }
        return SimpleNamespace(sensors_and_head=sensors_and_head, **own)

    @property
    def cohort(self) -> Cohort:
        """The simulated cohort, or that of the parameter `study`."""
        return self._study.cohort()

    @property
    def examples(self) -> list[int]:
        """The indices of the units that the page looks at closely."""
        return self._study.examples()

    @property
    def cases(self) -> list[list[int]]:
        """The indices of units that belong together: each alone, or a subject's `conditions`."""
        return self._study.cases()

    @property
    def recorded(self) -> Published | None:
        """The run at the published size: ``page.recorded["tests"]`` is one of its tables.

        Its ``people`` are the runs on real people, by name. Those also have ``map(name)``.
        """
        return published(self.chapter)

    def figure(self, name: str, figure: Figure) -> None:
        """Show a figure, and keep it under figures/."""
        self._picture(name, figure, self._kind)

    def _picture(self, name: str, figure: Figure, kind: str, alt: str = "") -> None:
        png = output.png(output.stamped(figure, kind) if kind else figure)
        if path := self._out.path("figures", f"{name}.png"):
            path.write_bytes(png)
        metadata = {
            "mebook": {"kind": kind},
            **({"image/png": {"alt": alt}} if alt else {}),
        }
        display(output.picture(png), raw=True, metadata=metadata)

    def slider(
        self,
        name: str,
        draw: Callable[[Any], Figure],
        values: Iterable[Any],
        label: str | Sequence[str],
        start: int = 0,
    ) -> None:
        """Show ``draw(value)`` under a slider that needs no kernel.

        `label` is a format string for the value, or one text for each.
        """
        values = list(values)
        labels = [label.format(v) for v in values] if isinstance(label, str) else label
        frames = []
        for text, value in zip(labels, values, strict=True):
            figure = (
                output.stamped(draw(value), self._kind) if self._kind else draw(value)
            )
            frames.append((text, output.png(figure, small=True)))
        start %= len(frames)
        if path := self._out.path("figures", f"{name}.png"):
            path.write_bytes(frames[start][1])
        metadata = {"mebook": {"kind": self._kind}}
        display(output.slider(frames, start), raw=True, metadata=metadata)

    def explorer(
        self, draw: Callable[..., Figure], **controls: widgets.Control
    ) -> None:
        """Show live sliders for the arguments of `draw`, each as (choices, start).

        They would be dead in a saved notebook, so they appear only if someone is at
        the keyboard. JupyterLab says so by offering input, and papermill does not.
        """
        request = getattr(get_ipython(), "parent_header", {}).get("content", {})
        if request.get("allow_stdin"):
            display(widgets.explorer(draw, controls))
        else:
            draw(**{name: start for name, (_, start) in controls.items()})
            print("Run this cell in JupyterLab for live sliders.")

    def view(self, rows: Any, title: str = "", digits: int = 3) -> None:
        """Show a table. `rows` is what pandas takes."""
        title = f"{self._kind} data. {title}".strip() if self._kind else title
        display(output.table(pd.DataFrame(rows), digits, title), raw=True)

    def table(self, name: str, rows: Any, show: bool = True, digits: int = 3) -> None:
        """Keep a table under tables/, and show it."""
        table = self._out.table(name, rows)
        if show:
            self.view(table, digits=digits)

    def readings(self, readings: Iterable[Reading]) -> None:
        """Show what was read from each recording, and the channels that were left out.

        Of a simulation, its size and the first four recordings are shown.
        """
        if not self.settings.study:
            self.view(
                self.settings.reductions(), "This run's size, and the published one."
            )
        shown = list(readings)[: None if self.settings.study else 4]
        which = "Every recording." if self.settings.study else "The first recordings."
        facts = report.facts_table(shown)
        # Its long text would push the other columns off the page.
        if facts.anatomy.nunique() == 1:
            which += f" Anatomy: {facts.pop('anatomy').iloc[0]}."
        self.view(facts, which)
        if len(left_out := report.left_out_table(shown)):
            self.view(left_out, "The channels that were left out.")

    def write(self, *found: Any, **named: Any) -> Any:
        """Keep the tables, maps and numbers that come of the results, and show any warning.

        It takes and returns what the chapter's analysis page shows.
        """
        if not self.settings.study:
            self._out.table("size", self.settings.reductions())
        written = self._study.write(*found, **named)
        for warning in self._out.warnings:
            display(output.caption("Warning", warning), raw=True)
        return written

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that have been kept, by name."""
        return self._out.tables

    def public(self, analyse: Analyse, *more: Any) -> None:
        """Beside a simulation, analyse the public recordings that have been fetched."""
        if not self.settings.study:
            self._show(self._study.public(analyse, *more))

    def experiments(self, analyse: Analyse) -> None:
        """Run, keep and show the experiments that go past the main analysis."""
        self._show(self._study.experiments(analyse))

    def _show(self, exhibits: Iterable[Exhibit]) -> None:
        for one in exhibits:
            if isinstance(one.content, Figure):
                self._picture(
                    one.name, one.content, one.kind or self._kind, one.caption
                )
                display(output.caption(one.kind or self._kind, one.caption), raw=True)
            else:
                self.view(one.content, one.caption)

    def verdicts(self) -> None:
        """Show the recorded verdicts: on real people, if they test a claim, then simulated."""
        real, rows = replications.verdicts(self.chapter), []
        for claim in self.recorded.claims if self.recorded else []:
            own = [
                replace(one, ours=f"{label}: {one.ours}")
                for label, one in real.get(claim.id, ())
                if one.verdict != "not run"
            ]
            first, *rest = *own, claim
            rows += [first, *(replace(one, id="", paper="", rule="") for one in rest)]
        display(output.table(claims_table(rows)), raw=True)

    def finish(self) -> None:
        """Judge the paper's claims, write results.json, and end the worker processes."""
        close_pool()
        if not self._kind:
            self._out.finish(self.chapter, self.settings, [])
            return
        study = self._study
        self._out.table("claims", map(asdict, claims := study.claims()))
        if tested := [claim for claim in claims if claim.verdict != "not run"]:
            left = ", ".join(claim.id for claim in claims if claim not in tested)
            title = "This run's verdicts." + f" Not tested in it: {left}." * bool(left)
            display(output.table(claims_table(tested), title=title), raw=True)
        summary = {
            "answer": study.answer(),
            "methods": study.methods(),
            "map": study.main_map(),
        }
        self._out.finish(self.chapter, self.settings, claims, summary=summary)


def _injected_names(namespace: Mapping[str, Any]) -> list[str]:
    """The names in papermill's cell. Papermill itself lets a misspelt one pass."""
    cells = [
        cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")
    ]
    nodes = ast.walk(ast.parse(cells[-1])) if cells else ()
    return [
        n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
    ]
