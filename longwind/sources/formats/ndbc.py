"""The reader of buoy data from NOAA's National Data Buoy Center (NDBC)."""

import re

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import SEA_LEVEL, Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps


class Ndbc(Source):
    """NDBC's standard meteorological files, in every layout since that with two-digit years. They state no height."""

    name = "ndbc"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search(r"yy\W+mm\W+dd\W+hh\W+(mm\W+)?wd(ir)?\W+wspd", file.head[:1000]))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        speed, direction = sheet.numbers(sheet.require("wspd")), sheet.numbers(sheet.require("wdir", "wd"))
        columns = station_wind(speed, direction, height_m=None)
        if (number := sheet.column_index("atmp")) is not None:
            columns.append(Column(Channel("temperature", "temperature"), sheet.numbers(number), "C"))
        # The pressure is reduced to sea level, which would be 2% too high on the Great Lakes if used as it is.
        if (number := sheet.column_index("pres", "bar")) is not None:
            columns.append(Column(Channel("pressure", "pressure", sensor=SEA_LEVEL), sheet.numbers(number), "hPa"))
        return Table(
            read_stamps(sheet, times), columns, timezone="UTC", reports=True, lines=sheet.lines, notes=sheet.notes
        )
