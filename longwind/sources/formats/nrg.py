"""NRG SymphoniePRO and LOGR text exports."""

import re
from dataclasses import replace

from longwind.sources.channels.names import detect
from longwind.sources.channels.units import ANGLE_UNITS, spelling
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.numbers import parse_number
from longwind.units import FOOT_M


class Nrg(Source):
    name = "nrg"

    def recognises(self, file: SourceFile) -> bool:
        return "site properties" in file.head and "sensor history" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        sensors = _sensor_history(sheet.preamble)

        def channel(name: str, _: str | None) -> tuple[Channel, str | None] | None:
            match = re.match(r"ch(\d+)_(?:(.*)_)?(avg|sd)_(.*)", name.lower())
            if match is None:
                return None
            number, label, statistic, unit = match.groups()
            facts = sensors.get(number, {})
            kind = f"{label or ''} {facts.get('type', '')} {facts.get('description', '')}".lower()
            is_vane = spelling(unit) in ANGLE_UNITS and (re.search("vane|dir", kind) or "vane mounting angle" in facts)
            found = None if "vert" in kind else detect(f"ch{number} {'vane' if is_vane else ''} {statistic}", unit)
            if found is None:
                return None
            named = re.search(r"(\d+(?:\.\d+)?) ?(m|ft)(?![a-z])", f"{label or ''}") or re.search(
                r"(?<![\d.])(\d+(?:\.\d+)?)(m)\s*$", facts.get("description", "")
            )
            height = float(named[1]) * (FOOT_M if named[2] == "ft" else 1) if named else None
            height = (height if label else None) or _number(facts.get("height")) or height or None
            return replace(found[0], name=name, height_m=height, boom_deg=_number(facts.get("bearing"))), unit

        return series_table(sheet, times, options, channel)


def _number(text: str | None) -> float | None:
    value = parse_number(text or "")
    return value if value == value else None


def _sensor_history(lines: list[str]) -> dict[str, dict[str, str]]:
    sensors: dict[str, dict[str, str]] = {}
    facts: dict[str, str] = {}
    for line in lines:
        key, _, value = line.partition(":")
        key, value = key.strip(' "').lower(), value.strip(' \t,;"')
        if key == "channel":
            facts = sensors[value] = {}
        facts[key] = value
    return sensors
