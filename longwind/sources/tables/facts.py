"""What the lines above and below a table say: its zone, its position, its height and its unit."""

import re

from longwind.errors import LongwindError
from longwind.geo import Position
from longwind.sources.channels.units import SPEED_UNITS, spelling
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import Sheet
from longwind.time.zones import parse_zone, stated_zone
from longwind.units import FOOT_M

_GAP = r"[ \t:=,;\"|]*"
_NUMBER = r"[+-]?\d+(?:\.\d+|,\d+(?![\d.]*,))?"
_ZONE_KEY = r"(?:time[ _]?(?:zone|sync|offset)|utc[ _]offset|offset from utc|zeitzone)"
_PLACE_ZONE = r"(?<!site )(?<!site_)(?<!local )(?<!station )"  # the zone of the place need not be that of the stamps
_IN_UTC = r"\b(?:times?|stamps?|timestamps?|dates?)\b(?: \w+){0,2} (?:in|are) ((?:utc|gmt)[^\n;,\t]*)"


def stated_time_zone(sheet: Sheet) -> str | None:
    for key in (rf"data[ _]{_ZONE_KEY}", _PLACE_ZONE + _ZONE_KEY):
        stated = sheet.fact(rf"{key}((?: ?[(\[][a-z]+[)\]])?{_GAP}[^\n;\t]*)")
        if stated and (zone := _zone(stated)):
            return zone
    return stated_zone(sheet.fact(_IN_UTC) or "")


def _zone(stated: str) -> str | None:
    unit, value = re.match(rf"(?:[(\[]([a-z]+)[)\]])?{_GAP}(.*)", stated, re.I).groups()  # type: ignore[union-attr]
    if offset := re.match(r"([+-]?\d{1,4}(?:[.:]\d+)?)(?![\d/-])", value):
        in_minutes = (unit or "").lower().startswith("min") or bool(re.match(r"\S+ ?min", value, re.I))
        hours = f"{float(offset[1].partition(':')[0]) / 60:+g}" if in_minutes else offset[1]
        value = f"UTC{hours if hours[0] in '+-' else '+' + hours}"
    named = re.match(r"[a-z]+/[\w/+-]+", value, re.I)
    zone = named[0] if named else stated_zone(value) if re.match(r"\W*(utc|gmt)", value, re.I) else None
    try:
        return zone if zone and parse_zone(zone) else None
    except LongwindError:
        return None


def position(latitude: object, longitude: object, elevation: object = None) -> Position | None:
    """A position from a file's own words; None if it is absent or a placeholder."""
    north, east, up = (parse_number(str(each)) for each in (latitude, longitude, elevation))
    if north is None or east is None or not (abs(north) <= 90 and abs(east) <= 360) or north == east == 0:
        return None
    return Position(north, east, up if up is not None and -500 < up < 6000 else None)


def stated_position(sheet: Sheet) -> Position | None:
    north, east = (_degrees(sheet, key) for key in (r"lat(?:itude)?", r"lon(?:g|gitude)?"))
    return position(
        north, east, sheet.fact(rf"\b(?:elevation|altitude)(?: ?[(\[]m[)\]])?{_GAP}({_NUMBER})(?![\d.]| ?f)")
    )


def _degrees(sheet: Sheet, key: str) -> float | None:
    """Decimal, or with minutes and seconds; signed, or with a letter on either side."""
    sixtieths = r"(?:[^\w\s,;.\"-] ?(\d+(?:\.\d+)?)'(?: ?(\d+(?:\.\d+)?)(?:\"|''))?)?"
    pattern = rf"\b{key}\b{_GAP}([nsew])? ?({_NUMBER}){sixtieths}°? ?([nsew](?![a-z]))?"
    if not (match := re.search(pattern, sheet.surroundings, re.I)):
        return None
    before, whole, minutes, seconds, after = match.groups()
    size = abs(float(whole.replace(",", "."))) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if whole[0] == "-" or (before or after or "n").lower() in "sw" else size


def stated_height_m(sheet: Sheet) -> float | None:
    """Of the wind, where the file names one height only. A bare 'height' may be above the sea."""
    key = r"(?:hub|sensor|measurement|measuring|anemometer)[ _-]height|height above ground|height agl"
    if re.search(r"elevation|altitude", sheet.surroundings, re.I):  # so a bare height is the other one
        key += r"|(?<![^\n#,;])\s*height"
    heights = set(re.findall(rf"(?:{key})(?: ?[(\[]m[)\]])?{_GAP}({_NUMBER})( ?ft)?", sheet.surroundings, re.I))
    if len(heights) != 1:
        return None
    number, feet = heights.pop()
    return float(number.replace(",", ".")) * (FOOT_M if feet else 1) or None


def stated_speed_unit(sheet: Sheet) -> str | None:
    stated = re.findall(rf"(?:\bunits?\b|speeds?(?: are| is)? in\b){_GAP}([^\n,;\t]+)", sheet.surroundings, re.I)
    units = {SPEED_UNITS[spelling(each)]: each.strip() for each in stated if spelling(each) in SPEED_UNITS}
    return next(iter(units.values())) if len(units) == 1 else None
