"""The chapter's figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mebook.figures import anatomy
from mebook.figures.sensors import sensor_map
from mebook.figures.style import (
    BLUE,
    COLOURS,
    GREY,
    PINK,
    VERMILION,
    WIDTH,
    panels,
    plain_log_ticks,
)
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import Mesh
from mebook.studies.little2018.resolution import (
    change,
    exceedances,
    hdh,
    millimetres,
    p_values,
    pick,
)
from mebook.studies.little2018.settings import SNRS_DB, TRUE
from mebook.studies.little2018.states import EPOCH_S, N_KEPT, States

_CHANGE = "ΔCV (percentage points)"
_PAPER_MM = {17: 9.4, 25: 6.0, 29: 5.0, 35: 3.7}
_LINES = {"LOR": ":"}


def states(found: States, sensors: Array, truth: Array | None = None) -> Figure:
    """The paper's Fig. 1: two seconds with their states, and the four commonest states' maps."""
    figure = Figure((WIDTH, 4.8), layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[2, 1])[:, 0]
    traces, path = top.subplots(2, 1, sharex=True)
    length = round(EPOCH_S * found.sfreq)
    shown = np.arange(found.excerpt.shape[1]) + 25 * length
    times = shown / found.sfreq
    for k, trace in enumerate(found.excerpt):
        traces.plot(times, trace / trace.std() / 5 + k, color=GREY, lw=0.6)
    traces.set(yticks=[], ylabel="Some sensors")
    if truth is not None:  # renamed to the fitted state that each overlaps most
        names = np.array(
            [
                np.bincount(found.path[truth == k], minlength=1).argmax()
                for k in range(truth.max() + 1)
            ]
        )
        path.step(times, names[truth[shown]] + 1, color="0.8", lw=5, label="true")
    path.step(times, found.path[shown] + 1, color="black", lw=0.9, label="HMM")
    path.step(
        times,
        found.epoch_states[shown // length] + 1,
        color=VERMILION,
        ls="--",
        label="epoch's modal state",
    )
    path.set(xlabel="Time (s)", ylabel="State", ylim=(0.5, 10.5), yticks=[1, 4, 8])
    path.legend(ncols=3, loc="upper right", borderpad=0)
    axes = bottom.subplots(1, N_KEPT)
    for k, (ax, values) in enumerate(zip(axes, found.maps, strict=True)):
        image = sensor_map(ax, sensors, values, np.abs(found.maps).max())
        ax.set_title(f"State {k + 1}: {np.mean(found.path == k):.0%}", loc="center")
    bottom.colorbar(image, ax=axes, label="Correlation")
    return figure


def meshes(shapes: dict[str, dict[str, Any]], harmonic: int) -> Figure:
    """The paper's Fig. 2B: each cortex at one harmonic, from the left."""
    figure, axes = panels(1, len(shapes), 2.2)
    for ax, (name, shape) in zip(axes, shapes.items(), strict=True):
        true, vertices = shape["library"][TRUE], shape["library"][harmonic]
        anatomy.surface(ax, Mesh(vertices - true.mean(0), shape["faces"]), "left")
        apart = 1e3 * np.percentile(np.linalg.norm(vertices - true, axis=1), 95)
        ax.set(xlim=(-95, 100), ylim=(-72, 72))
        ax.set_title(f"{name}: {apart:.1f} mm", loc="center")
    return figure


def folding(distances: pd.DataFrame, others: dict[str, dict[str, Any]]) -> Figure:
    """The 95th-percentile and mean distances of each library, against the harmonic."""
    figure, axes = panels(1, 2, 3.0, sharey=True)
    ours = distances.groupby("harmonic")[["mean_mm", "p95_mm"]].mean()
    for ax, k, title in zip(axes, (1, 0), ("95th percentile", "Mean"), strict=True):
        ax.semilogy(
            ours.index, ours.iloc[:, k], color=BLUE, lw=3, label="this run's subjects"
        )
        for (name, shape), colour in zip(
            others.items(), (GREY, VERMILION), strict=False
        ):
            ax.plot(
                range(1, TRUE),
                shape["distances"][:, k],
                color=colour,
                ls="--",
                label=name,
            )
        ax.set(title=title, xlabel="Harmonic")
    axes[0].plot(list(_PAPER_MM), list(_PAPER_MM.values()), "ko", label="the paper")
    axes[0].set_ylabel("Distance to the true mesh (mm)")
    plain_log_ticks(axes[0].yaxis)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4
    )
    return figure


