"""Ammonit Meteo-40 and Meteo-42 CSV, whose settings follow the table."""

import re

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Quantity, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.numbers import parse_number

_QUANTITIES: dict[tuple[str, str], Quantity] = {
    ("wind_speed", "avg"): "speed",
    ("wind_speed", "stddev"): "speed_std",
    ("wind_direction", "avg"): "direction",
    ("wind_direction", "stddev"): "direction_std",
    ("temperature", "avg"): "temperature",
    ("air_pressure", "avg"): "pressure",
    ("humidity", "avg"): "humidity",
}


class Ammonit(Source):
    name = "ammonit"

    def recognises(self, file: SourceFile) -> bool:
        return ";wind_speed;avg" in file.head or ";wind_direction;avg" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        sections = _sections(sheet.footer)

        def channel(name: str, _: str | None) -> tuple[Channel, str | None] | None:
            label, evaluation, statistic = ["", "", *name.lower().rsplit(";", 2)][-3:]
            if (quantity := _QUANTITIES.get((evaluation, statistic))) is None:
                return None
            settings = sections.get(f"{label};{evaluation}", {})
            in_label = re.search(r"(\d+(?:\.\d+)?) ?m(?![a-z/])", label)
            height_m = parse_number(settings.get("sensor_height") or (in_label[1] if in_label else ""))
            return Channel(name, quantity, height_m if height_m and height_m > 0 else None, sensor=label), settings.get(
                "unit"
            )

        return series_table(sheet, times, options, channel)


def _sections(lines: list[str]) -> dict[str, dict[str, str]]:
    sections: dict[str, dict[str, str]] = {}
    settings: dict[str, str] = {}
    for line in (each.strip(' \t,"|;') for each in lines):
        if line.startswith("["):
            settings = sections.setdefault(line.strip("[]").lower(), {})
        key, _, value = line.partition("=")
        settings[key.strip().lower()] = value.strip()
    return sections
