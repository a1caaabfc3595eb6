"""Long tables: a row for each time and height, or for each time and sensor."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.sources.channels.names import tidy
from longwind.sources.limits import MAX_COLUMNS, MAX_FILE_BYTES
from longwind.sources.record import Channel, Column, Table
from longwind.sources.tables.sheet import Sheet

_HEIGHT = re.compile(
    r"(?:(?:sensor|measurement|meas|gate)[ _]?)?(?:height|z|level|range|alt(?:itude)?"
    r"|h[öo]e?he)(?:[ _]?agl)?(?:[ _]?[(\[]?m[)\]]?)?"
)
_SENSOR = re.compile(r"(?:sensor|variable|parameter|channel|signal|quantity|measurement|tag)(?:[ _]?(?:name|id))?|name")
_VALUE = re.compile(r"value|val|reading|avg|mean|average|wert")
Identifier = Callable[[str, str | None], tuple[Channel, str | None] | None]


def key_columns(header: list[str]) -> tuple[int | None, int | None]:
    """Those that may say which height and which sensor a row is of."""
    names = list(map(tidy, header))
    height, sensor = (
        next((n for n, name in enumerate(names) if each.fullmatch(name)), None) for each in (_HEIGHT, _SENSOR)
    )
    return height, sensor


def long_table(sheet: Sheet, stamps: Any, used: list[int], identify: Identifier) -> Table | None:
    """With a column for each height or sensor; None if the table is wide."""
    height, sensor = (None if each in used else each for each in key_columns(sheet.header))
    if height is None and sensor is None:
        return None
    time = pd.factorize(stamps if isinstance(stamps, pd.Index) else stamps.to_pandas(), use_na_sentinel=False)[0]
    value = next((n for n, name in enumerate(sheet.header) if _VALUE.fullmatch(tidy(name))), None)
    if len(time) < 1.5 * (time.max(initial=0) + 1) and (sensor is None or value is None):
        return None
    keys = pd.DataFrame(
        {
            "sensor": "" if sensor is None else sheet.text(sensor),
            "height": 0.0 if height is None else np.nan_to_num(sheet.numbers(height)),
            "unit": "" if (unit := sheet.position("unit", "units")) is None else sheet.text(unit),
        },
        index=range(len(time)),
    )
    groups = keys.groupby(list(keys), sort=False)
    if groups.ngroups < 2 and value is None:
        return None
    # A time that one sensor has twice keeps both rows, so that a clash is found as in any other table.
    repeat = pd.Series(time).groupby([time, groups.ngroup()]).cumcount().to_numpy()
    row = pd.factorize(repeat * (time.max() + 1) + time)[0]
    first = np.unique(row, return_index=True)[1]
    if groups.ngroups > MAX_COLUMNS or 8 * groups.ngroups * len(first) > MAX_FILE_BYTES:
        raise LongwindError(f"{sheet.name} has {groups.ngroups} heights or sensors, over the size limit. Export fewer.")

    table = Table(stamps.take(first), [], lines=sheet.lines[first], notes=sheet.notes)
    measured = [n for n in range(len(sheet.header)) if n not in (*used, height, sensor, unit)]
    numbers: dict[int, Any] = {}
    for (label, height_m, stated), rows in groups.indices.items():
        for column in measured:
            own = "" if column == value else sheet.header[column]
            name = " ".join(filter(None, [label, own, f"{height_m:g}m" if height_m else ""]))
            # Under a heading that names the quantity, a sensor's label only tells it from the others.
            is_measured = not own or identify(own, None) or re.fullmatch(r"std|sd|stdev", tidy(own))
            if not is_measured or not (found := identify(name, stated or None)):
                table.other_columns.append(name)
                continue
            if column not in numbers:
                numbers[column] = sheet.numbers(column, compass=found[0].quantity == "direction")
            values = np.full(len(first), np.nan)
            values[row[rows]] = numbers[column][rows]
            table.columns.append(Column(replace(found[0], height_m=height_m or found[0].height_m), values, found[1]))
    return table
