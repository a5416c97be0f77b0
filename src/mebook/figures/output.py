"""Figures, sliders and tables as notebook outputs."""

from base64 import b64encode
from html import escape
from io import BytesIO

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

_SWITCH = (
    "const box = this.closest('.mebook-slider'), all = box.querySelectorAll('img');"
    "all.forEach((img, k) => img.style.display = k == this.value ? '' : 'none');"
    "box.querySelector('output').textContent = all[this.value].alt;"
)

# Suffixes of column names, and how a page writes the unit.
_UNITS = {
    "percent": "%",
    "mm": "mm",
    "cm3": "cm³",
    "s": "s",
    "ms": "ms",
    "hz": "Hz",
    "db": "dB",
    "nam": "nAm",
}


def png(figure: Figure, small: bool = False) -> bytes:
    """Render a figure. A small one has fewer pixels and colours, for sliders."""
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=115 if small else 150, facecolor="white")
    if small:
        image = (
            Image.open(buffer).convert("RGB").quantize(255, Image.Quantize.FASTOCTREE)
        )
        image.save(buffer := BytesIO(), "png")
    return buffer.getvalue()


def picture(data: bytes) -> dict[str, str]:
    """The output of one PNG."""
    return {"image/png": b64encode(data).decode(), "text/plain": "<Figure>"}


def slider(frames: list[tuple[str, bytes]], start: int) -> dict[str, str]:
    """A range input that switches between labelled PNGs, and one PNG for print."""
    images = "".join(
        f'<img alt="{escape(label)}" src="data:image/png;base64,'
        f'{b64encode(data).decode()}" style="max-width:100%;'
        f'{"" if k == start else "display:none"}">'
        for k, (label, data) in enumerate(frames)
    )
    label, data = frames[start]
    html = (
        '<div class="mebook-slider"><label><input type="range" autocomplete="off" '
        f'min="0" max="{len(frames) - 1}" value="{start}" oninput="{escape(_SWITCH)}"> '
        f"<output>{escape(label)}</output></label><div>{images}</div></div>"
    )
    return {"text/html": html, **picture(data)}


def table(frame: pd.DataFrame) -> dict[str, str]:
    """A table with readable headings and three significant digits."""

    def heading(column: str) -> str:
        name, _, suffix = column.rpartition("_")
        text = f"{name} ({_UNITS[suffix]})" if name and suffix in _UNITS else column
        return text.replace("_", " ")

    def number(value: float) -> str:
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"

    shown = frame.rename(columns=heading)
    options = {"index": False, "float_format": number, "na_rep": "n/a"}
    html = shown.to_html(border=0, classes="mebook-table", justify="left", **options)
    # MathJax must not take a dollar sign or backslash in a user's label for maths.
    html = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
    return {"text/html": html, "text/plain": shown.to_string(**options)}
