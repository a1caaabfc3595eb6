"""Corrections for a logger whose settings differ from the calibrations in an IEA Task 43 data model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

EARLIEST, LATEST = pd.Timestamp("1900"), pd.Timestamp("2200")
Entry = dict[str, Any]


@dataclass(frozen=True)
class Period:
    """A span of time on the logger's clock, which includes its start and excludes its end."""

    start: pd.Timestamp
    end: pd.Timestamp

    @classmethod
    def overlap(cls, *entries: Entry) -> "Period":
        """Return the period that all these entries of a data model cover."""
        starts, ends = (
            [pd.Timestamp(entry[key]).tz_localize(None) for entry in entries if entry.get(key)]
            for key in ("date_from", "date_to")
        )
        return cls(max(starts, default=EARLIEST), min(ends, default=LATEST))


@dataclass(frozen=True)
class Adjustment:
    """A linear correction for one period: `true = scale * logged + shift`."""

    period: Period
    scale: float
    shift: float


def find_adjustments(point: Entry, config: Entry, quantity: str) -> Iterator[Adjustment]:
    """Yield the corrections for one logger configuration of one measurement point, period by period.

    A vane is corrected from the logger's offset to the orientation of its dead band, and an anemometer from the
    logger's slope and offset to those of its calibration.
    """
    if quantity == "direction":
        for mounting in point.get("mounting_arrangement") or []:
            if (dead_band := mounting.get("vane_dead_band_orientation_deg")) is not None:
                yield Adjustment(
                    Period.overlap(config, mounting), 1.0, float(dead_band) - float(config.get("offset") or 0)
                )
    if quantity not in ("speed", "speed_std") or not config.get("slope") or config.get("offset") is None:
        return
    for sensor in point.get("sensor") or []:
        if calibration := _calibration_in_force(sensor):
            scale = float(calibration["slope"]) / float(config["slope"])
            shift = float(calibration["offset"]) - scale * float(config["offset"])
            yield Adjustment(Period.overlap(config, sensor), scale, shift if quantity == "speed" else 0.0)


def _calibration_in_force(sensor: Entry) -> Entry | None:
    """Return the last calibration before the sensor was installed or, if there is none, the earliest.

    A calibration made after the sensor was taken down is a check, and not a setting.
    """

    def date(calibration: Entry) -> str:
        return calibration.get("date_of_calibration") or ""

    calibrations = sensor.get("calibration") or []
    complete = [entry for entry in calibrations if entry.get("slope") and entry.get("offset") is not None]
    by_date = sorted(complete, key=date)
    earlier = [entry for entry in by_date if date(entry) <= (sensor.get("date_from") or "")]
    return earlier[-1] if earlier else next(iter(by_date), None)
