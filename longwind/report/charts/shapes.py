"""The SVG elements that a chart is made of. Places are in points from the top left corner."""

import base64
import io
import re
import unicodedata
from dataclasses import dataclass
from html import escape
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from longwind.report.style import BLACK, FONT_PT

Anchor = Literal["start", "middle", "end"]
CENTRE_TO_BASELINE = 0.36  # of the font's size, which is half the height of a digit
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")  # one of these in a name would blank the whole picture
_DASHES = {"-": (), "--": (3.7, 1.6), "-.": (6.4, 1.6, 1.0, 1.6), ":": (1.0, 1.65)}  # in widths of the line
# Upper bounds, in units of the font's size, for DejaVu Sans and Verdana. A browser's other fonts are narrower.
_CHARACTER_WIDTHS = dict.fromkeys(" .,:;'|!ijlI", 0.35) | dict.fromkeys("()-/frt²", 0.43) | dict.fromkeys("%@mwMW", 1.0)


@dataclass(frozen=True)
class Box:
    """A rectangle of the picture."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def attributes(self) -> str:
        return f'x="{self.left:.2f}" y="{self.top:.2f}" width="{self.width:.2f}" height="{self.height:.2f}"'


def text_width(words: str, size: float = FONT_PT) -> float:
    """Estimate how wide a browser draws a text, erring on the wide side."""
    return size * sum(_CHARACTER_WIDTHS.get(character) or _usual_width(character) for character in words)


def _usual_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in ("W", "F"):
        return 1.05
    return 0.8 if character.isupper() or unicodedata.category(character) == "Sm" else 0.64


def text(
    words: str,
    x: float,
    y: float,
    anchor: Anchor = "middle",
    *,
    size: float = FONT_PT,
    colour: str = BLACK,
    is_upright: bool = False,
) -> str:
    """Return a line of text whose middle height is at `y`. An upright one reads from the bottom up."""
    if not words:
        return ""
    turn = f' transform="rotate(-90 {x:.2f} {y:.2f})"' if is_upright else ""
    return (
        f'<text x="{x:.2f}" y="{y + CENTRE_TO_BASELINE * size:.2f}" text-anchor="{anchor}" font-size="{size:g}" '
        f'fill="{colour}"{turn}>{escape(_NOT_IN_XML.sub(" ", words))}</text>'
    )


def haloed(element: str) -> str:
    """Return a text with a white edge, which can be read on any colour."""
    return f'<g stroke="white" stroke-width="2.2" paint-order="stroke">{element}</g>'


def polyline(x: ArrayLike, y: ArrayLike, colour: str = BLACK, width: float = 0.8, dash: str = "-") -> str:
    """Return a line through the points, with a gap at each that is not finite."""
    points = np.column_stack([x, y])
    is_drawn = np.isfinite(points).all(axis=1)
    commands = np.where(np.r_[False, is_drawn][:-1], "L", "M")[is_drawn]
    path = "".join(f"{pen}{a:.2f} {b:.2f}" for pen, (a, b) in zip(commands, points[is_drawn].tolist(), strict=True))
    dashes = " ".join(f"{length * width:.2f}" for length in _DASHES[dash]) or "none"
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:g}" stroke-dasharray="{dashes}"/>'


def rectangle(box: Box, colour: str, edge: str = "none") -> str:
    """Return a filled rectangle."""
    return f'<rect {box.attributes} fill="{colour}" stroke="{edge}" stroke-width="0.8"/>'


def marker(shape: str, x: float, y: float, size: float, colour: str, edge: str = "none") -> str:
    """Return a disc ("o"), a square ("s") or a triangle ("^") around a point."""
    half = size / 2
    if shape == "s":
        return rectangle(Box(x - half, y - half, x + half, y + half), colour, edge)
    if shape == "^":
        return f'<path d="M{x:.2f} {y - half:.2f}l{half:g} {size:g}h{-size:g}z" fill="{colour}" stroke="white"/>'
    return f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{half:.2f}" fill="{colour}" stroke="{edge}" stroke-width="0.8"/>'


def bitmap(rgba: NDArray[np.uint8], box: Box) -> str:
    """Return an image whose pixels are stretched over a box with sharp edges. Its first row is at the top."""
    file = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(rgba)).save(file, format="png")
    return (
        f'<image {box.attributes} preserveAspectRatio="none" '
        'style="image-rendering:crisp-edges;image-rendering:pixelated" '
        f'href="data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"/>'
    )
