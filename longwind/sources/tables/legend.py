"""A legend above a table, which says what each abbreviated or numbered column holds."""

import re
from dataclasses import replace

from longwind.sources.channels.names import Detection, Detector, detect_channel, is_unwanted, normalise_name, split_unit

Legend = dict[str, str]  # a description, by the lower-case name of its column

# Such as "wdsp: - Mean Wind Speed (knot)", "FF = speed in knots" or "CH07 Anemometer (89m) [m/s]".
_ENTRY = re.compile(r'[#*/" \t]*([^\W_][\w.]{0,30})"?(?:\s*[:=,;|\t]|\s+-\s|(?<=\d)\s)[\s:=,;|"-]*(.{4,200}?)[\s,;|"]*')
_NUMBERED = re.compile(r"(ch(annel)?|c|col(umn)?|k(anal)?)?_?\d+")


def read_legend(lines: list[str]) -> Legend:
    """Return the lines that have the form of a name and its description. The first description of a name counts."""
    legend: Legend = {}
    for entry in filter(None, map(_ENTRY.fullmatch, (line[:300] for line in lines))):
        # A line of many cells is a header or a row, and not a description.
        if re.search(r"[^\W\d_]{3}", entry[2]) and len(re.findall(r"[;|\t]|,(?![ \d])", entry[2])) < 2:
            legend.setdefault(normalise_name(entry[1]), entry[2])
    return legend


def with_numbers_explained(header: list[str], legend: Legend) -> list[str]:
    """Return the header with the description of each column that has only a number, such as CH01."""
    names = map(normalise_name, header)
    return [
        legend.get(name, own) if _NUMBERED.fullmatch(name) else own for name, own in zip(names, header, strict=True)
    ]


def legend_detector(legend: Legend) -> Detector:
    """Return a detector that goes by a column's description, and by its name for whatever that leaves open."""

    def detect(name: str, unit: str | None) -> Detection | None:
        description = legend.get(normalise_name(name))
        channel_number, _, statistic = normalise_name(name).replace("_", " ").partition(" ")
        if description is None and _NUMBERED.fullmatch(channel_number) and channel_number in legend:
            found = detect_channel(f"{legend[channel_number]} {statistic}", unit)  # such as 'Ch1 SD'
            return (replace(found[0], name=name), found[1]) if found else detect_channel(name, unit)
        if description is None:
            return detect_channel(name, unit)
        unit = unit or split_unit(name)[1] or split_unit(description)[1]
        named, described = detect_channel(name, unit), detect_channel(description, unit)
        if named and not (described and described[0].quantity != named[0].quantity):
            if described is None:
                return None if is_unwanted(description) else named
            # A numbered channel's mean and deviation are paired by their descriptions.
            sensor = (described if _NUMBERED.fullmatch(normalise_name(name)) else named)[0].sensor
            return replace(named[0], height_m=named[0].height_m or described[0].height_m, sensor=sensor), named[1]
        if described is None or is_unwanted(name):
            return None
        return replace(described[0], name=name), described[1]

    return detect
