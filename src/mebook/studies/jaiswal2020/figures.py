"""The chapter's figures of methods and set-ups."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from mebook.data import template
from mebook.data.recordings.sensors import SHOWN_IN
from mebook.data.simulate import constants as c
from mebook.figures import anatomy
from mebook.figures.style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    VERMILION,
    panels,
    plain_log_ticks,
)
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import affine, move_mesh, sphere_mesh
from mebook.numerics.forward.head import sensor_positions
from mebook.numerics.toolboxes.bandpass import band_pass
from mebook.numerics.toolboxes.pipelines import NAMES, TOOLBOXES
from mebook.studies.jaiswal2020 import phantom
from mebook.studies.jaiswal2020.recorded import Scanned

_PROCESSING = {"raw": BLUE, "SSS": VERMILION}


def filters() -> Figure:
    """Each toolbox's 2-40 Hz filter: its gain, and what it makes of the paper's burst."""
    figure, (left, right) = panels(1, 2, 2.8)
    times = np.arange(-10_000, 10_000) / 1000
    burst = np.sin(20 * np.pi * times) * ((times >= 0) & (times < 0.2))
    for name, line in zip(TOOLBOXES, ("-", "--", "-.", ":"), strict=True):
        style = {"color": COLOURS[name], "ls": line, "label": NAMES[name]}
        gain = np.abs(np.fft.rfft(band_pass(name, times == 0, 1000, (2, 40))))
        left.semilogx(np.fft.rfftfreq(len(times), 1e-3)[1:], gain[1:], **style)
        right.plot(
            times * 1e3, 100 * (band_pass(name, burst, 1000, (2, 40)) - burst), **style
        )
    left.set(xlim=(0.5, 100), xlabel="Frequency (Hz)", ylabel="Gain", title="Pass band")
    left.set_xticks([1, 2, 10, 40, 100], ["1", "2", "10", "40", "100"])
    right.set(
        xlim=(-200, 0),
        xlabel="Time before the burst (ms)",
        ylabel="Share of its amplitude (%)",
    )
    right.set_title("Signal spread into the baseline")
    figure.legend(
        *left.get_legend_handles_labels(), loc="outside lower center", ncols=4
    )
    return figure


def sources_and_data(example: dict[str, Any]) -> Figure:
    """The paper's Figs. 1 and 2."""
    figure, axes = panels(2, 2, 4.6)
    for ax, view in zip(axes[0], ("left", "top"), strict=True):
        anatomy.surface(ax, template.cortex(), view)
        anatomy.mark(
            ax, example["positions_mni"], view, s=28, color=GREEN, edgecolors="black"
        )
    axes[0, 0].set_title("Sources, seen through the cortex")
    unit, factor = SHOWN_IN[example["channel_type"]]
    times = np.arange(len(example["signal"])) / example["sfreq"]
    (left, right), (start, stop) = axes[1], example["active"]
    left.plot(
        times, factor * (example["background"] + example["signal"]), color=GREY, lw=0.5
    )
    left.plot(times, factor * example["signal"], color=VERMILION)
    left.set(xlabel="Time (s)", ylabel=unit, title="One channel, and the signal in it")
    after = np.linspace(start, stop, example["average"].shape[1]) * 1e3
    right.plot(after, factor * example["average"].T, color=GREY, lw=0.4)
    right.set(
        xlabel="Time after onset (ms)", ylabel=unit, title="The average, all channels"
    )
    return figure


def head_models(example: dict[str, Any]) -> Figure:
    """The paper's Fig. 4: the skulls, and how far the lead fields differ."""
    figure, (left, right) = panels(1, 2, 2.9)
    looks = zip(
        example["skulls"],
        ("generates the data", "given to the pipelines"),
        ("black", VERMILION),
        strict=True,
    )
    for skull, label, colour in looks:
        corners = skull.vertices[skull.faces]
        start = corners.reshape(-1, 3)
        end = np.roll(corners, 1, axis=1).reshape(-1, 3)
        crossing = (start[:, 0] < 0.01) & (end[:, 0] >= 0.01)
        start, end = start[crossing], end[crossing]
        cut = (start + (end - start) * (0.01 - start[:, :1]) / (end - start)[:, :1])[
            :, 1:
        ] * 1e3
        order = np.argsort(np.arctan2(*(cut - cut.mean(0)).T))
        left.plot(*cut[np.r_[order, order[0]]].T, color=colour, lw=1, label=label)
    left.set(
        aspect="equal", xlabel="Forward (mm)", ylabel="Up (mm)", title="Inner skull"
    )
    left.legend(loc="center")
    depths = example["model_depths"] * 1e3
    for model, name, label in [
        ("shell", "spm", "single shell"),
        ("spheres", "brainstorm", "overlapping spheres"),
    ]:
        right.plot(
            depths,
            100 * example["model_errors"][model],
            ".",
            ms=2.5,
            color=COLOURS[name],
            label=label,
        )
    right.set(
        xlabel="Depth below the skull (mm)",
        ylabel="Difference from the BEM (%)",
        yscale="log",
        title="Lead fields",
    )
    plain_log_ticks(right.yaxis)
    handles = right.get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower right", markerscale=4, ncols=2)
    return figure


