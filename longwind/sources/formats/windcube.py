"""WindCube LiDAR `.sta` files of both generations."""

import re

from longwind.errors import LongwindError
from longwind.geo import Position
from longwind.sources.channels.names import detect
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Quantity, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series

# The first generation numbers its range gates, and lists their heights in the header.
_GATED: dict[str, Quantity] = {"vhm": "speed", "dvh": "speed_std", "azim": "direction", "avail.": "availability"}
_ANGLE = r"(-?\d+(?:\.\d+)?)(?:[^\d\s.NSEW]+(\d+)'([\d.]+)\"*)?\W?\s?"


class WindCube(Source):
    name = "windcube_sta"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search(r"header(size|length)\s*=", file.head[:500])) and "id system" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        heights = re.findall(r"\d+(?:\.\d+)?", sheet.fact(r"^\W?altitudes?[^=\n]*=(.*)") or "")

        def gated(name: str, unit: str | None) -> tuple[Channel, str | None] | None:
            match = re.fullmatch(r"(vhm|dvh|azim|avail\.)(\d+)", name.lower())
            if match is None:
                return None if sheet.position("vhm1") is not None else detect(name, unit)
            if int(match[2]) > len(heights):
                raise LongwindError(f"{file.name}: the header lists no altitude for '{name}'. Export it again.")
            height = float(heights[int(match[2]) - 1])
            return Channel(name, _GATED[match[1]], height, sensor=f"gate {height}"), None

        table = series_table(sheet, times, options, gated)
        table.stamp, table.day_first = "end", True
        table.position = _position(sheet.fact(r"^gps loca\w+=(.*)") or "")
        return table


def _position(text: str) -> Position | None:
    parts = [re.search(f"{_ANGLE}([{sides}])", text) for sides in ("NS", "EW")]
    degrees = [
        (float(m[1]) + float(m[2] or 0) / 60 + float(m[3] or 0) / 3600) * (-1 if m[4] in "SW" else 1)
        for m in parts
        if m
    ]
    return Position(degrees[0], degrees[1]) if len(degrees) == 2 and any(degrees) else None
