"""The figures of the idea."""

from matplotlib.figure import Figure

from mebook.figures.style import BLUE, GREEN, GREY, VERMILION, panels
from mebook.numerics.arrays import Array


def reml_step(sample: Array, model: Array, history: Array, step: int) -> Figure:
    """The data's covariance, the model's after a step, and the three weights so far."""
    figure, (left, middle, right) = panels(1, 3, 2.3, width_ratios=[1, 1, 1.6])
    limit = abs(sample).max()
    for ax, matrix, title in [(left, sample, "Data, S"), (middle, model, "Model, Σ")]:
        ax.imshow(matrix, "RdBu_r", vmin=-limit, vmax=limit)
        ax.set(xticks=[], yticks=[], title=title)
    labels = {"noise": VERMILION, "first ten": BLUE, "all forty": GREEN}
    for course, (label, colour) in zip(history.T, labels.items(), strict=True):
        right.semilogy(course[: step + 1], ".-", color=colour, label=label)
    right.set(xlabel="Step", ylabel="Weight", xlim=(-1, len(history)))
    right.set_ylim(history.min() / 2, history.max() * 2)
    right.legend(loc="lower left")
    return figure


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

    for y, i in [(2.6, "1"), (1.5, "2"), (0.4, "m")]:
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
