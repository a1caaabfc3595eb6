"""The reader of Environment and Climate Change Canada's station data."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_row_position, select_station, station_weather, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.sources.tables.metadata import stated_position


class Eccc(Source):
    """ECCC's hourly data, from its download page in English or French or from its API. Speeds are in km/h."""

    name = "eccc_hourly"

    def recognises(self, file: SourceFile) -> bool:
        head = file.head[:4000]
        return bool(re.search(r"(wind dir|du vent) \(10s deg\)", head)) or (
            "climate_identifier" in head and "wind_speed" in head
        )

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        select_station(sheet, options, "climate id", "id climatologique", "climate_identifier")
        speed = sheet.numbers(sheet.require("wind spd (km/h)", "vit. du vent (km/h)", "wind_speed"))
        tens_of_degrees = sheet.numbers(sheet.require("wind dir (10s deg)", "dir. du vent (10s deg)", "wind_direction"))
        # A direction of 0 is a calm, and 36 is north.
        columns = station_wind(speed, np.where(tens_of_degrees == 0, np.nan, 10 * tens_of_degrees), "km/h")
        pressures = ["stn press (kpa)", "pression à la station (kpa)", "station_pressure"]
        columns += station_weather(sheet, ["temp (°c)", "temp"], pressures, "kPa")
        position = (
            first_row_position(sheet, "latitude (y)", "longitude (x)")
            or first_row_position(sheet, "y", "x")
            or stated_position(sheet)
        )
        # Unless the header says UTC, the timestamps are in local standard time, whose offset the file does not give.
        zone = "UTC" if "utc" in sheet.header[times.used[0]].lower() else None
        return Table(
            read_stamps(sheet, times), columns, timezone=zone, position=position, lines=sheet.lines, notes=sheet.notes
        )
