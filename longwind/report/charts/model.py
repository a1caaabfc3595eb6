"""A chart as data: panels side by side, each with two axes and its marks. Sizes are in points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longwind.numerics.arrays import Array
from longwind.report.style import BLACK, BLUE, FONT_PT, REPORT_WIDTH_INCHES, TITLE_PT

Span = tuple[float, float]


def as_days(times: ArrayLike) -> Array:
    """Return times as days since 1970, in which an axis of dates counts."""
    seconds = pd.DatetimeIndex(times).as_unit("s").asi8
    return np.asarray(seconds / 86_400)


@dataclass(frozen=True)
class Line:
    """Points joined by a line, which a NaN breaks. `dash` and `marker` are Matplotlib's, and either may be empty."""

    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    label: str = ""
    dash: str = "-"
    width: float = 1.5
    marker: Literal["", "o", "s", "^"] = ""
    marker_size: float = 6.0


@dataclass(frozen=True)
class Rule:
    """A line across the whole panel, at one value of an axis."""

    axis: Literal["x", "y"]
    value: float
    colour: str = BLACK
    label: str = ""
    dash: str = "-"
    width: float = 1.5


@dataclass(frozen=True)
class Bars:
    """Bars that stand upright or lie flat. Flat ones may each have a text to their right."""

    centres: ArrayLike
    lengths: ArrayLike
    thickness: float
    colour: str | Sequence[str] = BLUE
    label: str = ""
    starts: ArrayLike = 0.0
    is_flat: bool = False
    texts: Sequence[str] = ()

    def arrays(self) -> tuple[Array, Array, Array]:
        """Return each bar's centre, start and end."""
        centres, starts, lengths = np.broadcast_arrays(
            *(np.asarray(each, dtype=float) for each in (self.centres, self.starts, self.lengths))
        )
        return centres, starts, starts + lengths


@dataclass(frozen=True)
class Note:
    """A text beside a point, moved to the right and up by `offset`."""

    text: str
    x: float
    y: float
    offset: tuple[float, float]
    colour: str = BLACK
    is_centred: bool = False


@dataclass(frozen=True)
class ColourScale:
    """Shades from dark blue to yellow (cividis) for the values from `low` to `high`, with a bar that explains them."""

    label: str
    low: float
    high: float
    is_reversed: bool = False
    is_logarithmic: bool = False

    @classmethod
    def covering(cls, values: ArrayLike, label: str, is_reversed: bool = False) -> "ColourScale":
        """Return the scale from the smallest value to the largest, or around them if they are all alike."""
        numbers = np.asarray(values, dtype=float)
        finite = numbers[np.isfinite(numbers)]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
        if high - low <= 1e-9 * max(abs(high), 1):
            low, high = low - (0.1 if low else 0), high + 0.1  # a scale of zeros starts at zero
        return cls(label, low, high, is_reversed)


@dataclass(frozen=True)
class Cells:
    """A grid of coloured cells, with its first row and column at the start of each span.

    With a list of colours, each value is a place in that list. A cell is empty if its value has no colour.
    """

    values: ArrayLike
    x_span: Span
    y_span: Span
    colours: ColourScale | Sequence[str]


@dataclass(frozen=True)
class Dots:
    """Round dots that are coloured by a value."""

    x: ArrayLike
    y: ArrayLike
    values: ArrayLike
    colours: ColourScale
    diameter: float


Mark = Line | Rule | Bars | Note | Cells | Dots


@dataclass(frozen=True)
class Axis:
    """An axis. Without `limits` it spans the marks, and `margin` of their range on each side."""

    label: str = ""
    limits: Span | None = None
    margin: float = 0.05
    ticks: Sequence[float] | None = None
    tick_labels: Sequence[str] | None = None
    is_reversed: bool = False
    has_dates: bool = False  # its values come from `as_days`


@dataclass(frozen=True)
class Key:
    """An entry of a legend: a piece of a line, or a patch of a colour."""

    label: str
    sample: Line | str


@dataclass(frozen=True)
class Panel:
    """Marks on a pair of axes. `share` is its part of the chart's width, in relation to the other panels'."""

    marks: Sequence[Mark]
    x: Axis
    y: Axis
    title: str = ""
    title_size: float = TITLE_PT
    legend: Literal["", "upper left", "upper center", "upper right", "lower right"] = ""
    legend_columns: int = 1
    has_grid: bool = False
    is_map: bool = False  # a unit is as long on both axes
    share: float = 1.0

    @property
    def keys(self) -> list[Key]:
        """Return a legend's entry for each mark that has a label."""
        keys = []
        for mark in self.marks:
            if isinstance(mark, Line) and mark.label:
                keys.append(Key(mark.label, mark))
            elif isinstance(mark, Rule) and mark.label:
                keys.append(Key(mark.label, Line((), (), mark.colour, dash=mark.dash, width=mark.width)))
            elif isinstance(mark, Bars) and mark.label and isinstance(mark.colour, str):
                keys.append(Key(mark.label, mark.colour))
        return keys

    @property
    def colour_scale(self) -> ColourScale | None:
        """Return the scale that the panel's colour bar shows, if it has one."""
        colours = (mark.colours for mark in self.marks if isinstance(mark, Cells | Dots))
        return next((each for each in colours if isinstance(each, ColourScale)), None)


@dataclass(frozen=True)
class Rose:
    """A wind rose: a wedge for each sector, whose length is its share of the time."""

    label: str
    centres_deg: Array
    widths_deg: Array
    shares_pct: Array
    rim_pct: float
    colour: str
    share: float = 1.0


@dataclass(frozen=True)
class Legend:
    """A legend for the whole chart, above its panels or below them."""

    keys: Sequence[Key]
    columns: int
    is_below: bool = False
    font_size: float = FONT_PT


@dataclass(frozen=True)
class Chart:
    """Panels side by side."""

    panels: Sequence[Panel | Rose]
    height_inches: float = 3.0
    width_inches: float = field(default=REPORT_WIDTH_INCHES, kw_only=True)
    legend: Legend | None = field(default=None, kw_only=True)
