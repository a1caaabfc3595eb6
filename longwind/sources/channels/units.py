"""Conversion of units, and removal of missing-value codes."""

import re
from collections.abc import Sequence

import numpy as np

from longwind.errors import SettingNeeded
from longwind.numerics.arrays import Array
from longwind.sources.record import Column
from longwind.units import FOOT_M, KNOT_MS, MILE_PER_HOUR_MS

_SPEED = {
    1.0: (
        "m/s ms-1 ms^-1 m_s-1 m_s m/second metre/second meter/second metres/sec meters/sec ms⁻¹ m/sec mps ms "
        "metres/second meters/second meterspersecond metrespersecond"
    ),
    KNOT_MS: "kn kt kts knts knt knot knots knoten noeuds nœuds nudos",
    1 / 3.6: "km/h kmh kph kmph km/hr kmh-1 km/u km_h km/hour kilometers/hour kilometres/hour",
    MILE_PER_HOUR_MS: "mph mp/h mi/h miles/h miles/hour mile/hour mi/hr milesperhour",
    FOOT_M: "ft/s fps feet/second ft/sec",
    0.1: "0.1m/s dm/s",
    0.01: "cm/s",
}
_PRESSURE = {
    1.0: "hpa mb mbar mbars millibar millibars hectopascal hectopascals",
    0.01: "pa pascal pascals n/m2",
    10.0: "kpa kilopascal kilopascals",
    33.8639: 'inhg in_hg "hg incheshg inchesofmercury',
    1.33322: "mmhg mm_hg torr millimetersofmercury millimetresofmercury",
    68.9476: "psi psia",
    1000.0: "bar",
    1013.25: "atm",
}
TOWARDS = "degrees towards"  # the direction that the wind blows to
_ANGLE = {
    1.0: "deg degs degree degrees ° º degt degtrue grad graden",
    180 / np.pi: "rad radian radians",
    (1.0, 180.0): TOWARDS.replace(" ", ""),
}
_TEMPERATURE = {
    (1.0, 0.0): "c ℃ degc celsius celcius centigrade degcelsius degcelcius degcentigrade",
    (1.0, -273.15): "k kelvin kelvins degk degkelvin",
    (5 / 9, -160 / 9): "f ℉ degf fahrenheit degfahrenheit",
}


def _by_spelling(table: dict) -> dict[str, tuple[float, float]]:
    """Return the scale and offset for each spelling in a table of units."""
    return {
        name: key if isinstance(key, tuple) else (key, 0.0) for key, names in table.items() for name in names.split()
    }


SPEED_UNITS, ANGLE_UNITS = _by_spelling(_SPEED), _by_spelling(_ANGLE)
TEMPERATURE_UNITS, PRESSURE_UNITS = _by_spelling(_TEMPERATURE), _by_spelling(_PRESSURE)
_UNITS = {
    **dict.fromkeys(("speed", "speed_std", "u", "v"), SPEED_UNITS),
    **dict.fromkeys(("direction", "direction_std"), ANGLE_UNITS),
    "temperature": TEMPERATURE_UNITS,
    "pressure": PRESSURE_UNITS,
}
_SCALES = {"tens": 10.0, "tenths": 0.1, "tenth": 0.1, "1/10": 0.1, "hundredths": 0.01, "1/100": 0.01}
_SCALE_BEFORE = re.compile(r"(?:in)?(tens|tenths?|hundredths|1/100?|0[.,]0?1|10s)(?:of)?(.+)")
_SCALE_AFTER = re.compile(r"(.+?)(x|\N{MULTIPLICATION SIGN}|/)(100?)")
# A typical surface pressure above each threshold is in that unit. None stands for hPa.
_PRESSURE_SIZES = ((2e4, "Pa"), (200, None), (40, "kPa"), (15.5, "inHg"), (7, "psi"), (0.4, "bar"))
_MISSING_CODES = [-99999, -9999.9, -9999, -7999, -6999, -1000, -999.99, -999.9, -999, -99.99, -99.9, -99]
_MISSING_CODES += [6999, 7999, 9998, 9999, 9999.9]
_HIGH_MISSING_CODES = [990, 999, 999.9, 999.99, 99999]  # not codes in a pressure column, where they are valid values


def normalise_unit(unit: str) -> str:
    """Return a unit in lower case without blanks or brackets, and with one spelling each of 'degrees' and 'per'."""
    text = re.sub(r"\*(?= ?100?\b)", "x", unit.lower())
    text = re.sub(r"(?<=[a-z])[ _]per[ _]", "/", text)
    text = re.sub(r"[\s\[\]()·*]|\.(?!\d)", "", text)
    return re.sub(r"^(?:degrees?|degs?|grad|[°º])_?(?=c|f|k)", "deg", text)


