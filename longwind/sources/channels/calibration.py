"""What an IEA Task 43 model says a logger should have been set to."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

EARLIEST, LATEST = pd.Timestamp("1900"), pd.Timestamp("2200")
Entry = dict[str, Any]


@dataclass(frozen=True)
class Period:
    start: pd.Timestamp  # on the logger's clock
    end: pd.Timestamp

    @classmethod
    def of(cls, *entries: Entry) -> "Period":
        """That all the entries cover."""
        starts, ends = (
            [pd.Timestamp(each[key]).tz_localize(None) for each in entries if each.get(key)]
            for key in ("date_from", "date_to")
        )
        return cls(max(starts, default=EARLIEST), min(ends, default=LATEST))


@dataclass(frozen=True)
class Adjustment:
    """`true = scale * logged + shift`"""

    period: Period
    scale: float
    shift: float


def adjustments(point: Entry, config: Entry, quantity: str) -> Iterator[Adjustment]:
    """For one logger setting of one measurement point, period by period."""
    if quantity == "direction":
        for mounting in point.get("mounting_arrangement") or []:
            if (dead_band := mounting.get("vane_dead_band_orientation_deg")) is not None:
                yield Adjustment(Period.of(config, mounting), 1.0, float(dead_band) - float(config.get("offset") or 0))
    if quantity not in ("speed", "speed_std") or not config.get("slope") or config.get("offset") is None:
        return
    for sensor in point.get("sensor") or []:
        if calibration := _in_force(sensor):
            scale = float(calibration["slope"]) / float(config["slope"])
            shift = float(calibration["offset"]) - scale * float(config["offset"])
            yield Adjustment(Period.of(config, sensor), scale, shift if quantity == "speed" else 0.0)


def _in_force(sensor: Entry) -> Entry | None:
    """The last one before the sensor went up. One made after it came down is a check, not a setting."""
    complete = [
        each for each in sensor.get("calibration") or [] if each.get("slope") and each.get("offset") is not None
    ]
    dated = sorted(complete, key=lambda each: each.get("date_of_calibration") or "")
    earlier = [each for each in dated if (each.get("date_of_calibration") or "") <= (sensor.get("date_from") or "")]
    return earlier[-1] if earlier else next(iter(dated), None)
