"""One look for all figures, and one colour a method."""

import matplotlib as mpl
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from mebook.numerics.arrays import Array

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, SKY, PINK, GREY = "#E69F00", "#56B4E9", "#CC79A7", "#777777"

COLOURS = {
    "truth": "black",
    "raw": BLUE,
    "normalised": VERMILION,
    "minimum norm": ORANGE,
    "mne": GREY,
    "fieldtrip": PINK,
    "spm": GREEN,
    "brainstorm": ORANGE,
    "textbook": SKY,
    "MN": ORANGE,
    "GS": SKY,
    "gGS": BLUE,
    "ARD": PINK,
    "gARD": VERMILION,
    "MMN": ORANGE,
    "LOR": GREY,
    "EBB": GREEN,
    "MSP": SKY,
    "data-driven": "black",
}

WIDTH = 7.4  # inches: the text column, so that type keeps its size on the page


def use() -> None:
    """Make this style matplotlib's default."""
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(
                color=[BLUE, VERMILION, GREEN, ORANGE, SKY, PINK]
            ),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlelocation": "left",
            "axes.titlesize": 10,
            "font.size": 9.5,
            "legend.fontsize": 9,
            "legend.frameon": False,
        }
    )


def panels(
    rows: int, columns: int, height: float, **options: object
) -> tuple[Figure, Array]:
    """A figure as wide as the text, and its axes in reading order."""
    figure = Figure((WIDTH, height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)  # type: ignore[call-overload]
    return figure, axes.ravel() if 1 in (rows, columns) else axes


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis 1, 2, 5, 10 and so on."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
