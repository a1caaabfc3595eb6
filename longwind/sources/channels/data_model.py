"""The IEA Wind Task 43 data model, which describes a mast's channels, booms, calibrations and logger periods."""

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
from longwind.sources.channels.calibration import Adjustment, Period, find_adjustments
from longwind.sources.channels.names import normalise_name
from longwind.sources.channels.units import is_unit
from longwind.sources.files import SourceFile
from longwind.sources.kinds import Use, require_use
from longwind.sources.options import ChannelSpec, ClockChange, ReadOptions
from longwind.sources.record import PHYSICAL_RANGE, Channel, Quantity, Record
from longwind.time.zones import parse_zone
from longwind.wording import joined_first

Options = TypeVar("Options", bound=ReadOptions)
MAX_PERIODS = 50_000  # limits the work, since each period is compared with the whole record
MIN_NOTED_CHANGE_PCT = 0.005  # a smaller change is a logger's rounding of the slope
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
_POINT_SUFFIXES = {
    "speed_std": ("_sd", "_std", "Std"),
    "direction_std": ("_sd", "_std", "Std"),
    "availability": ("_availability",),
}
MAX_NAMES_SHOWN = 8


@dataclass(frozen=True)
class _Assignment:
    """The assignment of a logger column to a measurement point for one period."""

    spec: ChannelSpec
    point: str
    period: Period
    adjustments: list[Adjustment]

    @property
    def column_names(self) -> list[str]:
        """Return the logger's name for the column, and then the names that an export by measurement point gives it."""
        suffixes = _POINT_SUFFIXES.get(self.spec.quantity, ("", "_avg"))
        return [self.spec.column, *(self.point + suffix for suffix in suffixes)]


class DataModel:
    """An IEA Wind Task 43 file of one measurement location, which supplies reading options and corrections."""

    def __init__(self, file: SourceFile) -> None:
        self.name = file.name
        require_use(file, Use.DATA_MODEL)
        try:
            locations = json.loads(file.text)["measurement_location"]
            if len(locations) != 1:
                raise LongwindError(
                    f"{file.name} describes {len(locations)} measurement locations. Keep only that of the target."
                )
            self.location: dict[str, Any] = locations[0]
            self.loggers = sorted(
                self.location.get("logger_main_config") or [],
                key=lambda logger: datetime.fromisoformat(logger["date_from"]).replace(tzinfo=None),
            )
            self.assignments = list(self._read_assignments())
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

    def _read_assignments(self) -> Iterator[_Assignment]:
        periods, profilers = 0, self.location.get("vertical_profiler_properties") or []
        for point in self.location.get("measurement_point") or []:
            booms = [mounting.get("boom_orientation_deg") for mounting in point.get("mounting_arrangement") or []]
            for config in point.get("logger_measurement_config") or []:
                unnamed = [{"column_name": point["name"], "statistic_type_id": "avg"}]
                for column in config.get("column_name") or unnamed:
                    quantity = _QUANTITIES.get((point["measurement_type_id"], column["statistic_type_id"]))
                    if not quantity or column.get("is_ignored"):
                        continue
                    unit = config.get("measurement_units_id") or ""
                    spec = ChannelSpec(
                        column=column["column_name"],
                        quantity=quantity,
                        height_m=point.get("height_m") or config.get("height_m") or None,
                        boom_deg=booms[0] if len(set(booms)) == 1 else None,
                        unit=unit if is_unit(unit) else None,
                    )
                    periods += 1 + len(point.get("sensor") or []) + len(booms) + len(profilers)
                    if periods > MAX_PERIODS:
                        raise LongwindError(
                            f"{self.name} is over the limit of {MAX_PERIODS:,} periods of columns, sensors and booms. "
                            "Keep only those of this campaign."
                        )
                    adjustments = list(find_adjustments(point, config, quantity, profilers))
                    yield _Assignment(spec, str(point["name"]), Period.overlap(config), adjustments)

    def options(self, given: Options) -> Options:
        """Return a copy of the options in which the data model fills in whatever they leave open."""
        specs = {assignment.spec.column: assignment.spec for assignment in self.assignments}
        for assignment in self.assignments:  # after the logger's names, which take precedence
            for name in assignment.column_names[1:]:
                specs.setdefault(name, assignment.spec.model_copy(update={"column": name}))
        found: dict[str, Any] = {"hints": list(specs.values())}
        if self.offsets_hours and not given.timezone:
            clocks = [self._clock(since, hours) for since, hours in self.offsets_hours]
            found |= {"timezone": clocks[0].timezone, "clock_changes": given.clock_changes or clocks[1:]}
        if len(self.stamp_ends) > 1 and not given.stamp:
            raise LongwindError(
                f"{self.name}: the logger periods differ in timestamp_is_end_of_period. Shift the timestamps of one "
                "period so that all follow the same convention."
            )
        if self.stamp_ends and not given.stamp:
            found["stamp"] = "end" if any(self.stamp_ends) else "start"
        return given.model_copy(update=found)

    def _clock(self, since: datetime, offset_hours: float) -> ClockChange:
        try:
            return ClockChange(since=since, timezone=f"UTC{offset_hours:+g}")
        except ValidationError:
            raise LongwindError(
                f"{self.name}: the logger period from {since} has an offset_from_utc_hrs of {offset_hours:g}, which "
                "is not a valid time zone. Correct it, or set timezone in the site file."
            ) from None

    def apply(self, record: Record, options: ReadOptions) -> None:
        """Calibrate each column, and give each measurement point a channel for the periods in which it had one."""
        frame, channels = record.frame, {normalise_name(channel.name): channel for channel in record.channels}
        clock = _logger_clock(record)
        offset_by_user = {normalise_name(spec.column) for spec in options.channels if spec.offset_deg}
        points: dict[str, dict[str, list[_Assignment]]] = {}
        logger_names = {normalise_name(assignment.spec.column) for assignment in self.assignments}
        for assignment in self.assignments:
            own, *by_point_name = map(normalise_name, assignment.column_names)
            names = [own, *(name for name in by_point_name if name not in logger_names)]
            if key := next((name for name in names if name in channels), None):
                points.setdefault(key, {}).setdefault(assignment.point, []).append(assignment)
        record.notes += self._unmatched_notes(record, points)
        for key, by_point in points.items():
            original = channels.pop(key)
            logged = frame[original.name].to_numpy()
            for point, assignments in by_point.items():
                spec, values, name = assignments[0].spec, logged, original.name
                if len(by_point) > 1:
                    name = f"{original.name} ({point})"
                    assigned = np.any([_within(clock, assignment.period) for assignment in assignments], axis=0)
                    values = np.where(assigned, values, np.nan)
                channel = Channel(
                    name=name,
                    quantity=original.quantity,
                    height_m=spec.height_m or original.height_m,
                    boom_deg=spec.boom_deg,
                    sensor=point,
                )
                adjustments = []
                if key not in offset_by_user:
                    adjustments = [adjustment for assignment in assignments for adjustment in assignment.adjustments]
                channels[normalise_name(name)] = channel
                frame[name] = _apply_adjustments(channel, values, adjustments, clock=clock, notes=record.notes)
        record.channels = list(channels.values())
        record.frame = frame[[channel.name for channel in record.channels]]

    def _unmatched_notes(self, record: Record, matches: dict[str, dict[str, list[_Assignment]]]) -> list[str]:
        """Name the speeds and directions that only the data model has, and those that only the record has."""
        found = {point for by_point in matches.values() for point in by_point}
        wind = ("speed", "direction")
        absent = [each.point for each in self.assignments if each.spec.quantity in wind and each.point not in found]
        unknown = [
            each.name for each in record.channels if each.quantity in wind and normalise_name(each.name) not in matches
        ]
        notes = []
        if absent:
            notes.append(f"{self.name}: no column has the name of, or belongs to, the points {_listed(absent)}.")
        if unknown and self.assignments:
            notes.append(
                f"{self.name} does not describe the columns {_listed(unknown)}, so they got no calibration, height or "
                "orientation from it. Give each the column_name or the name of its measurement point."
            )
        return notes


