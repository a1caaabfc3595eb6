"""NDBC standard meteorological files, from the two-digit-year layout to today's."""

import re

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import SEA_LEVEL, Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps


class Ndbc(Source):
    name = "ndbc"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search(r"yy\W+mm\W+dd\W+hh\W+(mm\W+)?wd(ir)?\W+wspd", file.head[:1000]))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        speed, direction = sheet.numbers(sheet.require("wspd")), sheet.numbers(sheet.require("wdir", "wd"))
        columns = station_wind(speed, direction, height_m=None)
        if (number := sheet.position("atmp")) is not None:
            columns.append(Column(Channel("temperature", "temperature"), sheet.numbers(number), "C"))
        # Reduced to sea level, which is 2% too high for the Great Lakes.
        if (number := sheet.position("pres", "bar")) is not None:
            columns.append(Column(Channel("pressure", "pressure", sensor=SEA_LEVEL), sheet.numbers(number), "hPa"))
        return Table(read_stamps(sheet, times), columns, "UTC", reports=True, lines=sheet.lines, notes=sheet.notes)
