"""Detection of a column's quantity, height and unit from its name."""

import re
from collections.abc import Callable

from longwind.sources.channels.units import (
    ANGLE_UNITS,
    PRESSURE_UNITS,
    SPEED_UNITS,
    TEMPERATURE_UNITS,
    TOWARDS,
    is_unit,
    normalise_unit,
    unit_conversion,
)
from longwind.sources.record import Channel, Quantity
from longwind.units import FOOT_M

Detection = tuple[Channel, str | None]  # a column's channel, and its unit as the file spells it
Detector = Callable[[str, str | None], Detection | None]  # is given a column's name and any stated unit

_STD = r"std\.?\s*dev\.?|standard.?deviation|stdev|stdv|stde?|s.?dev|st.dev|deviation|sigma|dispersion"
_STD += r"|desvio.?padr[aã]o|desviaci[oó]n(?:.?(?:est[aá]ndar|t[ií]pica))?|[eé]cart.?type|(?:standard)?abweichung"
_STD += r"|(?<![a-z])(?:sd|disp)(?![a-z])|(?<=\dm[nsew])sd$|(?<=\dm)sd$"
_MEAN = r"avg|average|mean|wvt|wvc|(?<![a-z])m[eé]dia(?![a-z])|horiz(?=ws)"
_UNWANTED = re.compile(
    r"m[aá]x|(?<!\d)(?<!\d )m[ií]n(?!ut[eo]|ant)|highest|lowest|gust|gst|rafale|rajada|puusk"
    r"|b(?:ö|oe)e?n?(?![a-z])|peak|vert|z-wind|\bmet\b|flag|qual|code"
    r"|status|count|packets|cnr|spect|soil|dew"
    r"|speed_z(?![a-z\d=]|_\d)|upward|radial|wet.?bulb|adcp|current.?(?:speed|dir|vel)|water.?temp|swell"
    r"|wave|sea.?level|msl|batt|logger|panel|\bint\b|internal|(?<![a-z])int_?temp"
    r"|upper temp|lower temp|\bpod\b|ice|source|report|shear|veer|rotor"
    r"|direct_|sensor$|apparent|turbul|intensity|vref|vsig|(?<![a-z])(?:slp|qnh|qff)(?![a-z])|altimeter|vapou?r|(?<![a-z])(?:ti|qc)(?![a-z])"
)
_BY_NAME: list[tuple[Quantity, str]] = [
    ("availability", r"avail"),
    ("direction", r"dir|vane|richt|suun(?:ta|nan)|azim|drct|^(?:wd|dd)(?![a-z])|[\W_\d]wd(?![a-z])"),
    (
        "speed",
        r"speed|spd|wsp|anem|veloc|geschw|vitesse|snelheid|tuulen.?nopeus|sknt"
        r"|^(?:ws|ff|vel|vh)(?![a-z])|[\W_\d]ws(?![a-z])",
    ),
    ("u", r"^u(?:wnd|wind|grd)?(?![a-z])|eastward|(?<![a-z])u[\W_]*(?:comp|wind)|wind[\W_]*u(?![a-z])"),
    ("v", r"^v(?:wnd|wind|grd)?(?![a-z])|northward|(?<![a-z])v[\W_]*(?:comp|wind)|wind[\W_]*v(?![a-z])"),
    ("humidity", r"h?umid|^rh(?![a-z])"),
    ("temperature", r"temp(?!o\b|s\b)|lämpötila|^(?:t|ta|tmp|tair)(?![a-z])"),
    ("pressure", r"press|baro|psfc|(?<![a-z])pres(?![a-z])|^(?:p|ps|sp|bp)(?![a-z])"),
]
_BY_UNIT: list[tuple[Quantity, dict]] = [
    ("speed", SPEED_UNITS),
    ("temperature", TEMPERATURE_UNITS),
    ("pressure", PRESSURE_UNITS),
]
_BATTERY = re.compile(r"batt|(?<![a-z])(?:[uv]_?)?bat(?:_?v)?(?![a-z])|bater[ií]a|akku|(?:supply|logger)[\W_]*volt")
_NOT_ITS_VOLTAGE = re.compile(
    rf"temp|curr|amp|lith|backup|charg|stat|flag|alarm|low|level|percent|%|max|time|tm[nx]|(?<![a-z])(?:m?ah?|soc)\b|{_STD}"
)
_TOWARDS = re.compile(r"(?<![a-z])to[ _]dir|toward|(?:blowing|going)[ _]to(?![a-z])")
_HEIGHT = re.compile(r"(\d+(?:[.,]\d+)?)[ _]?(m(?!/s|ph|ps|bar|in)|ft|feet)")
_BARE_HEIGHT = re.compile(r"(?<!\d)(?<!ch)(\d{2,3}(?:\.\d+)?)(?!\d| ?min)")


