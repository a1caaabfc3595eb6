"""A reference record and what screening found out about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.numerics.arrays import correlation

SAME_SOURCE_R = 0.95  # hourly; references that are more alike are nodes of one model, and share its faults
SAMPLE_HOURS = 23  # one hour in so many is enough for a correlation, and visits every time of day


@dataclass
class Reference:
    """A reference's wind on the common grid, with the results of screening, which updates it in place.

    Most of the fields become keys of `LongTermResult.references`.

    Attributes:
        name: The name that the user gave it.
        wind: Its hourly wind, with any corrections applied.
        r: Its hourly correlation with the target, after the clock is corrected.
        lag_hours: The hours added to its timestamps.
        daylight_saving: The zone whose daylight saving dates its clock or the target's follows, if any.
        vane_offset_deg: The degrees added to its directions.
        step: The `month` and `size_pct` of a step in its speed, if it has one.
        trend_pct_per_decade: A significant trend in its speed, if it has one.
        drift_pct: Its speed anomaly against the other references in each month of the grid.
        wander: The relative standard deviation of its yearly mean against the other references.
        trust: A factor on its weight, which is below 1 if it has a fault that could not be removed.
        homogeneous_months: The range of the grid's months on the campaign's side of a step, with its end excluded.
            None means the whole record.
        dropped: The reason why it is not used, or None if it is.
    """

    name: str
    wind: Wind
    r: float = 0.0
    lag_hours: int = 0
    daylight_saving: str | None = None
    vane_offset_deg: float = 0.0
    step: dict[str, str | float] | None = None
    trend_pct_per_decade: float | None = None
    drift_pct: list[float] = field(default_factory=list)
    wander: float = 0.0
    trust: float = 1.0
    homogeneous_months: tuple[int, int] | None = None
    dropped: str | None = None


def source_numbers(references: Sequence[Reference]) -> list[int]:
    """Return a number for each reference's source. References that are alike, directly or by a chain, share one."""
    speeds = [reference.wind.speed[::SAMPLE_HOURS] for reference in references]
    is_alike = np.eye(len(speeds), dtype=bool)
    for first, second in combinations(range(len(speeds)), 2):
        is_alike[first, second] = is_alike[second, first] = correlation(speeds[first], speeds[second]) > SAME_SOURCE_R
    return np.linalg.matrix_power(is_alike, len(speeds)).argmax(axis=1).tolist()
