"""Metadata in the lines above and below a table: the time zone, position, height and units."""

import re

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.sources.channels.units import unit_conversion
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import Sheet
from longwind.time.zones import parse_zone, stated_zone
from longwind.units import FOOT_M
from longwind.wording import joined

_GAP = r"[ \t:=,;\"|]*"
_NUMBER = r"[+-]?\d+(?:\.\d+|,\d+(?![\d.]*,))?"
_ZONE_KEY = r"(?:time[ _]?(?:zone|sync|offset)|utc[ _]offset|offset from utc|zeitzone)"
_NOT_OF_THE_SITE = r"(?<!site )(?<!site_)(?<!local )(?<!station )"  # the timestamps may be in another zone
_IN_UTC = r"\b(?:times?|stamps?|timestamps?|dates?)\b(?: \w+){0,2} (?:in|are) ((?:utc|gmt)[^\n;,\t]*)"
_SPEED_UNIT = re.compile(
    r"(?<![a-z/])((?:(?:tenths?|hundredths) of )?"
    r"(?:knots?|knoten|n(?:oe|œ)uds|nudos|kts|(?<=[(\[])k[nt](?=[)\]])|mph|kmp?h|kph|m s-1"
    r"|[a-z]{1,10}(?:/| per )[a-z]{1,6}))(?![a-z²^2])",
    re.I,
)
_ABOUT_THE_WIND = re.compile(r"speed|wind|unit|calm|veloc|geschw|snelheid|einheit|vitesse|values|data", re.I)
_NOT_ABOUT_THE_ROWS = re.compile(r"range|surviv|rated|accura|gust|max|slope|original|\bfrom\b|/hz|cut.?(in|out)", re.I)
# In 'mean and gust speeds in knots' the unit is the mean's too.
_OF_ANOTHER_SPEED = re.compile(
    r"(?<!and )(?<!& )\b(gusts?|max(imum)?|peak|survival|rated|cut.?(in|out))[ _](wind[ _])?(speed|unit)[^\n,;\t]*",
    re.I,
)
_UNIT_SYSTEM = rf"\bunits?\b{_GAP}(english|imperial|u\.?s\.? customary)"
_LENGTH_UNIT = re.compile(r"(?<![a-z/])(feet|foot|ft|met(?:re|er)s?|k?m)(?![a-z/]| per )")
ALL_LENGTHS = re.compile(r"\b(units?|lengths|dimensions|values|measurements)\b")


def stated_time_zone(sheet: Sheet) -> str | None:
    """Return the time zone of the timestamps, or None if the file does not state one."""
    for key in (rf"data[ _]{_ZONE_KEY}", _NOT_OF_THE_SITE + _ZONE_KEY):
        stated = sheet.search_metadata(rf"{key}((?: ?[(\[][a-z]+[)\]])?{_GAP}[^\n;\t]*)")
        if stated and (zone := _parse_zone_text(stated)):
            return zone
    return stated_zone(sheet.search_metadata(_IN_UTC) or "")


def _parse_zone_text(stated: str) -> str | None:
    unit, value = re.match(rf"(?:[(\[]([a-z]+)[)\]])?{_GAP}(.*)", stated, re.I).groups()  # type: ignore[union-attr]
    if offset := re.match(r"([+-]?\d{1,4}(?:[.:]\d+)?)(?![\d/-])", value):
        in_minutes = (unit or "").lower().startswith("min") or bool(re.match(r"\S+ ?min", value, re.I))
        hours = f"{float(offset[1].partition(':')[0]) / 60:+g}" if in_minutes else offset[1]
        value = f"UTC{hours if hours[0] in '+-' else '+' + hours}"
    named = re.match(r"[a-z]+/[\w/+-]+", value, re.I)
    zone = None
    if named:
        zone = named[0]
    elif re.match(r"\W*(utc|gmt)", value, re.I):
        zone = stated_zone(value)
    try:
        return zone if zone and parse_zone(zone) else None
    except LongwindError:
        return None


def parse_position(latitude: object, longitude: object, elevation: object = None) -> Position | None:
    """Return the position that a file's cells give, or None if it is absent, out of range or the placeholder 0, 0."""
    north, east, up = (parse_number(str(cell)) for cell in (latitude, longitude, elevation))
    if north is None or east is None or not (abs(north) <= 90 and abs(east) <= 360) or north == east == 0:
        return None
    return Position(north, east, up if up is not None and -500 < up < 6000 else None)


def stated_position(sheet: Sheet) -> Position | None:
    """Return the position that the file states, or None."""
    north, east = (_stated_degrees(sheet, key) for key in (r"lat(?:itude)?", r"lon(?:g|gitude)?"))
    elevation = sheet.search_metadata(rf"\b(?:elevation|altitude)(?: ?[(\[]m[)\]])?{_GAP}({_NUMBER})(?![\d.]| ?f)")
    return parse_position(north, east, elevation)