def _listed(names: list[str]) -> str:
    return joined_first(list(dict.fromkeys(names)), MAX_NAMES_SHOWN)


def _apply_adjustments(
    channel: Channel, logged: Array, adjustments: list[Adjustment], clock: pd.DatetimeIndex, notes: list[str]
) -> Array:
    """Return a channel's corrected values, and report the corrections in `notes`."""
    values, (low, high) = logged.copy(), PHYSICAL_RANGE[channel.quantity]
    for adjustment in adjustments:
        # Leave zero speeds (a dead or missing sensor) and impossible values as they are, so that they stay detectable.
        rows = (
            _within(clock, adjustment.period)
            & (logged >= low)
            & (logged <= high)
            & ((logged > 0) | (channel.quantity == "direction"))
        )
        if not rows.any() or (adjustment.scale == 1 and adjustment.shift % 360 == 0):
            continue
        adjusted = adjustment.scale * logged[rows] + adjustment.shift
        values[rows] = wrap(adjusted) if channel.quantity == "direction" else np.maximum(adjusted, 0)
        when = f"from {clock[rows][0]:%Y-%m-%d} to {clock[rows][-1]:%Y-%m-%d}"
        change_pct = 100 * (adjusted.mean() / max(logged[rows].mean(), 1e-9) - 1)
        if channel.quantity == "direction":
            notes.append(
                f"'{channel.name}' was corrected by {adjustment.shift:+g} degrees {when}, to match the "
                f"{adjustment.reason} in the data model."
            )
        elif channel.quantity == "speed" and abs(change_pct) >= MIN_NOTED_CHANGE_PCT:
            notes.append(
                f"'{channel.name}' was corrected by {change_pct:+.2f}% {when}, to match the calibration in the data "
                "model."
            )
    return values


def _logger_clock(record: Record) -> pd.DatetimeIndex:
    """Return each row's timestamp as the logger wrote it, which is how the data model dates its periods."""
    times = record.frame.index + pd.Timedelta(seconds=record.stamp_shift_s)
    clock = times.tz_localize(None)
    for since, zone in record.clock if times.tz else ():
        local = times.tz_convert(parse_zone(zone)).tz_localize(None)
        clock = local if since is None else clock.where(local < pd.Timestamp(since), local)
    return clock


def _within(clock: pd.DatetimeIndex, period: Period) -> Array:
    return np.asarray((clock >= period.start) & (clock < period.end))
