"""A reference record and what screening found out about it."""

from dataclasses import dataclass, field

from longwind.mcp.alignment.grid import Wind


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
