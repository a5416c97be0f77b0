"""The calibration at a glance."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mebook.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    VERMILION,
    panels,
    plain_log_ticks,
)


def overview(table: pd.DataFrame) -> Figure:
    """Eigenvalues, correlations and the spread between people, recorded and simulated."""
    figure, (left, middle, right) = panels(1, 3, 3.9)
    eigenvalues = table[table.property.str.startswith("eigenvalue")]
    colours = dict(
        zip(
            eigenvalues.data.unique(),
            (BLUE, GREEN, ORANGE, VERMILION, PINK),
            strict=True,
        )
    )
    for ax, start in [(left, "eigenvalue"), (middle, "correlation")]:
        for data, own in table[table.property.str.startswith(start)].groupby("data"):
            x = own.property.str.findall(r"\d+").map(
                lambda ends: sum(map(int, ends)) / len(ends)
            )
            ax.plot(x, own.recorded, "o", color=colours[data], ms=5)
            ax.plot(x, own.simulated, color=colours[data], lw=1.2)
    left.set(
        xscale="log",
        xlabel="Eigenvalue's number",
        ylabel="dB over the mean",
        title="Spectrum",
    )
    plain_log_ticks(left.xaxis)
    left.set_xticks([1, 3, 10, 30, 90])
    middle.set(xlabel="Between sensors (mm)", ylabel="Correlation", title="Reach")
    middle.axhline(0, color=GREY, lw=0.8)

    spreads = table[table.data == "EEG, closing the eyes"].iloc[:3]
    right.bar(range(3), spreads.simulated, 0.6, color="white", ec="black")
    right.plot(range(3), spreads.recorded, "ko", ms=5)
    right.set_xticks(range(3), ["eyes\nopen", "eyes\nclosed", "the\nrise"])
    right.set(ylabel="SD between people (dB)", title="Occipital alpha")
    keys = [
        Line2D([], [], color=colour, lw=4, label=data)
        for data, colour in colours.items()
    ]
    keys += [
        Line2D([], [], color="black", marker="o", ls="", label="recorded"),
        Line2D([], [], color="black", label="simulated"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, columnspacing=1)
    return figure
