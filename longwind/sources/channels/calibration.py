"""Corrections for a logger whose settings differ from the calibrations in an IEA Task 43 data model."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from longwind.sources.channels.units import unit_conversion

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
    reason: str = "calibration"


def find_adjustments(point: Entry, config: Entry, quantity: str, profilers: list[Entry]) -> Iterator[Adjustment]:
    """Yield the corrections for one logger configuration of one measurement point, period by period.

    A direction is corrected from the logger's offset to the orientation of the vane's dead band or else, by the
    `profilers`, to that of the LiDAR or sodar. An anemometer is corrected from the logger's slope and offset to those
    of its calibration.
    """
    if quantity == "direction":
        key, reason, entries = (
            "vane_dead_band_orientation_deg",
            "dead band orientation",
            point.get("mounting_arrangement"),
        )
        if all(entry.get(key) is None for entry in entries or []):
            key, reason, entries = "device_orientation_deg", "device orientation", [] if _has_vane(point) else profilers
        for entry in entries or []:
            if entry.get(key) is not None:
                shift_deg = float(entry[key]) - float(config.get("offset") or 0)
                yield Adjustment(Period.overlap(config, entry), 1.0, shift_deg, reason)
    if quantity not in ("speed", "speed_std") or not config.get("slope") or config.get("offset") is None:
        return
    for sensor in point.get("sensor") or []:
        if calibration := _calibration_in_force(sensor):
            ratio = float(calibration["slope"]) / float(config["slope"])
            # A logger in mph may hold its slope and offset in mph, or convert them from m/s itself.
            of_logger = unit_conversion("speed", config.get("measurement_units_id") or "") or (1.0, 0.0)
            unit_ms = min(1.0, of_logger[0], key=lambda size: abs(ratio / size - 1))
            scale = ratio / unit_ms
            shift = float(calibration["offset"]) - scale * unit_ms * float(config["offset"])
            yield Adjustment(Period.overlap(config, sensor), scale, shift if quantity == "speed" else 0.0)


def _has_vane(point: Entry) -> bool:
    """Return whether a direction comes from a sensor of its own, such as a buoy has beside its LiDAR."""
    return any(re.search("vane|ultrasonic", sensor.get("sensor_type_id") or "") for sensor in point.get("sensor") or [])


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
