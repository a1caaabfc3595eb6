"""NOAA's Global Historical Climatology Network, hourly (pipe-separated)."""

import re

import numpy as np

from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_position, one_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.sources.tables.sheet import Sheet

# The sources' own codes for suspect and erroneous values, and the letters with which GHCNh's checks mark a failure.
_REJECTED = [*"2367", *"LoFUDdWKCTShVwNEpHcsf"]
_WHOLE_CELSIUS = "C"  # for a temperature, the sources' code for a valid value in whole degrees


class Ghcnh(Source):
    name = "ghcnh"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search("wind.speed.measurement.code", file.head))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        one_station(sheet, options, "station_id", "station")
        if (kind := sheet.position("wind_speed_report_type")) is not None:
            # Special reports are made when the weather is rough, and would bias an hour's mean.
            sheet.keep([not re.match(r"fm-?16|saosp", each, re.I) for each in sheet.text(kind)])
        speed, direction = (_accepted(sheet, name) for name in ("wind_speed", "wind_direction"))
        columns = station_wind(speed, np.where(direction == 0, np.nan, direction))
        if sheet.position("temperature") is not None:
            columns.append(Column(Channel("temperature", "temperature", 2.0), _accepted(sheet, "temperature"), "C"))
        if sheet.position("station_level_pressure") is not None:
            columns.append(
                Column(Channel("pressure", "pressure", 2.0), _accepted(sheet, "station_level_pressure"), "hPa")
            )
        place = first_position(sheet, "latitude", "longitude", "elevation")
        return Table(
            read_stamps(sheet, times),
            columns,
            "UTC",
            reports=True,
            position=place,
            lines=sheet.lines,
            notes=sheet.notes,
        )


def _accepted(sheet: Sheet, name: str) -> Array:
    values, quality = sheet.numbers(sheet.require(name)), sheet.position(f"{name}_quality_code")
    if quality is None:
        return values
    rejected = set(_REJECTED) - ({_WHOLE_CELSIUS} if name == "temperature" else set())
    return np.where([not rejected.isdisjoint(code) for code in sheet.text(quality)], np.nan, values)
