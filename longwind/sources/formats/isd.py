"""NOAA's Integrated Surface Database, as CSV and as ISD-Lite."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_position, one_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, from_parts, read_stamps
from longwind.sources.tables.sheet import Sheet

ERRONEOUS = ("3", "7")  # NOAA's quality codes
_WIND = re.compile(r"(\d{3}),(\w),\w,(\d{4}),(\w)")  # direction, quality, kind, tenths of m/s, quality


class IsdCsv(Source):
    name = "noaa_isd_csv"

    def recognises(self, file: SourceFile) -> bool:
        return all(re.search(each, file.head[:3000]) for each in (r"\bwnd\b", "report[ _]type"))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        one_station(sheet, options, "station")
        wind = np.full((2, len(sheet.lines)), np.nan)
        for row, cell in enumerate(sheet.text(sheet.require("wnd"))):
            if match := _WIND.fullmatch(cell):
                wind[0, row] = np.nan if match[3] == "9999" or match[4] in ERRONEOUS else int(match[3]) / 10
                wind[1, row] = np.nan if match[2] in ERRONEOUS else int(match[1])
        place = first_position(sheet, "latitude", "longitude", "elevation")
        return Table(
            read_stamps(sheet, times),
            station_wind(*wind),
            "UTC",
            reports=True,
            position=place,
            lines=sheet.lines,
            notes=sheet.notes,
        )


class IsdLite(Source):
    name = "noaa_isd_lite"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.match(r"\s*(19|20)\d\d( +\d\d?){3}( +-?\d+){8} *(\r|\n|$)", file.head))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        blank_lines = file.text[: len(file.text) - len(file.text.lstrip())].count("\n")
        sheet = Sheet.cut(file, " ", None, blank_lines)
        fields = [np.where(values == -9999, np.nan, values) for values in map(sheet.numbers, range(9))]
        columns = station_wind(fields[8] / 10, np.where(fields[7] == 0, np.nan, fields[7]))
        columns.append(Column(Channel("temperature", "temperature", 2.0), fields[4] / 10, "C"))
        return Table(from_parts(*fields[:4]), columns, "UTC", reports=True, lines=sheet.lines, notes=sheet.notes)
