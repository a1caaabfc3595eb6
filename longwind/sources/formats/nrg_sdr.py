"""The reader of text exports from NRG's Symphonie Data Retriever."""

import re
from dataclasses import replace

from longwind.sources.channels.names import Detection, detect_channel
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.units import FOOT_M

_SETTING = re.compile(r'\W*(channel #|description|height|units)[\s,;|"]*(.*?)[\s,;|"]*$', re.I)


class NrgSdr(Source):
    """A Symphonie Data Retriever text export, whose header gives each channel's description, height and unit."""

    name = "nrg_sdr"

    def recognises(self, file: SourceFile) -> bool:
        return "--logger information--" in file.head[:2000]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        sensors = _channel_settings(sheet.preamble)

        def detector(name: str, _: str | None) -> Detection | None:
            match = re.fullmatch(r"ch(\d+) ?(avg|sd)", name.lower())
            if match is None or match[1] not in sensors:
                return None
            settings = sensors[match[1]]
            description, unit = settings.get("description", "").lower(), settings.get("units", "")
            if "vert" in description:
                return None
            kind = ""
            if re.search("vane|dir", description):
                kind = "vane"
            elif "%" in unit and re.search(r"rh|humid", description + unit.lower()):
                kind = "humidity"
            found = detect_channel(f"ch{match[1]} {kind} {match[2]}", unit)
            if found is None:
                return None
            height = re.match(r"(\d+(?:[.,]\d+)?)\s*(f?)", settings.get("height", "").lower())
            height_m = float(height[1].replace(",", ".")) * (FOOT_M if height[2] else 1) if height else None
            return replace(found[0], name=name, height_m=height_m or None), unit

        table = series_table(sheet, times, options, detector)
        table.day_first = False
        return table


def _channel_settings(lines: list[str]) -> dict[str, dict[str, str]]:
    """Return each channel's settings in the header, by channel number."""
    sensors: dict[str, dict[str, str]] = {}
    settings: dict[str, str] = {}
    for key, value in (match.groups() for match in map(_SETTING.match, lines) if match):
        if key.lower() == "channel #":
            settings = sensors[value] = {}
        settings[key.lower()] = value
    return sensors
