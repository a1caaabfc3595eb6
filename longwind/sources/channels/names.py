"""What a column holds, as told by its name and unit."""

import re

from longwind.sources.channels.units import (
    ANGLE_UNITS,
    PRESSURE_UNITS,
    SPEED_UNITS,
    TEMPERATURE_UNITS,
    conversion,
    is_unit,
    spelling,
)
from longwind.sources.record import Channel, Quantity
from longwind.units import FOOT_M

_STD = r"std\.?\s*dev\.?|standard.?deviation|stdev|stdv|stde?|s.?dev|st.dev|deviation|sigma|dispersion"
_STD += r"|(?<![a-z])sd(?![a-z])|(?<=\dm[nsew])sd$|(?<=\dm)sd$"
_MEAN = r"avg|average|mean|wvt|wvc"
_UNWANTED = re.compile(
    r"max|(?<!\d)(?<!\d )min|gust|gst|rafale|b(?:ö|oe)e?n?(?![a-z])|peak|vert|z-wind|\bmet\b|flag|qual|code"
    r"|status|count|packets|cnr|spect|soil|dew"
    r"|wave|sea.?level|msl|batt|logger|panel|\bint\b|upper temp|lower temp|\bpod\b|ice|source|report|shear|veer|rotor"
    r"|direct_|sensor$|apparent|turbul|intensity|vref|vsig|(?<![a-z])(?:slp|qnh|qff)(?![a-z])|altimeter|vapou?r|(?<![a-z])(?:ti|qc)(?![a-z])"
)
_WORDS: list[tuple[Quantity, str]] = [
    ("availability", r"avail"),
    ("direction", r"dir|vane|richt|azim|drct|^(?:wd|dd)(?![a-z])|[\W_\d]wd(?![a-z])"),
    ("speed", r"speed|spd|wsp|anem|veloc|geschw|vitesse|snelheid|sknt|^(?:ws|ff|vel|vh)(?![a-z])|[\W_\d]ws(?![a-z])"),
    ("u", r"^u(?:wnd|wind|grd)?(?![a-z])|eastward|(?<![a-z])u[\W_]*(?:comp|wind)|wind[\W_]*u(?![a-z])"),
    ("v", r"^v(?:wnd|wind|grd)?(?![a-z])|northward|(?<![a-z])v[\W_]*(?:comp|wind)|wind[\W_]*v(?![a-z])"),
    ("humidity", r"humid|^rh(?![a-z])"),
    ("temperature", r"temp(?!o\b|s\b)|^(?:t|ta|tmp|tair)(?![a-z])"),
    ("pressure", r"press|baro|psfc|(?<![a-z])pres(?![a-z])|^(?:p|ps|sp|bp)(?![a-z])"),
]
_BY_UNIT: list[tuple[Quantity, dict]] = [
    ("speed", SPEED_UNITS),
    ("temperature", TEMPERATURE_UNITS),
    ("pressure", PRESSURE_UNITS),
]
_HEIGHT = re.compile(r"(\d+(?:[.,]\d+)?)[ _]?(m(?!/s|ph|ps|bar|in)|ft|feet)")
_BARE_HEIGHT = re.compile(r"(?<!\d)(?<!ch)(\d{2,3}(?:\.\d+)?)(?!\d| ?min)")


def tidy(name: str) -> str:
    return " ".join(name.split()).casefold()


def split_unit(name: str) -> tuple[str, str | None]:
    """The name without its unit, and the unit: from brackets or from the name's end."""
    name = tidy(name)
    for match in re.finditer(r"[(\[]([^)\]]*)[)\]]", name):
        # A bracket that reads like a speed unit but is unknown must not pass for m/s.
        if is_unit(match[1]) or re.fullmatch(r"[a-z]+/[a-z]+|bft|beaufort|.*(m/s|km/h|knots).*", match[1]):
            return name[: match.start()] + name[match.end() :], match[1]
    for cut in (match.start() for match in re.finditer(r"[_ ,]", name)):
        if is_unit(name[cut + 1 :]) and not (len(name) - cut == 2 and not re.match(r"t|ch|air", name)):
            return name[:cut], name[cut + 1 :]
    inner = re.search(r"(?<![a-z])(knots?|kts?|km/?h|kph|mph)(?![a-z])|sknt", name)
    return name, (inner[1] or "knots") if inner else None


def detect(name: str, unit: str | None = None) -> tuple[Channel, str | None] | None:
    """The channel that a column's name describes, and its unit; None for one that Longwind has no use for."""
    bare, named_unit = split_unit(name)
    unit = unit or named_unit
    deviation = re.search(_STD, bare)
    sensor = re.sub(f"{_STD}|{_MEAN}", "", bare).strip(" _")
    if _UNWANTED.search(sensor):
        return None
    quantity = next((each for each, words in _WORDS if re.search(words, sensor)), None)
    if quantity is None and unit and re.match(r"ch\d|wind|a\d", sensor):
        quantity = next((each for each, units in _BY_UNIT if spelling(unit) in units), None)
        quantity = quantity or ("direction" if spelling(unit) in ANGLE_UNITS and "wind" in sensor else None)
    if quantity is None or (deviation and quantity not in ("speed", "direction")):
        return None
    if unit and not _plausible(quantity, spelling(unit)):
        return None
    if deviation:
        quantity = "speed_std" if quantity == "speed" else "direction_std"
    height = _height(sensor)
    key = f"wind {height}" if quantity in ("u", "v") else re.sub(r"[\W_]+", "", sensor)
    return Channel(name, quantity, height, sensor=key), unit


def _plausible(quantity: Quantity, unit: str) -> bool:
    """Whether a stated unit bears the name out: ERA5's 'fdir' is radiation, and a fan has a speed too."""
    if quantity == "direction":
        return (
            bool(conversion("direction", unit)) or bool(re.search("deg|grad|°", unit)) or not re.search("[a-z]", unit)
        )
    return quantity != "speed" or unit not in {"rpm", "hz", "v", "mv", "%", "counts"}


def _height(name: str) -> float | None:
    if match := _HEIGHT.search(name):
        return float(match[1].replace(",", ".")) * (1.0 if match[2] == "m" else FOOT_M) or None
    bare = _BARE_HEIGHT.findall(name)
    return float(bare[0]) if len(bare) == 1 and 10 <= float(bare[0]) <= 400 else None
