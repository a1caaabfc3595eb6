"""Environment and Climate Change Canada's hourly data, from its download page in either language or from its API."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_position, one_station, station_weather, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.facts import stated_position
from longwind.sources.tables.layout import find_series, read_stamps


class Eccc(Source):
    name = "eccc_hourly"

    def recognises(self, file: SourceFile) -> bool:
        head = file.head[:4000]
        return bool(re.search(r"(wind dir|du vent) \(10s deg\)", head)) or (
            "climate_identifier" in head and "wind_speed" in head
        )

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        one_station(sheet, options, "climate id", "id climatologique", "climate_identifier")
        speed = sheet.numbers(sheet.require("wind spd (km/h)", "vit. du vent (km/h)", "wind_speed"))
        tens = sheet.numbers(sheet.require("wind dir (10s deg)", "dir. du vent (10s deg)", "wind_direction"))
        columns = station_wind(speed, np.where(tens == 0, np.nan, 10 * tens), "km/h")  # 0 is a calm, and 36 north
        pressures = ["stn press (kpa)", "pression à la station (kpa)", "station_pressure"]
        columns += station_weather(sheet, ["temp (°c)", "temp"], pressures, "kPa")
        places = (("latitude (y)", "longitude (x)"), ("y", "x"))
        place = next(filter(None, (first_position(sheet, *names) for names in places)), stated_position(sheet))
        # Otherwise the stamps are in local standard time, whose offset the file does not give.
        zone = "UTC" if "utc" in sheet.header[times.used[0]].lower() else None
        return Table(read_stamps(sheet, times), columns, zone, position=place, lines=sheet.lines, notes=sheet.notes)
