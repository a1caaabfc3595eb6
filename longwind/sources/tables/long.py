"""Pivoting of long tables, which have a row for each time and height, or for each time and sensor."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.sources.channels.names import Detector, is_battery_voltage, normalise_name
from longwind.sources.limits import MAX_COLUMNS, MAX_FILE_BYTES
from longwind.sources.record import Column, Table
from longwind.sources.tables.sheet import Sheet

_HEIGHT = re.compile(
    r"(?:(?:sensor|measurement|meas|gate)[ _]?)?(?:height|z|level|range|alt(?:itude)?"
    r"|h[öo]e?he)(?:[ _]?agl)?(?:[ _]?[(\[]?m[)\]]?)?"
)
_SENSOR = re.compile(r"(?:sensor|variable|parameter|channel|signal|quantity|measurement|tag)(?:[ _]?(?:name|id))?|name")
_VALUE = re.compile(r"value|val|reading|avg|mean|average|wert")


def key_columns(header: list[str]) -> tuple[int | None, int | None]:
    """Return the indices of the columns that may give each row's height and its sensor, or None for either."""
    return _find_column(header, _HEIGHT), _find_column(header, _SENSOR)


def _find_column(header: list[str], pattern: re.Pattern[str]) -> int | None:
    return next((number for number, name in enumerate(header) if pattern.fullmatch(normalise_name(name))), None)


def long_table(sheet: Sheet, stamps: Any, time_columns: list[int], detector: Detector) -> Table | None:
    """Pivot a long table to a column for each height or sensor. Return None if the table is already wide."""
    height, sensor = (None if column in time_columns else column for column in key_columns(sheet.header))
    if height is None and sensor is None:
        return None
    time = pd.factorize(stamps if isinstance(stamps, pd.Index) else stamps.to_pandas(), use_na_sentinel=False)[0]
    value = _find_column(sheet.header, _VALUE)
    if len(time) < 1.5 * (time.max(initial=0) + 1) and (sensor is None or value is None):
        return None
    unit = sheet.column_index("unit", "units")
    keys = pd.DataFrame(
        {
            "sensor": "" if sensor is None else sheet.text(sensor),
            "height": 0.0 if height is None else np.nan_to_num(sheet.numbers(height)),
            "unit": "" if unit is None else sheet.text(unit),
        },
        index=range(len(time)),
    )
    groups = keys.groupby(list(keys), sort=False)
    if groups.ngroups < 2 and value is None:
        return None
    # If a sensor has the same time twice, keep both rows, so that a conflict is found as in any other table.
    repeat = pd.Series(time).groupby([time, groups.ngroup()]).cumcount().to_numpy()
    row = pd.factorize(repeat * (time.max() + 1) + time)[0]
    first = np.unique(row, return_index=True)[1]
    if groups.ngroups > MAX_COLUMNS or 8 * groups.ngroups * len(first) > MAX_FILE_BYTES:
        raise LongwindError(
            f"{sheet.name} has {groups.ngroups:,} heights or sensors, which puts it over the size limit. "
            "Export fewer of them."
        )

    table = Table(stamps.take(first), [], lines=sheet.lines[first], notes=sheet.notes)
    measured = [n for n in range(len(sheet.header)) if n not in (*time_columns, height, sensor, unit)]
    numbers: dict[int, Any] = {}
    for (label, height_m, stated_unit), rows in groups.indices.items():
        for column in measured:
            heading = "" if column == value else sheet.header[column]
            name = " ".join(filter(None, [label, heading, f"{height_m:g}m" if height_m else ""]))
            # Under a heading that names the quantity, a sensor's label only distinguishes it from the others.
            is_measured = (
                not heading or detector(heading, None) or re.fullmatch(r"std|sd|stdev", normalise_name(heading))
            )
            if not is_measured or not (found := detector(name, stated_unit or None)):
                table.other_columns.append(name)
                if is_battery_voltage(name, stated_unit or None) and (not heading or is_battery_voltage(heading)):
                    volts = table.batteries.setdefault(heading or name, np.full(len(first), np.nan))
                    volts[row[rows]] = sheet.numbers_or_gaps(column)[rows]
                continue
            channel, channel_unit = found
            if column not in numbers:
                numbers[column] = sheet.numbers(column, compass=channel.quantity == "direction")
            values = np.full(len(first), np.nan)
            values[row[rows]] = numbers[column][rows]
            table.columns.append(Column(replace(channel, height_m=height_m or channel.height_m), values, channel_unit))
    return table