def _signed_log(ax: Axes, values: Any) -> None:
    """The smoothest mesh loses hundreds of times what the finest does."""
    ax.set_yscale(
        "symlog",
        linthresh=10
        ** np.floor(np.log10(np.abs(np.asarray(values)).max() / 300 + 1e-12)),
    )
    ax.yaxis.set_major_formatter(lambda y, _: f"{y:g}".replace("-", "−"))
    ax.axhline(0, color="black", lw=0.6)


def _subjects(ax: Axes, changes: pd.DataFrame, label: str) -> None:
    ax.plot(changes.T, color=GREY, lw=0.6)
    ax.plot(changes.mean(), "k--o", ms=3)
    ax.set_ylabel(label)
    _signed_log(ax, changes)


def _significance(ax: Axes, label: str = "p of the t-test") -> None:
    ax.axhline(0.05, color=GREY, ls=":")
    ax.set(yscale="log", ylabel=label)
    ax.set_ylim(top=2)


def one_algorithm(scores: pd.DataFrame, algorithm: str) -> Figure:
    """The paper's Fig. 2A."""
    fit, energy = (
        change(pick(scores, algorithm, column=c))
        for c in ("explained_percent", "free_energy")
    )
    tested = len(fit) > 1
    figure, axes = panels(
        1 + tested,
        2,
        2.8 + 1.5 * tested,
        sharex=True,
        height_ratios=[2, 1][: 1 + tested],
    )
    axes = axes.reshape(-1, 2)
    _subjects(axes[0, 0], fit, _CHANGE)
    _subjects(axes[0, 1], energy, "ΔF")
    if tested:
        axes[1, 0].plot(p_values(fit), "k.-")
        axes[1, 1].plot(exceedances(energy), "k.-")
        _significance(axes[1, 0])
        _significance(axes[1, 1], "Exceedance")
    for top, bottom, title in zip(
        axes[0], axes[-1], ("Cross-validation", "Free energy"), strict=True
    ):
        top.set_title(title)
        bottom.set_xlabel("Harmonic")
    return figure


def algorithms(scores: pd.DataFrame, distances: pd.DataFrame) -> Figure:
    """The paper's Fig. 3, for whichever algorithms `scores` holds."""
    first = scores[(scores.group == scores.group.iloc[0]) & (scores.data == "main")]
    figure = Figure((WIDTH, 4.2), layout="constrained")
    axes = figure.subplot_mosaic("ac;bc", width_ratios=[2, 1], height_ratios=[2, 1])
    mm = distances.groupby("harmonic").p95_mm.mean()
    spare = iter([VERMILION, PINK, BLUE, "black"] * 3)
    tables = {name: pick(scores, name) for name in first.algorithm.unique()}
    for k, (name, table) in enumerate(tables.items()):
        colour = COLOURS.get(name) or next(spare)
        changes = change(table)
        style: dict[str, Any] = {
            "color": colour,
            "ls": _LINES.get(name, "-"),
            "marker": ".",
        }
        axes["a"].plot(mm[changes.columns], changes.mean(), label=name, **style)
        if len(table) > 1:
            axes["b"].plot(mm[changes.columns], p_values(changes), **style)
        highest = hdh(table)
        at = millimetres(distances, highest).p95_mm
        bar = axes["c"].bar(
            k,
            at.mean() if highest else 0,
            yerr=at.sem() if highest else 0,
            color=colour,
        )
        axes["c"].bar_label(bar, [str(highest or "none")], padding=2)
    _signed_log(
        axes["a"], [change(table).mean().abs().max() for table in tables.values()]
    )
    _significance(axes["b"])
    for ax in (axes["a"], axes["b"]):
        ax.set(xscale="log", xlim=(1.2 * mm.max(), mm.min() / 1.2))
        plain_log_ticks(ax.xaxis)
    axes["a"].set(ylabel=_CHANGE, title="A  Loss on a distorted mesh")
    figure.legend(loc="outside lower center", ncols=len(tables))
    axes["b"].set_xlabel("Distance to the true mesh (95th percentile, mm)")
    axes["c"].set_xticks(range(len(tables)), list(tables), rotation=40, ha="right")
    axes["c"].set(title="B  HDH", ylabel="Distance at the HDH (mm)")
    axes["c"].margins(y=0.15)
    return figure


