"""The IEA Wind Task 43 data model: a mast's channels, booms and logger periods, as reading options."""

import json
from datetime import datetime
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.sources.channels.names import tidy
from longwind.sources.channels.units import is_unit
from longwind.sources.files import SourceFile
from longwind.sources.options import ChannelSpec, ClockChange, ReadOptions
from longwind.sources.record import Channel, Quantity, Record
from longwind.time.zones import parse_zone

Options = TypeVar("Options", bound=ReadOptions)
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


class DataModel:
    def __init__(self, file: SourceFile) -> None:
        try:
            locations = json.loads(file.text)["measurement_location"]
            if len(locations) != 1:
                raise LongwindError(f"{file.name} describes {len(locations)} locations. Keep only the target's.")
            self.location: dict[str, Any] = locations[0]
            self.loggers = sorted(self.location.get("logger_main_config") or [], key=lambda each: each["date_from"])
            self.columns = list(self._columns())
        except (KeyError, TypeError, json.JSONDecodeError) as error:
            raise LongwindError(
                f"{file.name} is not an IEA Task 43 data model ({error!r}). Check it against the schema."
            ) from None

    def _columns(self) -> Any:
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
                        yield spec, point["name"], config.get("date_from"), config.get("date_to")

    def options(self, given: Options) -> Options:
        """The options, with whatever they leave open filled from the model."""
        found: dict[str, Any] = {"hints": list({spec.column: spec for spec, *_ in self.columns}.values())}
        zones = [
            (each["date_from"], each["offset_from_utc_hrs"])
            for each in self.loggers
            if each.get("offset_from_utc_hrs") is not None
        ]
        if zones and not given.timezone:
            changes = [
                ClockChange(since=datetime.fromisoformat(since), timezone=f"UTC{hours:+g}") for since, hours in zones
            ]
            found |= {"timezone": changes[0].timezone, "clock_changes": given.clock_changes or changes[1:]}
        ends = {each.get("timestamp_is_end_of_period") for each in self.loggers} - {None}
        if len(ends) > 1 and not given.stamp:
            raise LongwindError("The data model's loggers differ in timestamp_is_end_of_period. Restamp one period.")
        if ends and not given.stamp:
            found["stamp"] = "end" if ends.pop() else "start"
        return given.model_copy(update=found)

    def apply(self, record: Record, zone: str | None) -> None:
        """Give each measurement point its own channel, for the periods in which a column belonged to it."""
        frame, channels = record.frame, {tidy(channel.name): channel for channel in record.channels}
        points: dict[str, dict[str, list]] = {}
        for spec, point, start, end in self.columns:
            if tidy(spec.column) in channels:
                points.setdefault(tidy(spec.column), {}).setdefault(point, []).append((spec, start, end))
        for key, uses in points.items():
            original = channels.pop(key)
            for point, periods in uses.items():
                spec, values, name = periods[0][0], frame[original.name], original.name
                if len(uses) > 1:
                    inside = np.any([_within(frame.index, start, end, zone) for _, start, end in periods], axis=0)
                    name = f"{original.name} ({point})"
                    frame[name] = values.where(inside)
                height, boom = spec.height_m or original.height_m, spec.boom_deg
                channels[tidy(name)] = Channel(name, original.quantity, height, boom, sensor=point)
        record.channels = list(channels.values())
        record.frame = frame[[channel.name for channel in record.channels]]


def _within(index: pd.DatetimeIndex, start: str | None, end: str | None, zone: str | None) -> Any:
    local = index.tz_convert(parse_zone(zone or "UTC")).tz_localize(None) if index.tz else index
    low, high = (pd.Timestamp(edge).tz_localize(None) for edge in (start or "1900", end or "2200"))
    return (local >= low) & (local < high)
