"""Text exports of NRG's Symphonie Data Retriever."""

import re
from dataclasses import replace

from longwind.sources.channels.names import detect
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.units import FOOT_M

_SETTING = re.compile(r'\W*(channel #|description|height|units)[\s,;|"]*(.*?)[\s,;|"]*$', re.I)


class NrgSdr(Source):
    name = "nrg_sdr"

    def recognises(self, file: SourceFile) -> bool:
        return "--logger information--" in file.head[:2000]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        sensors: dict[str, dict[str, str]] = {}
        settings: dict[str, str] = {}
        for key, value in (match.groups() for match in map(_SETTING.match, sheet.preamble) if match):
            if key.lower() == "channel #":
                settings = sensors[value] = {}
            settings[key.lower()] = value

        def channel(name: str, _: str | None) -> tuple[Channel, str | None] | None:
            match = re.fullmatch(r"ch(\d+) ?(avg|sd)", name.lower())
            if match is None or match[1] not in sensors:
                return None
            facts = sensors[match[1]]
            description, unit = facts.get("description", "").lower(), facts.get("units", "")
            kind = (
                "vane"
                if re.search("vane|dir", description)
                else "humidity"
                if "%" in unit and re.search(r"rh|humid", description + unit.lower())
                else ""
            )
            found = None if "vert" in description else detect(f"ch{match[1]} {kind} {match[2]}", unit)
            height = re.match(r"(\d+(?:[.,]\d+)?)\s*(f?)", facts.get("height", "").lower())
            height_m = float(height[1].replace(",", ".")) * (FOOT_M if height[2] else 1) if height else None
            return found and (replace(found[0], name=name, height_m=height_m or None), unit)

        table = series_table(sheet, times, options, channel)
        table.day_first = False
        return table
