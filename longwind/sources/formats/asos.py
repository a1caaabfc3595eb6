"""The reader of airport reports from the Iowa Environmental Mesonet."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import first_row_position, select_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.time.zones import stated_zone

_METAR_TIME = re.compile(r"\b\d\d(\d\d)(\d\d)Z\b", re.I)


class IowaAsos(Source):
    """ASOS and METAR reports as the Iowa Environmental Mesonet exports them, with speeds in knots or mph."""

    name = "iem_asos"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search(r"^(?=.*\bstation\b)(?=.*\bvalid\b).*\b(sknt|sped)\b", file.head[:3000], re.M))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        select_station(sheet, options, "station")
        unit = "knots" if sheet.column_index("sknt") is not None else "mph"
        speed, vane = sheet.numbers(sheet.require("sknt", "sped")), sheet.column_index("drct")
        direction = np.full(len(speed), np.nan) if vane is None else sheet.numbers(vane)
        columns = station_wind(speed, np.where(direction == 0, np.nan, direction), unit)
        for name, temperature_unit in (("tmpc", "C"), ("tmpf", "F")):
            if (number := sheet.column_index(name)) is not None:
                columns.append(Column(Channel(name, "temperature", 2.0), sheet.numbers(number), temperature_unit))
        # The service writes whichever zone was asked for, and says so only in its optional header.
        zone = sheet.search_metadata(r"time zone\s*->\s*([\w/+-]+)") or stated_zone(sheet.header[times.used[0]])
        if zone is None and (metar := sheet.column_index("metar")) is not None:
            # A METAR gives its time in UTC, so timestamps that agree with it are in UTC too.
            pairs = zip(sheet.text(times.used[0]), map(_METAR_TIME.search, sheet.text(metar)), strict=True)
            agrees = [f"{found[1]}:{found[2]}" in stamp for stamp, found in pairs if found]
            zone = "UTC" if agrees and np.mean(agrees) > 0.95 else None
        position = first_row_position(sheet, "lat", "lon", "elevation")
        return Table(
            read_stamps(sheet, times),
            columns,
            timezone=zone,
            reports=True,
            position=position,
            lines=sheet.lines,
            notes=sheet.notes,
        )
