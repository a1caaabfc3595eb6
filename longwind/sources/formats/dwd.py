"""Deutscher Wetterdienst hourly and ten-minute wind."""

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import one_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps


class Dwd(Source):
    name = "dwd"

    def recognises(self, file: SourceFile) -> bool:
        return "stations_id" in file.head[:500] and "mess_datum" in file.head[:500]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        one_station(sheet, options, "stations_id")
        speed, direction = (
            sheet.numbers(sheet.require("f", "ff", "ff_10")),
            sheet.numbers(sheet.require("d", "dd", "dd_10")),
        )
        columns = station_wind(speed, np.where(direction == 0, np.nan, direction), height_m=None)
        return Table(read_stamps(sheet, times), columns, "UTC", "end", lines=sheet.lines, notes=sheet.notes)
