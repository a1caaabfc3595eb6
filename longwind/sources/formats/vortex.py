"""The reader of Vortex time series."""

from dataclasses import replace

from longwind.sources.channels.names import Detection
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Quantity, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.metadata import stated_height_m
from longwind.sources.tables.numbers import parse_number

_QUANTITIES: dict[str, Quantity] = {
    "m": "speed",
    "sd": "speed_std",
    "d": "direction",
    "dsd": "direction_std",
    "t": "temperature",
    "pre": "pressure",
    "rh": "humidity",
}


class Vortex(Source):
    """Vortex's modelled series as text, whose header gives one height for all the columns."""

    name = "vortex"

    def recognises(self, file: SourceFile) -> bool:
        return "hub-height=" in file.head[:1000] and "m(m/s)" in file.head[:3000]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        height_m = stated_height_m(sheet)

        def detector(name: str, _: str | None) -> Detection | None:
            symbol, _, unit = name.lower().partition("(")
            quantity = _QUANTITIES.get(symbol.strip())
            if quantity is None:
                return None
            return Channel(name, quantity, height_m, sensor=quantity.removesuffix("_std")), unit.strip(")")

        table = series_table(sheet, times, options, detector)
        if table.position and (ground := sheet.search_metadata(r"asl-height[^=]*=(-?\d+)")):
            table.position = replace(table.position, elevation_m=parse_number(ground))
        return table
