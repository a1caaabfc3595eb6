"""The range of an axis, and where its ticks fall."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longwind.numerics.arrays import Array
from longwind.report.charts.model import Axis, Bars, Cells, Dots, Line, Mark, Panel, Rule, Span, as_days

ROUND_STEPS = (1, 2, 2.5, 5, 10)
DAY_STEPS, MONTH_STEPS = (1, 2, 4, 7, 14), (1, 2, 3, 4, 6, 12, 24, 48, 60, 120, 240, 600, 1200)
DAYS_PER_MONTH = 30.4
MINUS = "\N{MINUS SIGN}"


@dataclass(frozen=True)
class Scale:
    """A linear map from the values of an axis to places in the picture."""

    limits: Span
    start: float
    end: float

    def __call__(self, values: ArrayLike) -> Array:
        low, high = self.limits
        return self.start + (np.asarray(values, dtype=float) - low) * (self.end - self.start) / (high - low)


@dataclass(frozen=True)
class Tick:
    """A labelled value on an axis."""

    value: float
    label: str


def axis_limits(panel: Panel, name: Literal["x", "y"]) -> Span:
    """Return the lowest and the highest value of an axis. Bars and cells get no margin where they start."""
    axis: Axis = getattr(panel, name)
    if axis.limits:
        return axis.limits
    values, edges = [np.empty(0)], set()
    for mark in panel.marks:
        for extent, is_edge in _extents(mark, name):
            values.append(np.asarray(extent, dtype=float).ravel())
            if is_edge:
                edges.update(values[-1].tolist())
    finite = (joined := np.concatenate(values))[np.isfinite(joined)]
    if not len(finite):
        return 0.0, 1.0
    low, high = float(finite.min()), float(finite.max())
    if high - low <= 1e-9 * abs(high):
        half_range = 3.0 if axis.has_dates else 0.05 * abs(high) or 1.0
        return low - half_range, high + half_range
    margin = axis.margin * (high - low)
    return low if low in edges else low - margin, high if high in edges else high + margin


def _extents(mark: Mark, name: Literal["x", "y"]) -> Iterator[tuple[ArrayLike, bool]]:
    """Yield values that a mark takes on an axis, and whether the axis may end exactly at them."""
    if isinstance(mark, Line | Dots):
        yield getattr(mark, name), False
    elif isinstance(mark, Cells):
        yield getattr(mark, f"{name}_span"), True
    elif isinstance(mark, Rule) and mark.axis == name:
        yield mark.value, False
    elif isinstance(mark, Bars):
        centres, starts, ends = mark.arrays()
        if mark.is_flat == (name == "x"):
            yield from ((starts, True), (ends, False))
        else:
            yield np.r_[centres - mark.thickness / 2, centres + mark.thickness / 2], False


def axis_ticks(axis: Axis, limits: Span, max_count: int) -> list[Tick]:
    """Return the axis's own ticks that lie within the limits, or else about `max_count` round values at most."""
    if axis.ticks is not None:
        labels = axis.tick_labels or [f"{value:g}" for value in axis.ticks]
        ticks = [Tick(value, label) for value, label in zip(axis.ticks, labels, strict=True)]
    else:
        ticks = _date_ticks(limits, max_count) if axis.has_dates else round_ticks(limits, max_count)
    return [tick for tick in ticks if limits[0] <= tick.value <= limits[1]]


def round_ticks(limits: Span, max_steps: int) -> list[Tick]:
    """Return the multiples of the smallest round step that divides the limits into `max_steps` parts at most."""
    low, high = limits
    rough_step = (high - low) / max_steps
    power = 10.0 ** math.floor(math.log10(rough_step))
    factor = next(each for each in ROUND_STEPS if each * power >= rough_step * (1 - 1e-9))
    step = factor * power
    decimals = max(0, -math.floor(math.log10(step) + 1e-9) + (factor == 2.5))
    values = (count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1))
    return [Tick(min(max(value, low), high), f"{value:z.{decimals}f}".replace("-", MINUS)) for value in values]


def _date_ticks(limits: Span, max_count: int) -> list[Tick]:
    """Return ticks at round days, months or years. One of them at least names the year."""
    first, last = (pd.Timestamp(0) + pd.Timedelta(seconds=round(days * 86_400)) for days in limits)
    rough_days = (limits[1] - limits[0]) / max_count
    if rough_days <= DAY_STEPS[-1]:
        step = next(each for each in DAY_STEPS if each >= rough_days)
        dates = pd.date_range(first.ceil("D"), last, freq=f"{step}D")
        labels = [f"{date.day} {date:%b}" for date in dates]
    else:
        step = next((each for each in MONTH_STEPS if each * DAYS_PER_MONTH >= rough_days), MONTH_STEPS[-1])
        months = np.arange(12 * first.year + first.month - 1, 12 * last.year + last.month)
        dates = pd.DatetimeIndex((months[months % step == 0] - 12 * 1970).astype("datetime64[M]"))
        dates = dates[dates >= first]
        labels = [f"{date:%Y}" if date.month == 1 else f"{date:%b}" for date in dates]
    if labels and not any(label.isdigit() for label in labels):
        labels[0] += f" {dates[0].year}"
    return [Tick(days, label) for days, label in zip(as_days(dates), labels, strict=True)]
