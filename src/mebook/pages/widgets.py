"""Explorers that redraw a figure as their sliders move. They need a running kernel."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from mebook.pages.output import png

# A control's choices, and the one to start at.
Control = tuple[Sequence[Any], Any]


def explorer(
    draw: Callable[..., Figure], controls: Mapping[str, Control]
) -> ipywidgets.VBox:
    """A slider for each argument of `draw`, above its figure."""
    sliders = {
        name: ipywidgets.SelectionSlider(
            options=[(c if isinstance(c, str) else f"{c:g}", c) for c in choices],
            value=start,
            description=name.replace("_", " "),
            continuous_update=False,
            style={"description_width": "9em"},
            layout={"width": "30em"},
        )
        for name, (choices, start) in controls.items()
    }
    image = ipywidgets.Image(
        format="png", layout={"max_width": "100%", "object_fit": "contain"}
    )

    def redraw(_: Any = None) -> None:
        image.value = png(
            draw(**{name: s.value for name, s in sliders.items()}), small=True
        )

    for slider in sliders.values():
        slider.observe(redraw, "value")
    redraw()
    return ipywidgets.VBox([*sliders.values(), image])