def beside(
    scores: pd.DataFrame, algorithm: str, others: pd.DataFrame, distances: pd.DataFrame
) -> Figure:
    """`algorithms` for one of the paper's, and the `others` that go past it."""
    return algorithms(
        pd.concat([scores[scores.algorithm == algorithm], others]), distances
    )


def groups(scores: pd.DataFrame, algorithm: str) -> Figure:
    """The paper's Fig. 4."""
    figure, (left, right) = panels(1, 2, 3.0)
    names = list(scores.algorithm.unique())
    sizes = []
    for k, (group, colour) in enumerate(
        zip(scores.group.unique(), (BLUE, VERMILION), strict=False)
    ):
        changes = change(pick(scores, algorithm, group=group))
        left.errorbar(
            changes.columns,
            changes.mean(),
            changes.sem().fillna(0),
            color=colour,
            marker=".",
            label=f" {group}".replace("$", r"\$"),
        )
        sizes.append(changes.mean().abs().max())
        for j, (end, marker) in enumerate(
            [(changes.columns[0], "v"), (changes.columns[-1], "o")]
        ):
            values = pd.DataFrame(
                {name: pick(scores, name, "few folds", group)[end] for name in names}
            )
            places = np.arange(len(names)) + 0.16 * (2 * j + k - 1.5)
            right.errorbar(
                places,
                values.mean(),
                values.sem().fillna(0),
                color=colour,
                marker=marker,
                ls="",
            )
    _signed_log(left, sizes)
    left.set(title=f"A  {algorithm}", xlabel="Harmonic", ylabel=_CHANGE)
    left.legend(loc="lower right")
    right.set_xticks(range(len(names)), names)
    right.set(title="B  Smoothest (▼) and finest mesh (●)", ylabel="Explained (%)")
    return figure


def controls(scores: pd.DataFrame, algorithm: str) -> Figure:
    """The paper's Fig. 5."""
    figure, (left, right) = panels(1, 2, 3.2)
    _subjects(left, change(pick(scores, algorithm, "shuffled")), _CHANGE)
    curves = [change(pick(scores, algorithm, f"{snr} dB")).mean() for snr in SNRS_DB]
    for snr, curve, shade in zip(
        SNRS_DB, curves, np.linspace(0, 0.85, len(curves)), strict=True
    ):
        right.plot(
            curve,
            ".-",
            color=colormaps["viridis"](shade),
            label=f"{snr} dB".replace("-", "−"),
        )
    _signed_log(right, curves)
    right.legend(loc="lower right", ncols=2, columnspacing=0.8)
    left.set(title="A  Sensors shuffled", xlabel="Harmonic")
    right.set(title="B  White noise added", xlabel="Harmonic")
    return figure


def subjects_needed(tables: dict[str, pd.DataFrame]) -> Figure:
    """The HDH of subsets of the cohort, against their size."""
    figure, (ax,) = panels(1, 1, 2.8)
    for (label, table), colour in zip(
        tables.items(), (BLUE, VERMILION, GREY), strict=False
    ):
        by_size = table.groupby("n_subjects").hdh
        ax.plot(by_size.mean(), "o-", color=colour, label=label)
        ax.fill_between(
            by_size.mean().index,
            by_size.quantile(0.1),
            by_size.quantile(0.9),
            color=colour,
            alpha=0.15,
            lw=0,
        )
    ax.set(xlabel="Subjects", ylabel="HDH", ylim=(-2, 53), xticks=by_size.mean().index)
    ax.legend(loc="lower right")
    return figure
