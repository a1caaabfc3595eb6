"""The reader of ZephIR and ZX LiDAR files."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.metadata import parse_position


class Zephir(Source):
    """A ZephIR or ZX ten-minute CSV file. Each height's availability is derived from its count of packets."""

    name = "zephir"

    def recognises(self, file: SourceFile) -> bool:
        return "horizontal wind speed (m/s) at" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        table = series_table(sheet, times, options)
        table.day_first = True
        if (gps := sheet.column_index("gps")) is not None:
            fixes = (parse_position(*cell.split()) for cell in sheet.text(gps) if len(cell.split()) == 2)
            table.position = next(filter(None, fixes), None)
        # The LiDAR states no availability, so compare its packet count with a clear interval's (the 75th percentile).
        for number, name in enumerate(sheet.header):
            if match := re.fullmatch(r"packets in average at (\d+) ?m", name, re.I):
                packets = sheet.numbers(number)
                packets = np.where(packets >= 9998, np.nan, packets)
                if np.any(packets > 0):
                    availability_pct = np.minimum(100 * packets / np.percentile(packets[packets > 0], 75), 100)
                    channel = Channel(f"Availability at {match[1]}m", "availability", float(match[1]))
                    table.columns.append(Column(channel, availability_pct))
        return table