def unit_conversion(quantity: str, unit: str) -> tuple[float, float] | None:
    """Return the scale and offset that convert a unit to Longwind's, or None if it is not a unit of that quantity.

    A unit may state a scale of its own, such as '0.1 m/s' or 'tens of degrees'.
    """
    units, text = _UNITS.get(quantity, {}), normalise_unit(unit)
    if text in units:
        return units[text]
    if before := _SCALE_BEFORE.fullmatch(text):
        factor, base = _SCALES.get(before[1]) or float(before[1].replace(",", ".").rstrip("s")), before[2]
    elif after := _SCALE_AFTER.fullmatch(text):
        # 'm/s x 10' holds ten times the speed, and 'deg/10' a tenth of the angle.
        factor, base = float(after[3]) if after[2] == "/" else 1 / float(after[3]), after[1]
    else:
        return None
    scale, offset = units.get(normalise_unit(base), (0.0, 0.0))
    return (factor * scale, offset) if scale else None


def is_unit(text: str) -> bool:
    """Return whether the text is a known unit of speed, direction, temperature or pressure, or a percentage."""
    kinds = ("speed", "direction", "temperature", "pressure")
    return any(unit_conversion(quantity, text) for quantity in kinds) or normalise_unit(text) in {"%", "%rh"}


def to_standard_units(
    column: Column, where: str, missing: Sequence[float] = (), notes: list[str] | None = None
) -> Array:
    """Return a column's values in Longwind's units, with NaN for the usual missing-value codes and those in `missing`.

    `where` names the file in messages. A unit that had to be inferred is reported in `notes`.
    """
    quantity, values = column.channel.quantity, column.values
    conversion = unit_conversion(quantity, column.unit or "")
    if conversion is None and column.unit and quantity in ("speed", "u", "v"):
        raise SettingNeeded(
            f"{where}: column '{column.channel.name}' is in '{column.unit}', which is not a known unit of speed. "
            "List it under channels and set its unit to m/s, knots, km/h or mph."
        )
    # A direction in tenths of a degree can be 999.
    high_codes_are_valid = quantity == "pressure" or (
        quantity == "direction" and conversion is not None and conversion[0] < 1
    )
    codes = [*_MISSING_CODES, *missing]
    if not high_codes_are_valid:
        codes += _HIGH_MISSING_CODES
    if quantity in ("speed", "speed_std", "temperature") and conversion in (None, (1.0, 0.0)):
        codes += [99, 99.9, 99.99]
    could_be_code = (values < 0) | (values >= max(min(code for code in codes if code > 0) - 0.001, 99))
    candidates = np.flatnonzero(could_be_code | np.isin(values, missing) if len(missing) else could_be_code)
    values = values.copy()
    is_code = np.isin(values[candidates].round(3), codes) | (np.abs(values[candidates]) > 1e9)
    values[candidates[is_code]] = np.nan
    if conversion is None and (inferred := _infer_unit(quantity, values)):
        conversion = _UNITS[quantity][normalise_unit(inferred)]
        note = (
            f"The {quantity} column '{column.channel.name}' states no known unit. The size of its values shows that "
            f"they are in {inferred}, so they were converted."
        )
        if notes is not None and note not in notes:
            notes.append(note)
    scale, offset = conversion or (1.0, 0.0)
    if quantity == "direction" and offset:
        note = f"'{column.channel.name}' is where the wind blows to, so it was turned by 180 degrees."
        if notes is not None and note not in notes:
            notes.append(note)
        return np.where((values >= 0) & (values <= 360), (values + offset) % 360, values)
    values *= scale
    values += offset
    return np.where(values == 360, 0.0, values) if quantity == "direction" else values


def _infer_unit(quantity: str, values: Array) -> str | None:
    """Return the unit that the size of the values implies, or None if they need no conversion or it is unclear.

    This works because kelvin and Celsius, and most units of pressure, have ranges that do not overlap.
    """
    if quantity not in ("temperature", "pressure") or not np.any(values > 0):
        return None
    if quantity == "temperature" and not np.any(values > 200):
        return None
    typical = np.median(values[values > 0])  # an outage may be filled with zeros
    if quantity == "temperature":
        return "kelvin" if 200 < typical < 330 and np.mean(values[values > 0] > 200) > 0.98 else None
    return next((unit for least, unit in _PRESSURE_SIZES if typical > least), None)
