"""A reference record and what screening found out about it."""

from dataclasses import dataclass, field

from longwind.mcp.alignment.grid import Wind


@dataclass
class Reference:
    name: str
    wind: Wind
    r: float = 0.0  # hourly correlation with the target, after the clock is corrected
    lag_hours: int = 0  # added to the reference's stamps
    daylight_saving: str | None = None  # the zone whose switching dates the clock follows
    vane_offset_deg: float = 0.0  # added to its directions
    step: dict[str, str | float] | None = None
    trend_pct_per_decade: float | None = None
    drift_pct: list[float] = field(default_factory=list)  # by month, against the other references
    wander: float = 0.0  # relative standard deviation of its yearly level against the others
    trust: float = 1.0  # multiplies its weight
    sound_months: tuple[int, int] | None = None  # the part on the campaign's side of a step
    dropped: str | None = None  # why it is not used
