"""Open-Meteo exports and replies, as CSV or JSON."""

import re

import numpy as np

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.formats.json_series import document, is_json, named_series
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.facts import position
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.sheet import DELIMITERS, split
from longwind.time.stamps import from_serial_numbers


class OpenMeteo(Source):
    name = "open_meteo"

    def recognises(self, file: SourceFile) -> bool:
        return "utc_offset_seconds" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        if is_json(file):
            with document(file, "Open-Meteo") as facts:
                hourly = dict(facts["hourly"])
                stamps = hourly.pop("time")
                if stamps and not isinstance(stamps[0], str):
                    stamps = from_serial_numbers(np.array(stamps, dtype=float))
                table = named_series(stamps, hourly, facts["hourly_units"], options)
        else:
            sheet, times = find_series(file)
            table = series_table(sheet, times, options)
            lines = [line.lower() for line in sheet.preamble if re.search(r"\w", line)]
            top = next((n for n, line in enumerate(lines[:-1]) if "utc_offset_seconds" in line), None)
            facts = {}
            if top is not None:
                delimiter = next((each for each in DELIMITERS if each in lines[top]), ",")
                facts = dict(zip(split(lines[top], delimiter), split(lines[top + 1], delimiter), strict=False))
        # The service applies one offset to the whole reply, even in a zone with daylight saving.
        if re.fullmatch(r"[+-]?\d+", offset := str(facts.get("utc_offset_seconds"))):
            hours, minutes = divmod(abs(int(offset)) // 60, 60)
            table.timezone = f"UTC{'-' if int(offset) < 0 else '+'}{hours:02d}:{minutes:02d}"
        table.position = position(facts.get("latitude"), facts.get("longitude"), facts.get("elevation"))
        return table
