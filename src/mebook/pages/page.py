"""What a running chapter talks to: its parameters, its numbers and its outputs."""

import ast
import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import mne
import nibabel
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from mebook.base import results
from mebook.base.hashes import sha256
from mebook.data.recordings import report
from mebook.data.recordings.report import Reading
from mebook.data.template import Grid
from mebook.figures import style
from mebook.figures.anatomy import sensors_and_head
from mebook.pages import glue, output, widgets
from mebook.running.work import close_pool
from mebook.studies.catalogue import parameter_model
from mebook.studies.claims import Claim, claims_table
from mebook.studies.published import Published, published


class Page:
    """One run of a chapter.

    Files are written only if the environment variable MEBOOK_OUT names a folder,
    as it does under ``mebook run``.
    """

    def __init__(self, chapter: str, namespace: Mapping[str, Any]) -> None:
        """Check the parameters among the notebook's variables, and set up plots."""
        model = parameter_model(chapter)
        names = [*model.model_fields, *_injected_names(namespace)]
        given = {name: namespace[name] for name in names if name in namespace}
        self.chapter = chapter
        self.settings: Any = model.parse(given)
        self.settings.check_inputs()
        self.metrics: dict[str, Any] = {}
        self.values: dict[str, Any] = {}
        self._claims: list[Claim] = []
        self._inputs: dict[str, str] = {}
        self.glue(
            simulated=getattr(self.settings, "study", None) is None,
            profile=self.settings.profile,
        )
        beside = self.values["simulated"] and self.settings.profile != "paper"
        self.published = published(chapter) if beside else None
        self.glue(has_published=bool(self.published))
        style.use()
        mne.set_log_level("error")
        # ipykernel complains of its own pending tasks when it is shut down.
        logging.getLogger("asyncio").setLevel(logging.CRITICAL)
        if shell := get_ipython():
            steps = shell.input_transformers_cleanup
            steps[:] = [s for s in steps if getattr(s, "__name__", "") != "_guarded"]
            steps.append(self._guarded)

    def glue(self, **values: Any) -> None:
        """Name numbers for the prose to quote, and conditions for it to depend on."""
        self.values.update(results.plain(values))

    def say(self, text: str) -> None:
        """Show a paragraph of an exported notebook, with its values filled in."""
        filled = glue.fill(text, self.values, glue.MARK)
        display({"text/markdown": filled}, raw=True)

    def figure(
        self,
        name: str,
        figure: Figure,
        again: Callable[[Published], Figure] | None = None,
    ) -> None:
        """Show a figure and keep it under figures/.

        `again` draws it from the tables of the published-size run, to stand beneath it.
        """
        png = output.png(figure)
        if again and self.published:
            headings = [
                f"This run, at the profile “{self.settings.profile}”",
                "A recorded run of the simulation, at the published size",
            ]
            png = output.stacked(headings, [png, output.png(again(self.published))])
        if path := self.path("figures", f"{name}.png"):
            path.write_bytes(png)
        display(output.picture(png), raw=True)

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
        frames = [
            (text, output.png(draw(v), small=True))
            for text, v in zip(labels, values, strict=True)
        ]
        if path := self.path("figures", f"{name}.png"):
            path.write_bytes(frames[start][1])
        display(output.slider(frames, start), raw=True)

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

    def table(self, name: str, rows: Any, show: bool = True, digits: int = 3) -> None:
        """Keep a table under tables/, and show it. `rows` is what pandas takes."""
        table = pd.DataFrame(rows)
        if path := self.path("tables", f"{name}.csv"):
            results.write_csv(path, table)
        if show:
            display(output.table(table, digits), raw=True)

    def readings(self, readings: list[Reading], prefix: str = "") -> None:
        """Show what was read from each recording, and the channels that were left out."""
        self.table(f"{prefix}recordings", report.facts_table(readings))
        if len(left_out := report.left_out_table(readings)):
            display({"text/markdown": "These channels were left out:"}, raw=True)
            self.table(f"{prefix}left_out", left_out)

    def sensors(self, reading: Reading, prefix: str = "") -> None:
        """Show a recording's sensors around its head model."""
        self.figure(
            f"{prefix}sensors", sensors_and_head(reading.scalp, reading.sensors)
        )

    def volumes(
        self, grid: Grid, maps: Mapping[str, Any], folder: str = "maps"
    ) -> None:
        """Keep maps on an MNI grid as NIfTI images."""
        for name, values in maps.items():
            if path := self.path(folder, f"{name}.nii.gz"):
                image = nibabel.Nifti1Image(*grid.volume(np.nan_to_num(values)))
                image.set_sform(image.affine, "mni")
                image.to_filename(path)

    def claims(self, claims: Sequence[Claim]) -> None:
        """Show the paper's claims beside our findings."""
        self._claims = list(claims)
        self.table("claims", map(asdict, claims), show=False)
        table = claims_table(claims)
        if self.published:
            stored = {c["id"]: c["verdict"] for c in self.published.results["claims"]}
            table["at published size"] = [stored.get(claim.id) for claim in claims]
        display(output.table(table), raw=True)

    def read(self, paths: Iterable[Path]) -> None:
        """Note the hashes of input files."""
        self._inputs |= {str(path): sha256(path) for path in paths}

    def path(self, *parts: str) -> Path | None:
        """Where to write an output file, if files are wanted."""
        if not (folder := os.environ.get("MEBOOK_OUT")):
            return None
        path = Path(folder, *parts)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def finish(self) -> None:
        """Write results.json, and end the worker processes."""
        close_pool()
        if not (path := self.path("results.json")):
            return
        record = {
            "format": results.FORMAT,
            "chapter": self.chapter,
            "parameters": self.settings.model_dump(mode="json"),
            "data": "simulated" if self.values["simulated"] else "recorded",
            "provenance": {"versions": results.versions(), "inputs": self._inputs},
            "metrics": self.metrics,
            "claims": [asdict(claim) for claim in self._claims],
        }
        results.write_json(path, record)
        results.write_json(path.with_name(".values.json"), self.values)

    def _guarded(self, lines: list[str]) -> list[str]:
        """Skip a cell whose first line names a condition that does not hold."""
        if not lines or not lines[0].startswith(glue.GUARD):
            return lines
        conditions = lines[0].removeprefix(glue.GUARD).strip().split(", ")
        return lines if glue.hold(conditions, self.values) else []


def _injected_names(namespace: Mapping[str, Any]) -> list[str]:
    """The names in papermill's cell. Papermill itself lets a misspelt one pass."""
    cells = [
        cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")
    ]
    nodes = ast.walk(ast.parse(cells[-1])) if cells else ()
    return [
        n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
    ]
