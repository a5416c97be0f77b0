"""Drawing data at the sensors."""

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from mebook.data.recordings.sensors import SHOWN_IN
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
    # Seen from a point low in the head, with the lowest sensors at the rim.
    rays = unit(places - (0, 0.015, 0.03))
    flat = unit(rays[:, :2]) * np.arccos(rays[:, 2:])
    flat *= 0.095 / np.linalg.norm(flat, axis=1).max()
    options = {
        "sensors": False,
        "contours": 0,
        "cmap": "RdBu_r",
        "vlim": (-limit, limit),
    }
    return mne.viz.plot_topomap(values, flat, axes=ax, show=False, **options)[0]
