"""The colours of values, and the bar that explains them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longwind.numerics.arrays import Array
from longwind.report.charts.model import ColourScale
from longwind.report.charts.scales import Tick, round_ticks
from longwind.report.charts.shapes import Box, bitmap, polyline, rectangle, text, text_width
from longwind.report.style import BLACK, FONT_PT

# Evenly spaced shades of cividis (Nuñez, Anderton and Renslow, 2018), which reads alike with colour blindness.
CIVIDIS = (
    "#00224e", "#013271", "#2f426d", "#48526c", "#5e636f", "#727374",
    "#878478", "#9d9576", "#b6a96f", "#cebc63", "#e7d150", "#fee838",
)  # fmt: skip
BAR_GAP, BAR_WIDTH, BAR_SHADES = 8.0, 8.0, 128


def rgba_of(values: ArrayLike, colours: ColourScale | Sequence[str]) -> NDArray[np.uint8]:
    """Return red, green, blue and opacity along a new last axis. A value that has no colour is transparent."""
    if not isinstance(colours, ColourScale):
        return np.array([[*_channels(colour), 255] for colour in colours], dtype=np.uint8)[np.asarray(values)]
    return _shades(_place_on(colours, values), colours.is_reversed)


def _channels(colour: str) -> list[int]:
    return list(bytes.fromhex(colour.removeprefix("#")))


def _place_on(scale: ColourScale, values: ArrayLike) -> Array:
    """Return where values lie between the scale's ends, from 0 to 1."""
    numbers = np.asarray(values, dtype=float)
    if scale.is_logarithmic:
        return np.log(np.where(numbers > 0, numbers, np.nan) / scale.low) / math.log(scale.high / scale.low)
    return (numbers - scale.low) / (scale.high - scale.low)


def _shades(places: Array, is_reversed: bool) -> NDArray[np.uint8]:
    anchors = np.array([_channels(colour) for colour in CIVIDIS])[:: -1 if is_reversed else 1]
    channels = [np.interp(np.nan_to_num(places), np.linspace(0, 1, len(anchors)), each) for each in anchors.T]
    return np.stack([*channels, 255 * np.isfinite(places)], axis=-1).round().astype(np.uint8)


def _bar_ticks(scale: ColourScale) -> list[Tick]:
    if scale.is_logarithmic:
        factors = (1,) if scale.high >= 100 * scale.low else (1, 2, 5)
        powers = range(math.floor(math.log10(scale.low)), math.floor(math.log10(scale.high)) + 1)
        values = (factor * 10.0**power for power in powers for factor in factors)
        return [Tick(value, f"{value:g}") for value in values if scale.low <= value <= scale.high]
    return round_ticks((scale.low, scale.high), 7)


def colour_bar_width(scale: ColourScale) -> float:
    """Return the room that a colour bar takes beside its panel, with its ticks and its label."""
    return BAR_GAP + BAR_WIDTH + 9 + max((text_width(tick.label) for tick in _bar_ticks(scale)), default=0) + FONT_PT


def colour_bar(scale: ColourScale, beside: Box) -> list[str]:
    """Return the colour bar to the right of a panel."""
    bar = Box(beside.right + BAR_GAP, beside.top, beside.right + BAR_GAP + BAR_WIDTH, beside.bottom)
    elements = [bitmap(_shades(np.linspace(1, 0, BAR_SHADES)[:, None], scale.is_reversed), bar)]
    elements.append(rectangle(bar, "none", BLACK))
    for tick in _bar_ticks(scale):
        y = bar.bottom - bar.height * float(_place_on(scale, tick.value))
        elements += [polyline([bar.right, bar.right + 3], [y, y]), text(tick.label, bar.right + 5, y, "start")]
    label_x = beside.right + colour_bar_width(scale) - FONT_PT / 2
    return [*elements, text(scale.label, label_x, bar.centre[1], is_upright=True)]
