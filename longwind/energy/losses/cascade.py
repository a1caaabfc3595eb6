"""From gross to net power, hour by hour. Each loss takes from what the ones before it left, so none counts twice."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.energy.losses.hours import HourlyWeather
from longwind.energy.losses.limits import Limit, Running, limits
from longwind.energy.losses.settings import Losses
from longwind.energy.power_table import PowerTable
from longwind.energy.turbines.turbine import normalised_speed
from longwind.numerics.arrays import Array, divide

# The categories of IEC 61400-15.
WAKE_HEADING = "wake effect"
HEADINGS = {
    "availability": "availability",
    "electrical": "electrical",
    "performance": "turbine performance",
    "environmental": "environmental",
    "curtailment": "curtailment",
}


@dataclass(frozen=True)
class Stage:
    name: str
    heading: str
    origin: str  # computed or assumed
    left_kw: Array


@dataclass(frozen=True)
class Cascade:
    gross_kw: Array
    stages: tuple[Stage, ...]
    kept_by_turbine: Array  # the share of each one's waked energy that its own limits leave

    @property
    def waked_kw(self) -> Array:
        return [stage for stage in self.stages if stage.heading == WAKE_HEADING][-1].left_kw

    @property
    def net_kw(self) -> Array:
        return self.stages[-1].left_kw

    def frame(self, index: pd.DatetimeIndex) -> pd.DataFrame:
        return pd.DataFrame({"gross_kw": self.gross_kw, "after_wakes_kw": self.waked_kw, "net_kw": self.net_kw}, index)


def cascade(table: PowerTable, hours: HourlyWeather, losses: Losses) -> Cascade:
    speed = normalised_speed(hours.speed, hours.density, table.cut_out_ms)
    gross, after = table.stages(speed, hours.direction)
    stages = [Stage(name, WAKE_HEADING, "computed", kw) for name, kw in after.items()]
    in_force = list(limits(losses, hours))
    shares, by_turbine = _kept_shares(table, speed, hours.direction, in_force)

    def take(name: str, flat: str, origin: str, kept: Array | float) -> None:
        stages.append(Stage(name, HEADINGS[flat], origin, stages[-1].left_kw * kept))

    for flat, pct in losses.flat_pct.items():
        take(flat, flat, "assumed", 1 - pct / 100)
        for limit, kept in zip(in_force, shares, strict=True):
            if limit.follows == flat:
                take(limit.name, flat, "computed", kept)
    if losses.grid_limit_mw:
        exported = np.minimum(stages[-1].left_kw, 1000 * losses.grid_limit_mw)
        stages.append(Stage("grid limit", HEADINGS["curtailment"], "computed", exported))
    return Cascade(gross, tuple(stages), by_turbine)


def _kept_shares(table: PowerTable, speed: Array, direction: Array, in_force: list[Limit]) -> tuple[Array, Array]:
    """Of the farm's power, for each limit and hour; and of each turbine's energy, for all limits together."""
    farm, by_turbine = table.farm, np.ones(len(table.farm))
    left = np.zeros((len(in_force) + 1, len(speed)))
    for number, (factor, waked_kw) in enumerate(table.each_turbine(speed, direction) if in_force else ()):
        running = Running(farm.names[number], farm.turbines[number], factor, speed * factor, waked_kw)
        kw = waked_kw
        left[0] += kw
        for row, limit in enumerate(in_force, 1):
            kw = limit.reduce(running, kw)
            left[row] += kw
        by_turbine[number] = np.nansum(kw) / max(np.nansum(waked_kw), 1e-9)
    return divide(left[1:], left[:-1], 1.0), by_turbine
