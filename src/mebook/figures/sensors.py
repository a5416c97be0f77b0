"""Drawing data at the sensors."""

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from scipy import signal

from mebook.data.recordings.recording import Recording
from mebook.data.recordings.report import Reading, describe
from mebook.data.recordings.sensors import SHOWN_IN
from mebook.figures.anatomy import sensors_around
from mebook.figures.style import GREY, VERMILION, panels
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.head import sensor_positions


def field_map(ax: Axes, info: mne.Info, values: Array, title: str) -> None:
    """A map of one sensor type's values (SI), with its colour bar."""
    label, factor = SHOWN_IN[info.get_channel_types()[0]]
    image = sensor_map(ax, sensor_positions(info), values * factor)
    ax.set_title(title, loc="center")
    ax.figure.colorbar(
        image, ax=ax, label=label, location="bottom", shrink=0.7, aspect=14
    )


def sensor_map(
    ax: Axes, positions: Array, values: Array, limit: float | None = None
) -> AxesImage:
    """Values at sensors, seen from above with the nose up. Sensors at one place are averaged."""
    places, which = np.unique(positions.round(3), axis=0, return_inverse=True)
    values = np.bincount(which, values) / np.bincount(which)
    limit = limit or np.abs(values).max()
    options = {
        "sensors": False,
        "contours": 0,
        "cmap": "RdBu_r",
        "vlim": (-limit, limit),
    }
    return mne.viz.plot_topomap(values, _flat(places), axes=ax, show=False, **options)[
        0
    ]


def _flat(places: Array) -> Array:
    """Seen from a point low in the head, with the lowest sensors at the rim."""
    rays = unit(places - (0, 0.015, 0.03))
    flat = unit(rays[:, :2]) * np.arccos(rays[:, 2:])
    return flat * 0.095 / np.nanmax(np.linalg.norm(flat, axis=1))


def typed_map(ax: Axes, recording: Recording, values: Array) -> AxesImage:
    """`sensor_map` of one type of a recording's channels. Planar pairs have no sign."""
    names = list(recording.channels)
    types = recording.types(names)
    kind = next(kind for kind in ("mag", "eeg", "grad") if kind in types)
    values = np.abs(values) if kind == "grad" else values
    return sensor_map(
        ax, recording.positions(names)[types == kind], values[types == kind]
    )


def marked_sensors(ax: Axes, positions: Array, marked: Array) -> None:
    """Sensors seen from above with the nose up, some of them crossed."""
    flat = _flat(positions)
    ax.plot(*np.delete(flat, marked, 0).T, ".", color=GREY, ms=4)
    ax.plot(*flat[marked].T, "x", color=VERMILION, mew=2)
    ax.set_aspect("equal")
    ax.axis("off")


def amplitudes(
    matrix: Array, samples: Array, sfreq: float, highest: float
) -> tuple[Array, Array]:
    """Frequencies, and the RMS amplitude density of ``matrix @ samples`` in two minutes."""
    samples = matrix.astype(np.float32) @ samples[:, : round(120 * sfreq)]
    length = min(round(2 * sfreq), samples.shape[1])
    hz, power = signal.welch(samples, sfreq, nperseg=length, noverlap=0)
    shown = (hz >= 1) & (hz < highest)
    return hz[shown], np.sqrt(power.mean(0))[shown]


def sensors_and_head(reading: Reading | Recording) -> Figure:
    """A recording's sensors around its head model, from three sides."""
    if isinstance(reading, Recording):
        reading = describe(reading, 0)
    figure, axes = panels(1, 3, 2.5)
    for ax, view in zip(axes, ("left", "back", "top"), strict=True):
        sensors_around(ax, reading.scalp, reading.sensors, view)
        ax.set_title(f"From the {view}", loc="center")
    return figure
