"""Airport reports from the Iowa Environmental Mesonet."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_position, one_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.time.zones import stated_zone

_METAR_TIME = re.compile(r"\b\d\d(\d\d)(\d\d)Z\b", re.I)


class IowaAsos(Source):
    name = "iem_asos"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search(r"^(?=.*\bstation\b)(?=.*\bvalid\b).*\b(sknt|sped)\b", file.head[:3000], re.M))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        one_station(sheet, options, "station")
        unit = "knots" if sheet.position("sknt") is not None else "mph"
        speed, vane = sheet.numbers(sheet.require("sknt", "sped")), sheet.position("drct")
        direction = np.full(len(speed), np.nan) if vane is None else sheet.numbers(vane)
        columns = station_wind(speed, np.where(direction == 0, np.nan, direction), unit)
        for name, scale in (("tmpc", "C"), ("tmpf", "F")):
            if (number := sheet.position(name)) is not None:
                columns.append(Column(Channel(name, "temperature", 2.0), sheet.numbers(number), scale))
        # The service writes whichever zone was asked for, and says so only in its optional header.
        zone = sheet.fact(r"time zone\s*->\s*([\w/+-]+)") or stated_zone(sheet.header[times.used[0]])
        if zone is None and (metar := sheet.position("metar")) is not None:
            pairs = zip(sheet.text(times.used[0]), map(_METAR_TIME.search, sheet.text(metar)), strict=True)
            same = [f"{found[1]}:{found[2]}" in stamp for stamp, found in pairs if found]
            zone = "UTC" if same and np.mean(same) > 0.95 else None
        place = first_position(sheet, "lat", "lon", "elevation")
        return Table(
            read_stamps(sheet, times), columns, zone, reports=True, position=place, lines=sheet.lines, notes=sheet.notes
        )
