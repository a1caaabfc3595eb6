"""The readers of NOAA's Integrated Surface Database (ISD)."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_row_position, select_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps, stamps_from_parts
from longwind.sources.tables.sheet import Sheet

ERRONEOUS = ("3", "7")  # NOAA's quality codes
_WIND = re.compile(r"(\d{3}),(\w),\w,(\d{4}),(\w)")  # direction, quality, kind, tenths of m/s, quality


class IsdCsv(Source):
    """ISD as CSV. The wind comes from the WND field, without the values that NOAA marks as erroneous."""

    name = "noaa_isd_csv"

    def recognises(self, file: SourceFile) -> bool:
        return all(re.search(pattern, file.head[:3000]) for pattern in (r"\bwnd\b", "report[ _]type"))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        select_station(sheet, options, "station")
        speed, direction = np.full((2, len(sheet.lines)), np.nan)
        for row, cell in enumerate(sheet.text(sheet.require("wnd"))):
            if match := _WIND.fullmatch(cell):
                degrees, direction_quality, tenths, speed_quality = match.groups()
                if tenths != "9999" and speed_quality not in ERRONEOUS:
                    speed[row] = int(tenths) / 10
                if direction_quality not in ERRONEOUS:
                    direction[row] = int(degrees)
        position = first_row_position(sheet, "latitude", "longitude", "elevation")
        return Table(
            read_stamps(sheet, times),
            station_wind(speed, direction),
            timezone="UTC",
            reports=True,
            position=position,
            lines=sheet.lines,
            notes=sheet.notes,
        )


class IsdLite(Source):
    """ISD-Lite, which has twelve fixed-width fields and no header. Speed and temperature are in tenths."""

    name = "noaa_isd_lite"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.match(r"\s*(19|20)\d\d( +\d\d?){3}( +-?\d+){8} *(\r|\n|$)", file.head))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        blank_lines = file.text[: len(file.text) - len(file.text.lstrip())].count("\n")
        sheet = Sheet.from_lines(file, " ", header_line=None, data_line=blank_lines)
        fields = [np.where(values == -9999, np.nan, values) for values in map(sheet.numbers, range(9))]
        temperature, direction, speed = fields[4] / 10, fields[7], fields[8] / 10
        columns = station_wind(speed, np.where(direction == 0, np.nan, direction))
        columns.append(Column(Channel("temperature", "temperature", 2.0), temperature, "C"))
        return Table(
            stamps_from_parts(*fields[:4]), columns, timezone="UTC", reports=True, lines=sheet.lines, notes=sheet.notes
        )
