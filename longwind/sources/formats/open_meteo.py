"""The reader of Open-Meteo data."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.formats.json_series import is_json, open_json, table_from_series
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.lines import DELIMITERS, split_line
from longwind.sources.tables.metadata import parse_position
from longwind.time.stamps import from_serial_numbers


class OpenMeteo(Source):
    """Open-Meteo's hourly exports and API replies, as CSV or JSON."""

    name = "open_meteo"

    def recognises(self, file: SourceFile) -> bool:
        return "utc_offset_seconds" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        if is_json(file):
            with open_json(file, "Open-Meteo") as metadata:
                hourly = dict(metadata["hourly"])
                stamps = hourly.pop("time")
                if stamps and not isinstance(stamps[0], str):
                    stamps = from_serial_numbers(np.array(stamps, dtype=float))
                table = table_from_series(stamps, hourly, metadata["hourly_units"], options)
        else:
            sheet, times = find_series(file)
            table = series_table(sheet, times, options)
            metadata = _csv_metadata(sheet.preamble)
        # The service applies one offset to the whole reply, even in a zone with daylight saving.
        if re.fullmatch(r"[+-]?\d+", offset := str(metadata.get("utc_offset_seconds"))):
            hours, minutes = divmod(abs(int(offset)) // 60, 60)
            table.timezone = f"UTC{'-' if int(offset) < 0 else '+'}{hours:02d}:{minutes:02d}"
        table.position = parse_position(metadata.get("latitude"), metadata.get("longitude"), metadata.get("elevation"))
        return table


def _csv_metadata(preamble: list[str]) -> dict[str, str]:
    """Return the position and UTC offset from the two-line table above the data, by name."""
    lines = [line.lower() for line in preamble if re.search(r"\w", line)]
    top = next((n for n, line in enumerate(lines[:-1]) if "utc_offset_seconds" in line), None)
    if top is None:
        return {}
    delimiter = next((candidate for candidate in DELIMITERS if candidate in lines[top]), ",")
    return dict(zip(split_line(lines[top], delimiter), split_line(lines[top + 1], delimiter), strict=False))
