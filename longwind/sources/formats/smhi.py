"""The reader of station data from the Swedish Meteorological and Hydrological Institute (SMHI)."""

import re
from itertools import pairwise

import numpy as np

from longwind.geo import Position
from longwind.sources.channels.names import normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Quantity, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.sources.tables.lines import DELIMITERS, split_line
from longwind.sources.tables.metadata import parse_position
from longwind.sources.tables.numbers import parse_number

_PARAMETERS: dict[str, tuple[Quantity, str]] = {
    "vindhastighet": ("speed", "m/s"),
    "vindriktning": ("direction", "deg"),
    "lufttemperatur": ("temperature", "C"),
}
ACCEPTED = ("G", "Y", "")  # green is checked; yellow is suspect or, in the newest months, not yet checked


class Smhi(Source):
    """SMHI's open observations as CSV. Values with a green or a yellow quality code are kept."""

    name = "smhi"

    def recognises(self, file: SourceFile) -> bool:
        return "stationsnamn" in file.head[:1000] and "kvalitet" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file, lambda names: "kvalitet" in names)
        names = list(map(normalise_name, sheet.header))
        preamble = [_filled_cells(line) for line in sheet.preamble]
        height_m = _measurement_height_m(preamble)
        columns = []
        for number, name in enumerate(names):
            if name in _PARAMETERS:
                quantity, unit = _PARAMETERS[name]
                values = sheet.numbers(number)
                if names[number + 1 : number + 2] == ["kvalitet"]:
                    values = np.where([code.upper() in ACCEPTED for code in sheet.text(number + 1)], values, np.nan)
                if quantity == "direction":  # north is 360, and 0 is a calm
                    values = np.where(values == 0, np.nan, values)
                columns.append(Column(Channel(quantity, quantity, height_m), values, unit))
        position = _newest_position(preamble)
        return Table(
            read_stamps(sheet, times), columns, timezone="UTC", position=position, lines=sheet.lines, notes=sheet.notes
        )


def _filled_cells(line: str) -> list[str]:
    delimiter = next((candidate for candidate in DELIMITERS if candidate in line), " ")
    return [cell for cell in split_line(line, delimiter) if cell]


def _measurement_height_m(preamble: list[list[str]]) -> float | None:
    """Return the height under the heading 'Mäthöjd', or None if it is absent or not positive."""
    for heading, values in pairwise(preamble):
        if heading and re.match("m.th.jd", heading[-1].lower()):
            height_m = parse_number(values[-1] if values else "")
            return height_m if height_m and height_m > 0 else None
    return None


def _newest_position(preamble: list[list[str]]) -> Position | None:
    """Return the position in the last row of the station's history."""
    for row in reversed(preamble):
        if len(row) == 5 and parse_number(row[-1]) is not None:
            elevation, latitude, longitude = row[2:]
            return parse_position(latitude, longitude, elevation)
    return None
