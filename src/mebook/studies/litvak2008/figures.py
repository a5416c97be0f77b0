"""The chapter's figures."""

from typing import Any

import nibabel
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from scipy import stats

from mebook.data.template import Grid
from mebook.figures import anatomy
from mebook.figures.style import COLOURS, GREY, WIDTH, panels
from mebook.numerics.arrays import Array
from mebook.numerics.bayes.patches import bilateral_patches
from mebook.numerics.forward.geometry import Mesh
from mebook.studies.litvak2008.groups import SCHEMES, Tables

_LINES = {"MN": "-", "GS": "--", "ARD": "--", "gGS": "-", "gARD": "-"}


def schematic() -> Figure:
    """The paper's Fig. 1: the two stages."""
    figure, (ax,) = panels(1, 1, 2.9)
    ax.set(xlim=(0, 10), ylim=(-0.2, 3.7))
    ax.axis("off")

    def box(x: float, y: float, text: str, colour: str = "0.93") -> None:
        ax.text(
            x,
            y,
            text,
            ha="center",
            va="center",
            bbox={"boxstyle": "round,pad=0.5", "fc": colour, "ec": GREY},
        )

    def arrow(start: tuple[float, float], end: tuple[float, float]) -> None:
        ax.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": GREY})

    for y, i in [(2.6, "1"), (1.5, "2"), (0.4, "N")]:
        box(0.6, y, f"$Y_{i},\\ L_{i}$")
        box(2.4, y, f"$A_{i}Y_{i}$")
        box(7.5, y, f"$\\nu_{i}^P L_{i}UL_{i}^\\top+\\nu_{i}^C I$")
        box(9.5, y, f"$J_{i}$")
        for start, end in [
            ((1.15, y), (1.9, y)),
            ((2.9, y), (3.8, 1.5)),
            ((5.7, 1.5), (6.5, y)),
            ((8.5, y), (9.15, y)),
        ]:
            arrow(start, end)
    box(4.75, 1.5, "One source\nprior $U$\nfor everyone", "#FDEBD0")
    for x, text in [
        (0.6, "Data"),
        (2.4, "Aligned"),
        (4.75, "Stage 1: where"),
        (7.5, "Stage 2: how much"),
        (9.5, "Sources"),
    ]:
        ax.text(x, 3.4, text, ha="center", weight="bold")
    return figure


