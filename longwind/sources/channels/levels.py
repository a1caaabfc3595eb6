"""Numbers in names that are pressure levels, not heights."""

import re

from longwind.sources.channels.names import tidy
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table

_STATED = re.compile(r"(?<![\d.])\d{2,4}[ _]?(?:hpa|mb(?:ar)?)(?![a-z])")
_BARE = re.compile(r"(?<![\d.])(?<!ch)(\d{3,4})(?![\d.]| ?_?(?:m|ft|feet))")
_ALOFT = {400, 500, 600, 700, 750, 800, 850, 900, 925, 950, 975, 1000}  # hPa; no wind is assessed at so many metres
_EITHER = {200, 250, 300}


def _bare(name: str) -> set[int]:
    return set(map(int, _BARE.findall(tidy(name))))


def without_pressure_levels(table: Table, options: ReadOptions, where: str) -> None:
    """Leave out what was measured at a pressure level, and say where a number could be either."""
    declared = {tidy(each.column) for each in (*options.channels, *options.hints)}
    named = [each.channel for each in table.columns if tidy(each.channel.name) not in declared]
    aloft = [
        channel.name
        for channel in named
        if channel.quantity != "pressure"
        and (_STATED.search(tidy(channel.name)) or (_bare(channel.name) & _ALOFT and channel.height_m in (None, 400)))
    ]
    doubtful = [each.name for each in named if each.height_m in _bare(each.name) & _EITHER and each.name not in aloft]
    # A LiDAR's 200 m stands among other heights, and a model's 200 hPa among other levels.
    among_heights = any(each.height_m and 110 < each.height_m < 400 and each.height_m not in _EITHER for each in named)
    if aloft and not among_heights:
        aloft += doubtful
    elif doubtful and not among_heights:
        table.notes.append(
            f"{where}: the number in {', '.join(doubtful)} was taken as a height in metres, but may be a "
            "pressure level. "
            "List it under channels to say."
        )
    if aloft:
        table.columns = [each for each in table.columns if each.channel.name not in aloft]
        table.other_columns += aloft
        table.notes.append(pressure_level_note(where, aloft))


def pressure_level_note(where: str, names: list[str]) -> str:
    return f"{where}: not used, as they are pressure levels and not heights above the ground: {', '.join(names[:8])}."
