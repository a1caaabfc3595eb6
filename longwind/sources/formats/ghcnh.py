"""The reader of NOAA's hourly Global Historical Climatology Network (GHCNh)."""

import re

import numpy as np

from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_row_position, select_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.sources.tables.sheet import Sheet

# The sources' own codes for suspect and erroneous values, and the letters with which GHCNh's checks mark a failure.
_REJECTED = [*"2367", *"LoFUDdWKCTShVwNEpHcsf"]
_WHOLE_CELSIUS = "C"  # for a temperature, the sources' code for a valid value in whole degrees


class Ghcnh(Source):
    """GHCNh's pipe-separated files, without special reports and without values that failed a quality check."""

    name = "ghcnh"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search("wind.speed.measurement.code", file.head))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        select_station(sheet, options, "station_id", "station")
        if (report_type := sheet.column_index("wind_speed_report_type")) is not None:
            # Special reports are made when the weather is rough, and would bias an hour's mean.
            sheet.keep([not re.match(r"fm-?16|saosp", cell, re.I) for cell in sheet.text(report_type)])
        speed, direction = (_accepted_values(sheet, name) for name in ("wind_speed", "wind_direction"))
        columns = station_wind(speed, np.where(direction == 0, np.nan, direction))
        if sheet.column_index("temperature") is not None:
            columns.append(
                Column(Channel("temperature", "temperature", 2.0), _accepted_values(sheet, "temperature"), "C")
            )
        if sheet.column_index("station_level_pressure") is not None:
            columns.append(
                Column(Channel("pressure", "pressure", 2.0), _accepted_values(sheet, "station_level_pressure"), "hPa")
            )
        position = first_row_position(sheet, "latitude", "longitude", "elevation")
        return Table(
            read_stamps(sheet, times),
            columns,
            timezone="UTC",
            reports=True,
            position=position,
            lines=sheet.lines,
            notes=sheet.notes,
        )


def _accepted_values(sheet: Sheet, name: str) -> Array:
    """Return a column's values, with NaN where its quality code rejects them."""
    values, quality = sheet.numbers(sheet.require(name)), sheet.column_index(f"{name}_quality_code")
    if quality is None:
        return values
    rejected = set(_REJECTED)
    if name == "temperature":
        rejected.discard(_WHOLE_CELSIUS)
    return np.where([not rejected.isdisjoint(code) for code in sheet.text(quality)], np.nan, values)
