"""The IEA Wind Task 43 data model: a mast's channels, booms and logger periods, as reading options."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import ValidationError

from longwind.errors import LongwindError
from longwind.geo.angles import wrap
from longwind.numerics.arrays import Array
from longwind.sources.channels.calibration import Adjustment, Period, adjustments
from longwind.sources.channels.names import tidy
from longwind.sources.channels.units import is_unit
from longwind.sources.files import SourceFile
from longwind.sources.options import ChannelSpec, ClockChange, ReadOptions
from longwind.sources.record import PHYSICAL_RANGE, Channel, Quantity, Record
from longwind.time.zones import parse_zone

Options = TypeVar("Options", bound=ReadOptions)
MAX_PERIODS = 50_000  # each is applied to the whole record
NOTABLE_PCT = 0.005  # a smaller change is a logger's rounding of the slope
_QUANTITIES: dict[tuple[str, str], Quantity] = {
    ("wind_speed", "avg"): "speed",
    ("wind_speed", "sd"): "speed_std",
    ("wind_speed", "availability"): "availability",
    ("wind_direction", "avg"): "direction",
    ("wind_direction", "sd"): "direction_std",
    ("air_temperature", "avg"): "temperature",
    ("air_pressure", "avg"): "pressure",
    ("relative_humidity", "avg"): "humidity",
}


@dataclass(frozen=True)
class _Use:
    """A column, for the period in which it belonged to a measurement point."""

    spec: ChannelSpec
    point: str
    period: Period
    adjustments: list[Adjustment]


class DataModel:
    def __init__(self, file: SourceFile) -> None:
        self.name = file.name
        try:
            locations = json.loads(file.text)["measurement_location"]
            if len(locations) != 1:
                raise LongwindError(f"{file.name} describes {len(locations)} locations. Keep only the target's.")
            self.location: dict[str, Any] = locations[0]
            self.loggers = sorted(
                self.location.get("logger_main_config") or [],
                key=lambda each: datetime.fromisoformat(each["date_from"]).replace(tzinfo=None),
            )
            self.columns = list(self._columns())
            self.offsets_hours = [
                (datetime.fromisoformat(logger["date_from"]), float(logger["offset_from_utc_hrs"]))
                for logger in self.loggers
                if logger.get("offset_from_utc_hrs") is not None
            ]
            self.stamp_ends = {logger.get("timestamp_is_end_of_period") for logger in self.loggers} - {None}
        except LongwindError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
            raise LongwindError(
                f"{file.name} is not an IEA Task 43 data model ({error!r}). Check it against the schema."
            ) from None

    def _columns(self) -> Iterator[_Use]:
        periods = 0
        for point in self.location.get("measurement_point") or []:
            booms = [each.get("boom_orientation_deg") for each in point.get("mounting_arrangement") or []]
            for config in point.get("logger_measurement_config") or []:
                for column in config.get("column_name") or []:
                    quantity = _QUANTITIES.get((point["measurement_type_id"], column["statistic_type_id"]))
                    if quantity and not column.get("is_ignored"):
                        unit = config.get("measurement_units_id") or ""
                        spec = ChannelSpec(
                            column=column["column_name"],
                            quantity=quantity,
                            height_m=point.get("height_m") or config.get("height_m") or None,
                            boom_deg=booms[0] if len(set(booms)) == 1 else None,
                            unit=unit if is_unit(unit) else None,
                        )
                        periods += 1 + len(point.get("sensor") or []) + len(booms)
                        if periods > MAX_PERIODS:
                            raise LongwindError(
                                f"{self.name} has over {MAX_PERIODS:,} periods of columns, sensors and booms, which is "
                                "the limit. Keep those of this campaign."
                            )
                        due = list(adjustments(point, config, quantity))
                        yield _Use(spec, str(point["name"]), Period.of(config), due)

    def options(self, given: Options) -> Options:
        """The options, with whatever they leave open filled from the model."""
        found: dict[str, Any] = {"hints": list({use.spec.column: use.spec for use in self.columns}.values())}
        if self.offsets_hours and not given.timezone:
            clocks = [self._clock(since, hours) for since, hours in self.offsets_hours]
            found |= {"timezone": clocks[0].timezone, "clock_changes": given.clock_changes or clocks[1:]}
        if len(self.stamp_ends) > 1 and not given.stamp:
            raise LongwindError(f"{self.name}: its loggers differ in timestamp_is_end_of_period. Restamp one period.")
        if self.stamp_ends and not given.stamp:
            found["stamp"] = "end" if any(self.stamp_ends) else "start"
        return given.model_copy(update=found)

    def _clock(self, since: datetime, offset_hours: float) -> ClockChange:
        try:
            return ClockChange(since=since, timezone=f"UTC{offset_hours:+g}")
        except ValidationError:
            raise LongwindError(
                f"{self.name}: the logger's period from {since}, with offset_from_utc_hrs {offset_hours:g}, gives "
                "no usable clock. Mend it, or set timezone in the site file."
            ) from None

    def apply(self, record: Record, options: ReadOptions) -> None:
        """Calibrate each column, and give each measurement point a channel for the periods in which it had one."""
        frame, channels = record.frame, {tidy(channel.name): channel for channel in record.channels}
        clock = _logger_clock(record)
        turned_by_user = {tidy(each.column) for each in options.channels if each.offset_deg}
        points: dict[str, dict[str, list[_Use]]] = {}
        for use in (each for each in self.columns if tidy(each.spec.column) in channels):
            points.setdefault(tidy(use.spec.column), {}).setdefault(use.point, []).append(use)
        for key, by_point in points.items():
            original = channels.pop(key)
            logged = frame[original.name].to_numpy()
            for point, uses in by_point.items():
                spec, values, name = uses[0].spec, logged, original.name
                if len(by_point) > 1:
                    name = f"{original.name} ({point})"
                    values = np.where(np.any([_within(clock, use.period) for use in uses], axis=0), values, np.nan)
                channel = Channel(name, original.quantity, spec.height_m or original.height_m, spec.boom_deg, point)
                due = [] if key in turned_by_user else [each for use in uses for each in use.adjustments]
                channels[tidy(name)], frame[name] = channel, _calibrated(channel, values, due, clock, record.notes)
        record.channels = list(channels.values())
        record.frame = frame[[channel.name for channel in record.channels]]


def _calibrated(
    channel: Channel, logged: Array, due: list[Adjustment], clock: pd.DatetimeIndex, notes: list[str]
) -> Array:
    values, (low, high) = logged.copy(), PHYSICAL_RANGE[channel.quantity]
    for each in due:
        # A zero is a dead or missing sensor, and an impossible value must stay so.
        rows = (
            _within(clock, each.period)
            & (logged >= low)
            & (logged <= high)
            & ((logged > 0) | (channel.quantity == "direction"))
        )
        if not rows.any() or (each.scale == 1 and each.shift % 360 == 0):
            continue
        adjusted = each.scale * logged[rows] + each.shift
        values[rows] = wrap(adjusted) if channel.quantity == "direction" else np.maximum(adjusted, 0)
        when = f"from {clock[rows][0]:%Y-%m-%d} to {clock[rows][-1]:%Y-%m-%d}"
        moved_pct = 100 * (adjusted.mean() / max(logged[rows].mean(), 1e-9) - 1)
        if channel.quantity == "direction":
            notes.append(f"The data model's dead band turned '{channel.name}' by {each.shift:+g} degrees {when}.")
        elif channel.quantity == "speed" and abs(moved_pct) >= NOTABLE_PCT:
            notes.append(f"The data model's calibration moved '{channel.name}' by {moved_pct:+.2f}% {when}.")
    return values


def _logger_clock(record: Record) -> pd.DatetimeIndex:
    """Each row's stamp as the logger wrote it, which is how the model dates its periods."""
    instants = record.frame.index + pd.Timedelta(seconds=record.stamp_shift_s)
    clock = instants.tz_localize(None)
    for since, zone in record.clock:
        local = instants.tz_convert(parse_zone(zone)).tz_localize(None)
        clock = local if since is None else clock.where(local < pd.Timestamp(since), local)
    return clock


def _within(clock: pd.DatetimeIndex, period: Period) -> Array:
    return np.asarray((clock >= period.start) & (clock < period.end))