def normalise_name(name: str) -> str:
    """Return a name in lower case and with single spaces, for comparison."""
    return " ".join(name.split()).casefold()


def split_unit(name: str) -> tuple[str, str | None]:
    """Return the lower-case name without its unit, and the unit (or None) from its brackets or its end."""
    name = normalise_name(name)
    for match in re.finditer(r"[(\[]([^)\]]*)[)\]]", name):
        # Return an unknown unit of speed too, so that it is refused and not taken for m/s.
        if is_unit(match[1]) or re.fullmatch(r"[a-z]+/[a-z]+|bft|beaufort|.*(m/s|km/h|knots).*", match[1]):
            return name[: match.start()] + name[match.end() :], match[1]
    for cut in (match.start() for match in re.finditer(r"[_ ,]", name)):
        suffix = name[cut + 1 :]
        # A single letter is a unit (C, F or K) only in a name that may be a temperature's. Elsewhere it is a label.
        if is_unit(suffix) and (len(suffix) != 1 or re.match(r"t|ch|air", name)):
            return name[:cut], suffix
    inner = re.search(r"(?<![a-z])(knots?|kts?|km/?h|kph|mph)(?![a-z])|sknt", name)
    return name, (inner[1] or "knots") if inner else None


def is_unwanted(name: str) -> bool:
    """Return whether a name is that of something Longwind has no use for, such as a gust or a flag."""
    return bool(_UNWANTED.search(re.sub(f"{_STD}|{_MEAN}", "", split_unit(name)[0])))


def is_battery_voltage(name: str, unit: str | None = None) -> bool:
    """Return whether a column holds the voltage of the logger's main battery."""
    name = normalise_name(name)
    return bool(_BATTERY.search(name)) and not _NOT_ITS_VOLTAGE.search(f"{name} {normalise_name(unit or '')}")


def detect_channel(name: str, unit: str | None = None) -> Detection | None:
    """Return the channel that a column's name describes, and its unit, or None if Longwind has no use for it."""
    bare, named_unit = split_unit(name)
    unit = unit or named_unit
    deviation = re.search(_STD, bare)
    sensor = re.sub(f"{_STD}|{_MEAN}", "", bare).strip(" _")
    if _UNWANTED.search(sensor):
        return None
    if deviation and re.match(r"horizontal[\W_]*(\d|$)", sensor):  # a LiDAR's dispersion of the horizontal speed
        sensor = sensor.replace("horizontal", "wind_speed")
    quantity = next((candidate for candidate, pattern in _BY_NAME if re.search(pattern, sensor)), None)
    if quantity is None and unit and re.match(r"ch\d|wind|a\d", sensor):
        quantity = next((candidate for candidate, units in _BY_UNIT if normalise_unit(unit) in units), None)
        if quantity is None and normalise_unit(unit) in ANGLE_UNITS and "wind" in sensor:
            quantity = "direction"
    if quantity is None or (deviation and quantity not in ("speed", "direction")):
        return None
    if unit and not _unit_fits(quantity, normalise_unit(unit)):
        return None
    if deviation:
        quantity = "speed_std" if quantity == "speed" else "direction_std"
    if quantity == "direction" and _TOWARDS.search(sensor) and unit_conversion("direction", unit or "deg") == (1, 0):
        unit = TOWARDS
    height = _height_in_name(sensor)
    key = f"wind {height}" if quantity in ("u", "v") else re.sub(r"[\W_]+", "", sensor)
    return Channel(name, quantity, height, sensor=key), unit


def _unit_fits(quantity: Quantity, unit: str) -> bool:
    """Return whether a unit fits the quantity. Names can mislead: ERA5's 'fdir' is radiation, and a fan has a speed."""
    if quantity == "direction":
        return (
            bool(unit_conversion("direction", unit))
            or bool(re.search("deg|grad|°", unit))
            or not re.search("[a-z]", unit)
        )
    return quantity != "speed" or unit not in {"rpm", "hz", "v", "mv", "%", "counts"}


def _height_in_name(name: str) -> float | None:
    if match := _HEIGHT.search(name):
        return float(match[1].replace(",", ".")) * (1.0 if match[2] == "m" else FOOT_M) or None
    bare = _BARE_HEIGHT.findall(name)
    return float(bare[0]) if len(bare) == 1 and 10 <= float(bare[0]) <= 400 else None
