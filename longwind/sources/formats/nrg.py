"""The reader of text exports from NRG's SymphoniePRO and LOGR loggers."""

import math
import re
from dataclasses import replace

from longwind.sources.channels.names import Detection, detect_channel
from longwind.sources.channels.units import ANGLE_UNITS, normalise_unit
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.numbers import parse_number
from longwind.units import FOOT_M


class Nrg(Source):
    """A SymphoniePRO or LOGR text export, whose sensor history describes each channel."""

    name = "nrg"

    def recognises(self, file: SourceFile) -> bool:
        return "site properties" in file.head and "sensor history" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        sensors = _sensor_history(sheet.preamble)

        def detector(name: str, _: str | None) -> Detection | None:
            match = re.match(r"ch(\d+)_(?:(.*)_)?(avg|sd)_(.*)", name.lower())
            if match is None:
                return None
            number, label, statistic, unit = match.groups()
            settings = sensors.get(number, {})
            kind = f"{label or ''} {settings.get('type', '')} {settings.get('description', '')}".lower()
            is_vane = normalise_unit(unit) in ANGLE_UNITS and (
                re.search("vane|dir", kind) or "vane mounting angle" in settings
            )
            found = (
                None if "vert" in kind else detect_channel(f"ch{number} {'vane' if is_vane else ''} {statistic}", unit)
            )
            if found is None:
                return None
            boom_deg = _optional_number(settings.get("bearing"))
            return replace(found[0], name=name, height_m=_height_m(label, settings), boom_deg=boom_deg), unit

        return series_table(sheet, times, options, detector)


def _height_m(label: str | None, settings: dict[str, str]) -> float | None:
    """Return a channel's height from its column's label, its Height setting or the end of its description.

    A height in the description comes before the setting only if the column has a label.
    """
    in_label = re.search(r"(\d+(?:\.\d+)?) ?(m|ft)(?![a-z])", label or "")
    named = in_label or re.search(r"(?<![\d.])(\d+(?:\.\d+)?)(m)\s*$", settings.get("description", ""))
    named_m = float(named[1]) * (FOOT_M if named[2] == "ft" else 1) if named else None
    if label and named_m:
        return named_m
    return _optional_number(settings.get("height")) or named_m or None


def _optional_number(text: str | None) -> float | None:
    value = parse_number(text or "")
    return None if value is None or math.isnan(value) else value


def _sensor_history(lines: list[str]) -> dict[str, dict[str, str]]:
    """Return each channel's last settings in the header, by channel number."""
    sensors: dict[str, dict[str, str]] = {}
    settings: dict[str, str] = {}
    for line in lines:
        key, _, value = line.partition(":")
        key, value = key.strip(' "').lower(), value.strip(' \t,;"')
        if key == "channel":
            settings = sensors[value] = {}
        settings[key] = value
    return sensors
