"""Figures, sliders and tables as notebook outputs."""

import re
from base64 import b64encode
from collections.abc import Callable
from html import escape
from io import BytesIO

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

from mebook.figures.style import WIDTH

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


def stacked(headings: list[str], pictures: list[bytes]) -> bytes:
    """PNGs of equal width under each other, each beneath a grey strip with its heading."""
    parts = []
    for heading, data in zip(headings, pictures, strict=True):
        strip = Figure((WIDTH, 0.26))
        strip.patches.append(
            Rectangle((0, 0), 1, 1, transform=strip.transFigure, color="0.92")
        )
        strip.text(0.01, 0.45, heading, va="center", style="italic")
        parts += [Image.open(BytesIO(x)).convert("RGB") for x in (png(strip), data)]
    Image.fromarray(np.vstack([np.asarray(part) for part in parts])).save(
        buffer := BytesIO(), "png"
    )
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


def table(frame: pd.DataFrame, digits: int = 3) -> dict[str, str]:
    """A table with readable headings, and so many significant digits."""

    def heading(column: str) -> str:
        name, _, suffix = column.rpartition("_")
        text = f"{name} ({_UNITS[suffix]})" if name and suffix in _UNITS else column
        return text.replace("_", " ")

    def number(value: float) -> str:
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:.{digits}g}"

    shown = frame.rename(columns=heading)
    options = {"index": False, "float_format": number, "na_rep": "n/a"}
    html = shown.to_html(border=0, classes="mebook-table", justify="left", **options)
    # MathJax must not take a dollar sign or backslash in a user's label for maths.
    html = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
    return {
        "text/html": html,
        "text/plain": shown.to_string(**options),
        "text/latex": _latex(shown, number),
    }


def _latex(frame: pd.DataFrame, number: Callable[[float], str]) -> str:
    """A table for the PDF, whose columns share the page's width by their content."""

    def text(cell: object) -> str:
        words = (
            ("n/a" if np.isnan(cell) else number(cell))
            if isinstance(cell, float)
            else str(cell)
        )
        return re.sub(r"[\\{}$&#^_%~]", lambda m: rf"\char{ord(m[0])}{{}}", words)

    rows = [
        [*map(text, frame.columns)],
        *([*map(text, row)] for row in frame.itertuples(index=False)),
    ]
    needs = np.array(
        [
            max(
                max(len(word) for cell in column for word in [*cell.split(), "xx"]) + 1,
                max(map(len, column)) ** 0.7,
            )
            for column in zip(*rows, strict=True)
        ]
    )
    shares = needs / max(needs.sum(), 75)
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr {x:.3f}\linewidth-4pt}}"
        for x in shares
    )
    lines = [" & ".join(row) + r"\\\hline" for row in rows]
    opening = rf"{{\scriptsize\setlength{{\tabcolsep}}{{2pt}}\begin{{longtable}}{{{columns}}}\hline"
    return "\n".join([opening, *lines, r"\end{longtable}}"])
