"""NOAA's Global Historical Climatology Network, hourly (pipe-separated)."""

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_position, one_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps

ERRONEOUS = ("3", "7")  # NOAA's own quality codes


class Ghcnh(Source):
    name = "ghcnh"

    def recognises(self, file: SourceFile) -> bool:
        return "wind_speed_measurement_code" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        one_station(sheet, options, "station_id", "station")
        speed, direction = (sheet.numbers(sheet.require(name)) for name in ("wind_speed", "wind_direction"))
        if (quality := sheet.position("wind_speed_quality_code")) is not None:
            speed = np.where(np.isin(sheet.text(quality), ERRONEOUS), np.nan, speed)
        columns = station_wind(speed, np.where(direction == 0, np.nan, direction))
        if (number := sheet.position("temperature")) is not None:
            columns.append(Column(Channel("temperature", "temperature", 2.0), sheet.numbers(number), "C"))
        if (number := sheet.position("station_level_pressure")) is not None:
            columns.append(Column(Channel("pressure", "pressure", 2.0), sheet.numbers(number), "hPa"))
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
