"""The figures of the group's results."""

import nibabel
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy import stats

from mebook.data.template import Grid
from mebook.figures.style import COLOURS, GREY, WIDTH, panels
from mebook.numerics.arrays import Array
from mebook.studies.litvak2008.tables import SCHEMES, by_group, by_recording

_LINES = {"MN": "-", "GS": "--", "ARD": "--", "gGS": "-", "gARD": "-"}


def evidence(inversions: pd.DataFrame) -> Figure:
    """The paper's Fig. 2."""
    f = by_recording(inversions)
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


def distributions(peaks: pd.DataFrame) -> Figure:
    """The paper's Fig. 4."""
    figure, axes = panels(1, 2, 3.1, sharey=True)
    for ax, column, label in zip(
        axes,
        ("peak_t", "from_mean_mm"),
        ("Peak t", "Distance from the mean location (mm)"),
        strict=True,
    ):
        for scheme, values in by_group(peaks, column).items():
            ax.ecdf(values, color=COLOURS[scheme], ls=_LINES[scheme], label=scheme)
        ax.set_xlabel(label)
    axes[0].set(title="A  Sensitivity", ylabel="Share of groups")
    axes[1].set_title("B  Consistency")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5
    )
    return figure


def truth_and_nulls(inversions: pd.DataFrame, nulls: pd.DataFrame) -> Figure:
    """Distance to the true source, and the rate of false alarms."""
    figure, (left, right) = panels(1, 2, 3.1)
    _boxes(left, by_recording(inversions, "error_mm"))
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
