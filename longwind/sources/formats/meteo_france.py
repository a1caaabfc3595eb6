"""The reader of Météo-France's climatological data."""

import re

from longwind.errors import SettingNeeded
from longwind.sources.channels.names import normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_row_position, select_station, station_weather, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps

_OVERSEAS = ("97", "98")  # the departments whose stations keep local time


class MeteoFrance(Source):
    """The hourly and daily files of a department or a station. Their `DIR` is direct radiation and `U` is humidity."""

    name = "meteo_france"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.match(r'\W*(num_)?poste"?[;,\t].*\b(aaaammjj\w*|date)\b.*\bffm?\b', file.head[:4000]))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        station = sheet.require("num_poste", "poste")
        by_name = sheet.column_index("nom_usuel")
        is_named = by_name is not None and normalise_name(options.station or "?") in map(
            normalise_name, sheet.text(by_name)
        )
        select_station(sheet, options, "nom_usuel" if is_named else sheet.header[station])
        if not len(sheet.lines):
            raise SettingNeeded(f"{file.name} has no rows. Download it again.")
        direction = sheet.column_index("dd")
        speed = sheet.numbers(sheet.require("ff", "ffm"))
        wind = station_wind(speed, speed if direction is None else sheet.numbers(direction))
        return Table(
            read_stamps(sheet, times),
            (wind[:1] if direction is None else wind) + station_weather(sheet, ["t", "tm"], ["pstat"]),
            timezone=None if sheet.text(station)[0].zfill(8).startswith(_OVERSEAS) else "UTC",
            position=first_row_position(sheet, "lat", "lon", "alti"),
            lines=sheet.lines,
            notes=sheet.notes,
        )
