"""Detection of columns whose names give a pressure level, such as `u_850`, and not a height."""

import re

from longwind.sources.channels.names import normalise_name
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Table
from longwind.wording import joined

PRESSURE_LEVEL = "pressure level"  # in every note on them, so that an error about missing wind can quote those notes
_LEVEL_WITH_UNIT = re.compile(r"(?<![\d.])\d{2,4}[ _]?(?:hpa|mb(?:ar)?)(?![a-z])")
_BARE_NUMBER = re.compile(r"(?<![\d.])(?<!ch)(\d{3,4})(?![\d.]| ?_?(?:m|ft|feet))")
_LEVELS_HPA = {400, 500, 600, 700, 750, 800, 850, 900, 925, 950, 975, 1000}  # too high to be heights in metres
_LEVEL_OR_HEIGHT = {200, 250, 300}


def _bare_numbers(name: str) -> set[int]:
    return set(map(int, _BARE_NUMBER.findall(normalise_name(name))))


def drop_pressure_levels(table: Table, options: ReadOptions, where: str) -> None:
    """Remove the table's columns at pressure levels, and add a note where a number could be a level or a height."""
    declared = {normalise_name(spec.column) for spec in (*options.channels, *options.hints)}
    detected = [column.channel for column in table.columns if normalise_name(column.channel.name) not in declared]
    aloft = [channel.name for channel in detected if _is_at_pressure_level(channel)]
    ambiguous = [
        channel.name
        for channel in detected
        if channel.height_m in _bare_numbers(channel.name) & _LEVEL_OR_HEIGHT and channel.name not in aloft
    ]
    # A LiDAR's 200 m stands among other heights, and a model's 200 hPa among other levels.
    among_heights = any(
        channel.height_m and 110 < channel.height_m < 400 and channel.height_m not in _LEVEL_OR_HEIGHT
        for channel in detected
    )
    if aloft and not among_heights:
        aloft += ambiguous
    elif ambiguous and not among_heights:
        table.notes.append(
            f"{where}: the number in {joined(ambiguous)} was taken as a height in metres, but may be a "
            f"{PRESSURE_LEVEL}. If it is a height, confirm it under channels."
        )
    if aloft:
        table.columns = [column for column in table.columns if column.channel.name not in aloft]
        table.other_columns += aloft
        table.notes.append(pressure_level_note(where, aloft))


def _is_at_pressure_level(channel: Channel) -> bool:
    if channel.quantity == "pressure":
        return False
    if _LEVEL_WITH_UNIT.search(normalise_name(channel.name)):
        return True
    return bool(_bare_numbers(channel.name) & _LEVELS_HPA) and channel.height_m in (None, 400)


def pressure_level_note(where: str, names: list[str]) -> str:
    """Return the note that these columns were left out. It names the first eight."""
    return (
        f"{where}: data at a {PRESSURE_LEVEL} is not at a height above the ground, so it was left out "
        f"({', '.join(names[:8])})."
    )