def _stated_degrees(sheet: Sheet, key: str) -> float | None:
    """Return the latitude or longitude that follows `key`, in decimal degrees.

    It may be written with minutes and seconds, and with a sign or with a hemisphere's letter on either side.
    """
    minutes_seconds = r"(?:[^\w\s,;.\"-] ?(\d+(?:\.\d+)?)'(?: ?(\d+(?:\.\d+)?)(?:\"|''))?)?"
    pattern = rf"\b{key}\b{_GAP}([nsew])? ?({_NUMBER}){minutes_seconds}°? ?([nsew](?![a-z]))?"
    if not (match := re.search(pattern, sheet.metadata_text, re.I)):
        return None
    before, degrees, minutes, seconds, after = match.groups()
    magnitude = abs(float(degrees.replace(",", "."))) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -magnitude if degrees[0] == "-" or (before or after or "n").lower() in "sw" else magnitude


def stated_height_m(sheet: Sheet) -> float | None:
    """Return the measurement height in metres, if the file states exactly one.

    A bare 'height' may be above sea level, so it counts only if the file also gives an elevation or an altitude.
    """
    key = r"(?:hub|sensor|measurement|measuring|anemometer)[ _-]height|height above ground|height agl"
    if re.search(r"elevation|altitude", sheet.metadata_text, re.I):
        key += r"|(?<![^\n#,;])\s*height"
    heights = set(re.findall(rf"(?:{key})(?: ?[(\[]m[)\]])?{_GAP}({_NUMBER})( ?ft)?", sheet.metadata_text, re.I))
    if len(heights) != 1:
        return None
    number, feet = heights.pop()
    return float(number.replace(",", ".")) * (FOOT_M if feet else 1) or None


def stated_speed_unit(sheet: Sheet) -> str | None:
    """Return the unit of speed as the file spells it, if the file states exactly one."""
    current = _OF_ANOTHER_SPEED.sub("", re.sub(r"\boriginal.*", "", sheet.metadata_text, flags=re.I))
    stated = re.findall(rf"(?:\bunits?\b|speeds?(?: are| is)? in\b){_GAP}([^\n,;\t]+)", current, re.I)
    units = {conversion: unit.strip() for unit in stated if (conversion := unit_conversion("speed", unit))}
    return next(iter(units.values())) if len(units) == 1 else None


def mentioned_speed_unit(sheet: Sheet, notes: list[str]) -> str | None:
    """Return the unit of speed that the lines around the table mention in passing, and add a note unless it is m/s.

    Raises:
        SettingNeeded: If they speak of the wind in several units, or name only a system of units.
    """
    mentions = [
        (match[1], line.strip(' \t,;|"#')[:80])
        for line in sheet.preamble + sheet.footer
        for match in _SPEED_UNIT.finditer(line[:1000])
        if unit_conversion("speed", match[1])
    ]
    of_wind = {
        unit_conversion("speed", unit): (unit, line)
        for unit, line in reversed(mentions)
        if (_ABOUT_THE_WIND.search(line) or len(line) < len(unit) + 6) and not _NOT_ABOUT_THE_ROWS.search(line)
    }
    if len(of_wind) > 1:
        raise SettingNeeded(
            f"{sheet.name} mentions speeds in {joined(unit for unit, _ in of_wind.values())}, and its columns state no "
            "unit. List each speed under channels, with its unit."
        )
    if not of_wind and (system := sheet.search_metadata(_UNIT_SYSTEM)):
        raise SettingNeeded(
            f"{sheet.name} says that its units are {system}, which may mean mph, knots or ft/s, and its columns state "
            "no unit. List each speed under channels, with its unit."
        )
    for unit, line in of_wind.values() or mentions:
        if unit_conversion("speed", unit) != (1.0, 0.0):
            taken = unit if of_wind else "m/s"
            notes.append(f"The speeds state no unit, and were read as {taken}. The file says '{line}'.")
            break
    return next((unit for unit, _ in of_wind.values()), None)


def said_to_be_in_feet(lines: list[str]) -> list[str]:
    """Return the words that lead up to each mention of feet as a unit, in lower case. '197 ft' is only one value."""
    subjects = []
    for line in lines:
        parts = _LENGTH_UNIT.split(line[:1000].lower())
        for before, unit in zip(parts[::2], parts[1::2], strict=False):
            if unit in ("feet", "foot", "ft") and not re.search(r"\d[ -]?$", before):
                subjects.append(before)
    return subjects
