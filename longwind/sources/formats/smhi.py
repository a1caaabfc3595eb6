"""SMHI's open observations."""

import re

import numpy as np

from longwind.sources.channels.names import tidy
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Quantity, Table
from longwind.sources.registry import Source
from longwind.sources.tables.facts import position
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import DELIMITERS, split

_PARAMETERS: dict[str, tuple[Quantity, str]] = {
    "vindhastighet": ("speed", "m/s"),
    "vindriktning": ("direction", "deg"),
    "lufttemperatur": ("temperature", "C"),
}
ACCEPTED = ("G", "Y", "")  # green is checked; yellow is suspect or, in the newest months, not yet checked


class Smhi(Source):
    name = "smhi"

    def recognises(self, file: SourceFile) -> bool:
        return "stationsnamn" in file.head[:1000] and "kvalitet" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file, lambda names: "kvalitet" in names)
        names = list(map(tidy, sheet.header))
        above = [
            [cell for cell in split(line, next(each for each in DELIMITERS if each in line or each == " ")) if cell]
            for line in sheet.preamble
        ]
        station = next(
            (above[n + 1] for n, row in enumerate(above[:-1]) if row and re.match("m.th.jd", row[-1].lower())), [""]
        )
        height_m = parse_number(station[-1] if station else "")
        columns = []
        for number, name in enumerate(names):
            if name in _PARAMETERS:
                quantity, unit = _PARAMETERS[name]
                values = sheet.numbers(number)
                if names[number + 1 : number + 2] == ["kvalitet"]:
                    values = np.where([code.upper() in ACCEPTED for code in sheet.text(number + 1)], values, np.nan)
                if quantity == "direction":  # north is 360, and 0 is a calm
                    values = np.where(values == 0, np.nan, values)
                columns.append(
                    Column(Channel(quantity, quantity, height_m if height_m and height_m > 0 else None), values, unit)
                )
        newest = next((row for row in reversed(above) if len(row) == 5 and parse_number(row[-1]) is not None), None)
        place = newest and position(newest[3], newest[4], newest[2])
        return Table(
            read_stamps(sheet, times), columns, "UTC", position=place or None, lines=sheet.lines, notes=sheet.notes
        )
