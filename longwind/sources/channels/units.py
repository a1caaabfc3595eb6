"""Units and missing-value codes."""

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
    KNOT_MS: "kn kt kts knts knt knot knots",
    1 / 3.6: "km/h kmh kph kmph km/hr kmh-1 km/u km_h km/hour kilometers/hour kilometres/hour",
    MILE_PER_HOUR_MS: "mph mp/h mi/h miles/hour mile/hour mi/hr milesperhour",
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
_ANGLE = {1.0: "deg degs degree degrees ° º degt degtrue grad graden", 180 / np.pi: "rad radian radians"}
_TEMPERATURE = {
    (1.0, 0.0): "c ℃ degc celsius celcius centigrade degcelsius degcelcius degcentigrade",
    (1.0, -273.15): "k kelvin kelvins degk degkelvin",
    (5 / 9, -160 / 9): "f ℉ degf fahrenheit degfahrenheit",
}


def _by_spelling(table: dict) -> dict[str, tuple[float, float]]:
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
_PRESSURE_SIZES = ((2e4, "Pa"), (200, None), (40, "kPa"), (15.5, "inHg"), (7, "psi"), (0.4, "bar"))
_CODES = [-99999, -9999.9, -9999, -7999, -6999, -1000, -999.99, -999.9, -999, -99.99, -99.9, -99]
_CODES += [6999, 7999, 9998, 9999, 9999.9]
_HIGH_CODES = [990, 999, 999.9, 999.99, 99999]  # these are real pressures


def spelling(unit: str) -> str:
    """Without blanks and brackets, and with one word for degrees and one sign for 'per'."""
    text = re.sub(
        r"[\s\[\]()·*]|\.(?!\d)",
        "",
        re.sub(r"(?<=[a-z])[ _]per[ _]", "/", re.sub(r"\*(?= ?100?\b)", "x", unit.lower())),
    )
    return re.sub(r"^(?:degrees?|degs?|grad|[°º])_?(?=c|f|k)", "deg", text)


def conversion(quantity: str, unit: str) -> tuple[float, float] | None:
    """The scale and offset to Longwind's unit. A unit may state a scale of its own: '0.1 m/s', 'tens of degrees'."""
    units, text = _UNITS.get(quantity, {}), spelling(unit)
    if text in units:
        return units[text]
    if before := _SCALE_BEFORE.fullmatch(text):
        factor, base = _SCALES.get(before[1]) or float(before[1].replace(",", ".").rstrip("s")), before[2]
    elif after := _SCALE_AFTER.fullmatch(
        text
    ):  # 'm/s x 10' holds ten times the speed, and 'deg/10' a tenth of the angle
        factor, base = float(after[3]) if after[2] == "/" else 1 / float(after[3]), after[1]
    else:
        return None
    scale, offset = units.get(spelling(base), (0.0, 0.0))
    return (factor * scale, offset) if scale else None


def is_unit(text: str) -> bool:
    kinds = ("speed", "direction", "temperature", "pressure")
    return any(conversion(quantity, text) for quantity in kinds) or spelling(text) in {"%", "%rh"}


def standardised(column: Column, where: str, missing: Sequence[float] = (), notes: list[str] | None = None) -> Array:
    """The values in Longwind's units, with NaN for missing-value codes. A unit that was inferred goes into `notes`."""
    quantity, values = column.channel.quantity, column.values
    known = conversion(quantity, column.unit or "")
    if known is None and column.unit and quantity in ("speed", "u", "v"):
        raise SettingNeeded(
            f"{where}: column '{column.channel.name}' is in '{column.unit}', which is no known unit of speed. "
            "List it under channels with unit: m/s, knots, km/h or mph."
        )
    # In tenths, 999 is a real direction.
    real = quantity == "pressure" or (quantity == "direction" and known is not None and known[0] < 1)
    codes = [*_CODES, *missing, *([] if real else _HIGH_CODES)]
    if quantity in ("speed", "speed_std", "temperature") and known in (None, (1.0, 0.0)):
        codes += [99, 99.9, 99.99]
    suspects = np.flatnonzero((values < 0) | (values >= 99) | np.isin(values, missing))
    values = values.copy()
    values[suspects[np.isin(values[suspects].round(3), codes) | (np.abs(values[suspects]) > 1e9)]] = np.nan
    if known is None and (inferred := _from_size(quantity, values)):
        known = _UNITS[quantity][spelling(inferred)]
        note = (
            f"The {quantity} '{column.channel.name}' states no known unit. By its size it is in {inferred}, and was "
            "converted."
        )
        if notes is not None and note not in notes:
            notes.append(note)
    scale, offset = known or (1.0, 0.0)
    values *= scale
    values += offset
    return np.where(values == 360, 0.0, values) if quantity == "direction" else values


def _from_size(quantity: str, values: Array) -> str | None:
    """Most units of pressure, and kelvin against Celsius, have ranges that do not overlap."""
    if quantity not in ("temperature", "pressure") or not np.any(values > 0):
        return None
    typical = np.median(values[values > 0])  # an outage may be filled with zeros
    if quantity == "temperature":
        return "kelvin" if 200 < typical < 330 and np.mean(values[values > 0] > 200) > 0.98 else None
    return next((unit for least, unit in _PRESSURE_SIZES if typical > least), None)
