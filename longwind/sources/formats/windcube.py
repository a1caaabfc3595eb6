"""The reader of WindCube LiDAR files."""

import re

from longwind.errors import LongwindError
from longwind.geo import Position
from longwind.sources.channels.names import Detection, detect_channel
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Quantity, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series

# The first generation numbers its range gates, and lists their heights in the header.
_GATE_QUANTITIES: dict[str, Quantity] = {
    "vhm": "speed",
    "dvh": "speed_std",
    "azim": "direction",
    "avail.": "availability",
}
_ANGLE = r"(-?\d+(?:\.\d+)?)(?:[^\d\s.NSEW]+(\d+)'([\d.]+)\"*)?\W?\s?"


class WindCube(Source):
    """A WindCube `.sta` file of either generation, which is stamped at the end of each interval."""

    name = "windcube_sta"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search(r"header(size|length)\s*=", file.head[:500])) and "id system" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        heights = re.findall(r"\d+(?:\.\d+)?", sheet.search_metadata(r"^\W?altitudes?[^=\n]*=(.*)") or "")

        def detector(name: str, unit: str | None) -> Detection | None:
            match = re.fullmatch(r"(vhm|dvh|azim|avail\.)(\d+)", name.lower())
            if match is None:
                return None if sheet.column_index("vhm1") is not None else detect_channel(name, unit)
            if int(match[2]) > len(heights):
                raise LongwindError(f"{file.name}: the header lists no altitude for '{name}'. Export it again.")
            height = float(heights[int(match[2]) - 1])
            return Channel(name, _GATE_QUANTITIES[match[1]], height, sensor=f"gate {height}"), None

        table = series_table(sheet, times, options, detector)
        table.stamp, table.day_first = "end", True
        table.position = _parse_gps_position(sheet.search_metadata(r"^gps loca\w+=(.*)") or "")
        return table


def _parse_gps_position(text: str) -> Position | None:
    degrees = []
    for hemispheres in ("NS", "EW"):
        if match := re.search(f"{_ANGLE}([{hemispheres}])", text):
            whole_degrees, minutes, seconds, hemisphere = match.groups()
            angle = float(whole_degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
            degrees.append(-angle if hemisphere in "SW" else angle)
    return Position(degrees[0], degrees[1]) if len(degrees) == 2 and any(degrees) else None
