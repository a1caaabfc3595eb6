"""Any delimited text with a header, and the parts that the other text formats share."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.numerics.arrays import Array
from longwind.sources.channels.names import detect, split_unit, tidy
from longwind.sources.channels.units import is_unit
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Quantity, Stamp, Table
from longwind.sources.registry import Source
from longwind.sources.tables.facts import (
    position,
    stated_height_m,
    stated_position,
    stated_speed_unit,
    stated_time_zone,
)
from longwind.sources.tables.layout import TimeColumns, find_series, read_stamps
from longwind.sources.tables.long import long_table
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
    _add_heights_to_names(sheet, times)
    stamps = read_stamps(sheet, times)
    named = partial(identify, options=options, detector=detector)
    by_heading = {
        tidy(sheet.header[number]): unit for number, unit in stated_units.items() if number < len(sheet.header)
    }

    def in_long_table(name: str, unit: str | None) -> tuple[Channel, str | None] | None:
        return named(
            name,
            unit
            or next(
                (
                    each
                    for heading, each in by_heading.items()
                    if each and heading in tidy(name) and is_unit(each) and detector(heading, each)
                ),
                None,
            ),
        )

    table = long_table(sheet, stamps, times.used, in_long_table)
    if table is None:
        table = Table(stamps, [], lines=sheet.lines, notes=sheet.notes)
        columns: dict[str, Column] = {}
        for number, name in ((n, name) for n, name in enumerate(sheet.header) if name and n not in times.used):
            if (found := named(name, stated_units.get(number))) is None:
                table.other_columns.append(name)
                continue
            column = Column(found[0], sheet.numbers(number, compass=found[0].quantity == "direction"), found[1])
            if not np.array_equal(columns.setdefault(tidy(name), column).values, column.values, equal_nan=True):
                raise LongwindError(f"{sheet.name} has two columns named '{name}'. Give each its own name.")
        table.columns = list(columns.values())

    heading = " ".join(row[n] for row in [sheet.header, *sheet.subheaders] for n in times.used if n < len(row))
    table.timezone, table.stamp = stated_zone(heading) or stated_time_zone(sheet), _stated_stamp(heading, sheet)
    table.position = stated_position(sheet)
    _fill_from_surroundings(table, sheet)
    return table


def _add_heights_to_names(sheet: Sheet, times: TimeColumns) -> None:
    """From a row of heights under the names, as windpowerlib writes."""
    for row in (each for each in sheet.subheaders if each and tidy(each[0]).startswith("height")):
        for number, height in enumerate(map(parse_number, row[: len(sheet.header)])):
            if number not in times.used and height and height > 0:
                sheet.header[number] += f" {height:g}m"


def _fill_from_surroundings(table: Table, sheet: Sheet) -> None:
    """A height or a unit that is stated once, above or below the table, is that of the wind."""
    height_m, unit = stated_height_m(sheet), stated_speed_unit(sheet)
    for column in table.columns:
        if column.channel.quantity in ("speed", "speed_std", "u", "v"):
            column.unit = column.unit or unit
        if column.channel.quantity in ("speed", "speed_std", "u", "v", "direction", "direction_std"):
            column.channel = replace(column.channel, height_m=column.channel.height_m or height_m)


def _stated_stamp(heading: str, sheet: Sheet) -> Stamp | None:
    words = sheet.fact(r"stamps? (?:indicates?|marks?) the (\w+)") or heading
    if re.search(r"(?<![a-z])end(ing)?(?![a-z])", words, re.I):
        return "end"
    return "middle" if re.search(r"middle|cent(re|er)", words, re.I) else None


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


def station_weather(
    sheet: Sheet, temperatures: list[str], pressures: list[str], pressure_unit: str = "hPa"
) -> list[Column]:
    """A station's temperature in Celsius and its pressure, if it has a column by one of these names."""
    wanted: tuple[tuple[Quantity, list[str], str], ...] = (
        ("temperature", temperatures, "C"),
        ("pressure", pressures, pressure_unit),
    )
    return [
        Column(Channel(quantity, quantity, 2.0), sheet.numbers(number), unit)
        for quantity, names, unit in wanted
        if (number := sheet.position(*names)) is not None
    ]