def search_step(mesh: Mesh, example: dict[str, Any], method: str, step: int) -> Figure:
    """The source prior after one step of a search, and its patches' variances."""
    search = example["searches"][method]
    step = min(step, len(search.history) - 1)
    variances = search.history[step] / search.history[step].max()
    prior = variances @ bilateral_patches(mesh, len(variances) // 3).power(2)
    shown = np.where(prior > prior.max() / 1000, prior / prior.max(), np.nan)
    figure, (left, top, right) = panels(1, 3, 2.4, width_ratios=[1.15, 0.85, 1.3])
    for ax, view in [(left, "left"), (top, "top")]:
        anatomy.surface(ax, mesh, view, shown, norm=LogNorm(1e-3, 1))
        anatomy.mark(
            ax, example["source_mni"], view, s=70, facecolors="none", edgecolors="blue"
        )
    left.set_title("Prior variance (log colours)")
    ranked = np.maximum(np.sort(variances)[::-1], 1e-9)
    right.loglog(
        np.arange(1, len(ranked) + 1),
        ranked,
        color=COLOURS[method],
        drawstyle="steps-post",
    )
    right.set(ylim=(1e-8, 3), xlabel="Patches, by rank", ylabel="Variance / largest")
    if method == "ARD":
        right.set_title(f"{np.count_nonzero(variances)} patches on")
    else:
        right.set_title(
            f"F over noise alone: {search.free_energies[step + 1] - search.free_energies[0]:.0f}"
        )
    return figure


def evidence(study: Tables) -> Figure:
    """The paper's Fig. 2."""
    f = study.free_energies()
    figure, (left, right) = panels(1, 2, 3.0, width_ratios=[2, 1.2])
    _boxes(left, f.drop(columns="MN").sub(f.MN, axis=0))
    left.set(title="A  Against minimum norm", ylabel="Difference in log evidence")
    _boxes(right, pd.DataFrame({"gGS": f.gGS - f.GS, "gARD": f.gARD - f.ARD}))
    right.set_xticks([1, 2], ["gGS − GS", "gARD − ARD"])
    right.set_title("B  Effect of constraints")
    return figure


def _boxes(ax: Axes, table: pd.DataFrame) -> None:
    drawn = ax.boxplot(
        table.to_numpy(),
        tick_labels=list(table),
        patch_artist=True,
        medianprops={"color": "black"},
        widths=0.6,
    )
    for box, scheme in zip(drawn["boxes"], table, strict=True):
        box.set_facecolor(COLOURS[scheme])
    ax.axhline(0, color=GREY, lw=0.8)


def glass_brains(grid: Grid, maps: dict[str, Array], n_subjects: int | None) -> Figure:
    """The paper's Fig. 3: t beyond p < 0.001.

    Without `n_subjects`, the maps are energies, shown above a quarter of their peak.
    """
    from nilearn.plotting import plot_glass_brain

    figure = Figure((WIDTH, 1.55 * len(maps)))  # nilearn does its own layout
    margins = {"left": 0.16, "right": 0.88, "bottom": 0.01, "top": 0.99, "hspace": 0.08}
    axes = figure.subplots(len(maps), 1, gridspec_kw=margins, squeeze=False)[:, 0]
    FigureCanvasAgg(figure)
    low = stats.t.isf(0.001, n_subjects - 1) if n_subjects else 0.25
    high = max(1.5 * low, *(x.max() for x in maps.values())) if n_subjects else 1
    for ax, (scheme, values) in zip(axes, maps.items(), strict=True):
        values = (
            values.astype(float) if n_subjects else values.astype(float) / values.max()
        )
        image = (
            nibabel.Nifti1Image(*grid.volume(values * (values > low)))
            if values.max() > low
            else None
        )
        view = plot_glass_brain(
            image,
            axes=ax,
            figure=figure,
            colorbar=False,
            cmap="viridis_r",
            vmin=low,
            vmax=high,
            annotate=False,
        )
        view.add_markers([grid.mni[values.argmax()] * 1e3], "red", 45, marker="x")
        label = f"{scheme}\npeak t {values.max():.1f}" if n_subjects else scheme
        figure.text(
            0.01,
            ax.get_position().y0 + ax.get_position().height / 2,
            label,
            va="center",
        )
    key = figure.add_axes((0.9, 0.25, 0.018, 0.5))
    figure.colorbar(
        ScalarMappable(Normalize(low, high), "viridis_r"),
        key,
        label="Paired t" if n_subjects else "Energy / peak",
    )
    return figure


def distributions(study: Tables) -> Figure:
    """The paper's Fig. 4."""
    figure, axes = panels(1, 2, 3.1, sharey=True)
    for ax, column, label in zip(
        axes,
        ("peak_t", "from_mean_mm"),
        ("Peak t", "Distance from the mean location (mm)"),
        strict=True,
    ):
        for scheme, values in study.by_group(column).items():
            ax.ecdf(values, color=COLOURS[scheme], ls=_LINES[scheme], label=scheme)
        ax.set_xlabel(label)
    axes[0].set(title="A  Sensitivity", ylabel="Share of groups")
    axes[1].set_title("B  Consistency")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5
    )
    return figure


def on_cortex(mesh: Mesh, energies: dict[str, Array]) -> Figure:
    """Each scheme's energy above a tenth of its peak."""
    figure, axes = panels(2, len(energies), 4.4, height_ratios=[1, 1.25])
    for column, (scheme, energy) in zip(axes.T, energies.items(), strict=True):
        shown = np.where(energy > energy.max() / 10, energy / energy.max(), np.nan)
        for ax, view in zip(column, ("left", "top"), strict=True):
            anatomy.surface(ax, mesh, view, shown)
        column[0].set_title(scheme, loc="center")
    anatomy.colour_bar(figure, axes, Normalize(0, 1), "Energy / peak")
    return figure


def truth_and_nulls(study: Tables, nulls: pd.DataFrame) -> Figure:
    """Distance to the true source, and the rate of false alarms."""
    figure, (left, right) = panels(1, 2, 3.1)
    errors = study.inversions.pivot(
        index="recording", columns="scheme", values="error_mm"
    )
    _boxes(left, errors[list(SCHEMES)].dropna())
    left.set(title="Peak to true source", ylabel="Distance (mm)")
    looks = [
        ("mirror", "against the mirror image", "o", -0.15),
        ("sessions", "between sessions", "s", 0.15),
    ]
    for test, label, marker, offset in looks:
        for k, scheme in enumerate(SCHEMES):
            alarms = nulls.false_alarm[(nulls.test == test) & (nulls.scheme == scheme)]
            low, high = stats.binomtest(int(alarms.sum()), len(alarms)).proportion_ci()
            right.plot([k + offset] * 2, [100 * low, 100 * high], color=COLOURS[scheme])
            face = COLOURS[scheme] if test == "mirror" else "white"
            right.plot(
                k + offset, 100 * alarms.mean(), marker, color=COLOURS[scheme], mfc=face
            )
        right.plot(
            [],
            [],
            marker,
            color="black",
            mfc="black" if test == "mirror" else "white",
            label=label,
        )
    right.axhline(5, color=GREY, ls=":")
    right.set_xticks(range(5), SCHEMES)
    right.set(title="False alarms", ylabel="Groups (%)", ylim=(-4, 104))
    figure.legend(loc="outside lower right", ncols=2)
    return figure
