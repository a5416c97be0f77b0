"""Drawing data at the sensors."""

import mne
import numpy as np
from matplotlib.axes import Axes

from mebook.arrays import Array, unit
from mebook.forward.head import sensor_positions
from mebook.recordings.recording import SHOWN_IN


def field_map(
    ax: Axes, info: mne.Info, values: Array, title: str, bar: bool = True
) -> None:
    """A map of one sensor type's values (SI), seen from above with the nose up."""
    kind = info.get_channel_types()[0]
    label, factor = SHOWN_IN[kind]
    limit = factor * np.abs(values).max()
    # Seen from a point low in the head, with the lowest sensors at the rim.
    rays = unit(sensor_positions(info) - (0, 0.015, 0.03))
    flat = unit(rays[:, :2]) * np.arccos(rays[:, 2:])
    image = mne.viz.plot_topomap(
        values * factor,
        0.095 * flat / np.linalg.norm(flat, axis=1).max(),
        axes=ax,
        show=False,
        sensors=False,
        contours=0,
        cmap="RdBu_r",
        vlim=(-limit, limit),
    )[0]
    ax.set_title(title, loc="center")
    if bar:
        ax.figure.colorbar(
            image, ax=ax, label=label, location="bottom", shrink=0.7, aspect=14
        )
