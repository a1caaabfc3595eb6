"""The reader of Ammonit logger files."""

import re

from longwind.sources.channels.names import Detection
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
    """Ammonit Meteo-40 and Meteo-42 CSV, whose heights, units and time zone are in settings below the table."""

    name = "ammonit"

    def recognises(self, file: SourceFile) -> bool:
        return ";wind_speed;avg" in file.head or ";wind_direction;avg" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        sections = _parse_sections(sheet.footer)

        def detector(name: str, _: str | None) -> Detection | None:
            label, evaluation, statistic = ["", "", *name.lower().rsplit(";", 2)][-3:]
            if (quantity := _QUANTITIES.get((evaluation, statistic))) is None:
                return None
            settings = sections.get(f"{label};{evaluation}", {})
            in_label = re.search(r"(\d+(?:\.\d+)?) ?m(?![a-z/])", label)
            height_m = parse_number(settings.get("sensor_height") or (in_label[1] if in_label else ""))
            height_m = height_m if height_m and height_m > 0 else None
            return Channel(name, quantity, height_m, sensor=label), settings.get("unit")

        return series_table(sheet, times, options, detector)


def _parse_sections(lines: list[str]) -> dict[str, dict[str, str]]:
    """Return the `key=value` settings of each `[section]` of the footer, with names in lower case."""
    sections: dict[str, dict[str, str]] = {}
    settings: dict[str, str] = {}
    for padded in lines:
        line = padded.strip(' \t,"|;')
        if line.startswith("["):
            settings = sections.setdefault(line.strip("[]").lower(), {})
        key, _, value = line.partition("=")
        settings[key.strip().lower()] = value.strip()
    return sections
