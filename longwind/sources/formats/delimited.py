"""Any delimited text with a header, and the parts that the other text formats share."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.numerics.arrays import Array
from longwind.sources.channels.names import detect, split_unit, tidy
from longwind.sources.channels.units import is_unit
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Stamp, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import TimeColumns, find_series, read_stamps
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import Sheet
from longwind.time.zones import stated_zone

Detector = Callable[[str, str | None], tuple[Channel, str | None] | None]


class Delimited(Source):
    name = "delimited"

    def recognises(self, file: SourceFile) -> bool:
        return True

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        return series_table(*find_series(file), options)


def identify(
    name: str, unit: str | None, options: ReadOptions, detector: Detector = detect
) -> tuple[Channel, str | None] | None:
    """A column's channel and unit: as the user declares them, or else as its name tells."""
    found = detector(name, unit)
    spec = next((each for each in [*options.channels, *options.hints] if tidy(each.column) == tidy(name)), None)
    if spec is None:
        return found
    channel, unit = found or (Channel(name, spec.quantity), unit or split_unit(name)[1])
    return replace(channel, quantity=spec.quantity, height_m=spec.height_m or channel.height_m), spec.unit or unit


def series_table(sheet: Sheet, times: TimeColumns, options: ReadOptions, detector: Detector = detect) -> Table:
    units = max(sheet.subheaders, key=lambda row: sum(map(is_unit, row)), default=[])
    units = units if any(map(is_unit, units)) else []
    stated_units = {number: unit.strip("-") or None for number, unit in enumerate(units)}
    columns: dict[str, Column] = {}
    others = []
    for number, name in enumerate(sheet.header):
        if not name or number in times.used:
            continue
        found = identify(name, stated_units.get(number), options, detector)
        if found is None:
            others.append(name)
            continue
        column = Column(found[0], sheet.numbers(number, compass=found[0].quantity == "direction"), found[1])
        if not np.array_equal(columns.setdefault(tidy(name), column).values, column.values, equal_nan=True):
            raise LongwindError(f"{sheet.name} has two columns named '{name}'. Give each its own name.")
    heading = " ".join(row[n] for row in [sheet.header, *sheet.subheaders] for n in times.used if n < len(row))
    stated = sheet.fact(r"time[ _]?(?:zone|sync)[\s:=,;\"|]*((?:utc|gmt)[^\n;\t]*)")
    return Table(
        read_stamps(sheet, times),
        list(columns.values()),
        timezone=stated_zone(heading) or stated_zone(stated or ""),
        stamp=_stated_stamp(heading, sheet),
        lines=sheet.lines,
        other_columns=others,
        notes=sheet.notes,
    )


def _stated_stamp(heading: str, sheet: Sheet) -> Stamp | None:
    words = sheet.fact(r"stamps? (?:indicates?|marks?) the (\w+)") or heading
    if re.search(r"(?<![a-z])end(ing)?(?![a-z])", words, re.I):
        return "end"
    return "middle" if re.search(r"middle|cent(re|er)", words, re.I) else None


def position(latitude: object, longitude: object, elevation: object = None) -> Position | None:
    """A position from a file's own words; None if it is absent or a placeholder."""
    north, east, up = (parse_number(str(each)) for each in (latitude, longitude, elevation))
    if north is None or east is None or not (abs(north) <= 90 and abs(east) <= 360) or north == east == 0:
        return None
    return Position(north, east, up if up is not None and -500 < up < 6000 else None)


def first_position(sheet: Sheet, *names: str) -> Position | None:
    """The position in the first row's columns of these names."""
    columns = [sheet.position(name) for name in names]
    cells = [None if n is None or not len(sheet.lines) else sheet.cells[n][0].as_py() for n in columns]
    return position(*cells)


def one_station(sheet: Sheet, options: ReadOptions, *names: str) -> None:
    """Keep the rows of the chosen station, and refuse to mix several."""
    column = sheet.position(*names)
    stations = np.array([] if column is None else [each.upper().lstrip("0") for each in sheet.text(column)])
    present = sorted(set(stations))
    wanted = (options.station or "").upper().lstrip("0")
    if wanted in present:
        sheet.keep(stations == wanted)
    elif len(present) > 1:
        raise SettingNeeded(f"{sheet.name} holds the stations {', '.join(present[:10])}. Set station to one of them.")


def station_wind(
    speed: Array, direction: Array, unit: str | None = None, height_m: float | None = 10.0
) -> list[Column]:
    """A station's wind, in which a calm has no direction."""
    return [
        Column(Channel("speed", "speed", height_m), speed, unit),
        Column(Channel("direction", "direction", height_m), np.where(speed == 0, np.nan, direction)),
    ]
