"""The reader of station data from the Royal Netherlands Meteorological Institute (KNMI)."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import select_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps


class Knmi(Source):
    """KNMI's hourly station data, which is in UTC and stamped at the end of each hour."""

    name = "knmi_hourly"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search(r"stn\W+yyyymmdd\W+hh?\b", file.head))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        select_station(sheet, options, "stn")
        # FH is the hour's mean; FF covers only its last ten minutes. Both are in tenths of m/s.
        speed, vane = sheet.numbers(sheet.require("fh", "ff")) / 10, sheet.column_index("dd")
        direction = np.full(len(speed), np.nan) if vane is None else sheet.numbers(vane)
        columns = station_wind(speed, np.where(direction == 0, np.nan, direction))
        if (number := sheet.column_index("t")) is not None:
            columns.append(Column(Channel("temperature", "temperature", 1.5), sheet.numbers(number) / 10, "C"))
        return Table(
            read_stamps(sheet, times), columns, timezone="UTC", stamp="end", lines=sheet.lines, notes=sheet.notes
        )