def phantom_set_up(numbers: tuple[int, ...], times: Array, moves: Array) -> Figure:
    """The paper's Fig. 3: the dipoles in the helmet, and the movement."""
    figure, (left, middle, right) = panels(1, 3, 2.6)
    info = template.helmet("neuromag")
    info["dev_head_t"]["trans"] = affine(np.negative(c.PHANTOM_CENTRE))
    ball = move_mesh(affine(scale=0.08), sphere_mesh(600))
    anatomy.sensors_around(left, ball, sensor_positions(info), "back")
    anatomy.mark(
        left,
        phantom.dipoles()[0][np.subtract(numbers, 1)],
        "back",
        s=16,
        color=VERMILION,
    )
    left.set_title("Dipoles, from behind")
    turns = np.degrees(Rotation.from_matrix(moves[:, :3, :3]).as_rotvec())
    for ax, values, label in [
        (middle, moves[:, :3, 3] * 1e3, "Shift (mm)"),
        (right, turns, "Turn (°)"),
    ]:
        for column, axis in zip(values.T, "xyz", strict=True):
            ax.step(times, column, where="post", label=axis, lw=1)
        ax.set(xlabel="Time (s)", title=label)
    figure.legend(*right.get_legend_handles_labels(), loc="outside right center")
    return figure


def spectra(sets: dict[str, dict[str, Array]]) -> Figure:
    """Eigenvalues before and after SSS, with the 5 % loading of each."""
    figure, axes = panels(1, len(sets), 2.9, sharey=True)
    for ax, (title, pair) in zip(axes, sets.items(), strict=True):
        for processing, values in pair.items():
            colour = _PROCESSING[processing]
            ax.semilogy(
                np.arange(1, len(values) + 1),
                np.maximum(values, 1e-45),
                color=colour,
                label=processing,
            )
            ax.axhline(0.05 * values.mean(), color=colour, ls=":")
        ax.set(title=title, xlabel="Rank", ylim=(1e-31, 1e-19))
    axes[0].set_ylabel("Eigenvalue (T² and T²/m² mixed)")
    axes[0].legend()
    return figure


def regularised(example: dict[str, Any], grid: template.Grid, reg: float) -> Figure:
    """MNE's maps of one source at three strengths, for one regularisation."""
    maps = {
        f"{nam} nAm, {snr:.0f} dB": example["maps"][nam, reg]
        for nam, snr in example["snrs"].items()
    }
    return slices(
        grid,
        maps,
        example["source_mni"],
        {k: grid.mni[v.argmax()] for k, v in maps.items()},
    )


def one_strength(
    example: dict[str, Any], grid: template.Grid, nam: int, reg: float
) -> Figure:
    """`regularised` for a single strength."""
    figure = regularised(example | {"snrs": {nam: example["snrs"][nam]}}, grid, reg)
    figure.axes[0].set_title(f"{figure.axes[0].get_title()} at reg = {reg:g}")
    return figure


def slices(
    grid: template.Grid, maps: dict[str, Array], target: Array, peaks: dict[str, Array]
) -> Figure:
    """Maps on the axial slice through `target` (circle), with each one's peak (cross)."""
    figure, axes = panels(1, len(maps), 2.5 if len(maps) < 4 else 1.9)
    height = float(
        np.clip(
            grid.mni[np.linalg.norm(grid.mni - target, axis=1).argmin(), 2] * 1e3,
            -50,
            70,
        )
    )
    for ax, (title, values) in zip(axes, maps.items(), strict=True):
        share = np.abs(values) / (np.abs(values).max() or 1)
        shown = np.where(share >= 0.5, share, np.nan)
        image = anatomy.brain_slice(
            ax, grid, shown, "z", height, cmap="inferno", vmin=0.3, vmax=1
        )
        anatomy.mark(
            ax,
            target,
            "top",
            s=130,
            facecolors="none",
            edgecolors="cyan",
            linewidths=1.5,
        )
        anatomy.mark(ax, peaks[title], "top", s=40, marker="+", color=BLUE)
        ax.set_title(
            f"{title}\n{1e3 * np.linalg.norm(peaks[title] - target):.0f} mm off",
            loc="center",
        )
    figure.colorbar(image, ax=axes, label="Map / peak", shrink=0.85)
    return figure


def recorded_maps(one: Scanned, grid: template.Grid) -> Figure:
    """Every pipeline's map of a recording, on the slice through its dipole."""
    peaks = {NAMES[name]: peak for name, peak in one.peaks_mni.items()}
    return slices(
        grid, {NAMES[k]: v for k, v in one.maps.items()}, one.dipole_mni, peaks
    )


def averages(scanned: list[Scanned]) -> Figure:
    """Up to five averages in their active window, with the time of the dipole fit."""
    figure, axes = panels(1, min(len(scanned), 5), 2.2)
    for ax, one in zip(axes, scanned, strict=False):
        (unit, factor), facts = SHOWN_IN[one.sensor_type], one.reading.facts
        ax.plot(one.times * 1e3, factor * one.average.T, color=GREY, lw=0.3)
        ax.axvline(one.dipole["at_ms"], color=VERMILION)
        title = f"{facts['condition'][:15]}\n{facts['trials']} trials, {unit}"
        ax.set_title(title, fontsize=8.5, parse_math=False)
        ax.set_xlabel("Time (ms)")
    return figure
