"""Units and missing-value codes."""

import re
from collections.abc import Sequence

import numpy as np

from longwind.errors import SettingNeeded
from longwind.numerics.arrays import Array
from longwind.sources.record import Column

_SPEED = {
    1.0: "m/s ms-1 ms^-1 ms**-1 ms⁻¹ m/sec mps ms metres/second meters/second meterspersecond metrespersecond",
    1852 / 3600: "kn kt kts knt knot knots",
    1 / 3.6: "km/h kmh kph kmph km/hr kmh-1 km/u",
    0.44704: "mph mp/h mi/h miles/hour milesperhour",
    0.3048: "ft/s fps",
    0.1: "0.1m/s dm/s",
    0.01: "cm/s",
}
_PRESSURE = {1.0: "hpa mb mbar millibar millibars", 0.01: "pa", 10.0: "kpa", 33.8639: "inhg", 1.33322: "mmhg"}
_ANGLE = {1.0: "deg degs degree degrees ° º degt degtrue grad graden", 180 / np.pi: "rad radian radians"}
_TEMPERATURE = {
    (1.0, 0.0): "c °c ºc degc deg_c celsius celcius degreesc degreescelsius",
    (1.0, -273.15): "k kelvin degk",
    (5 / 9, -160 / 9): "f °f ºf degf deg_f fahrenheit",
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
_CODES = [-99999, -9999.9, -9999, -7999, -6999, -1000, -999.99, -999.9, -999, -99.99, -99.9, -99]
_CODES += [6999, 7999, 9998, 9999, 9999.9]
_HIGH_CODES = [990, 999, 999.9, 999.99, 99999]  # these are real pressures


def spelling(unit: str) -> str:
    return re.sub(r"[\s\[\]()]", "", unit.lower())


def is_unit(text: str) -> bool:
    return any(spelling(text) in units for units in _UNITS.values()) or spelling(text) in {"%", "%rh"}


def standardised(column: Column, where: str, missing: Sequence[float] = ()) -> Array:
    """The values in Longwind's units, with NaN for missing-value codes."""
    quantity, values = column.channel.quantity, column.values
    conversion = _UNITS.get(quantity, {}).get(spelling(column.unit or ""))
    if conversion is None and column.unit and quantity in ("speed", "u", "v"):
        raise SettingNeeded(
            f"{where}: column '{column.channel.name}' is in '{column.unit}', which is no known unit of speed. "
            "List it under channels with unit: m/s, knots, km/h or mph."
        )
    codes = [*_CODES, *missing, *([] if quantity == "pressure" else _HIGH_CODES)]
    if quantity in ("speed", "speed_std", "temperature") and conversion in (None, (1.0, 0.0)):
        codes += [99, 99.9, 99.99]
    suspects = np.flatnonzero((values < 0) | (values >= 99) | np.isin(values, missing))
    values = values.copy()
    values[suspects[np.isin(values[suspects].round(3), codes) | (np.abs(values[suspects]) > 1e9)]] = np.nan
    scale, offset = conversion or _from_size(quantity, values)
    values *= scale
    values += offset
    return np.where(values == 360, 0.0, values) if quantity == "direction" else values


def _from_size(quantity: str, values: Array) -> tuple[float, float]:
    """The units of pressure, and kelvin against Celsius, have ranges that do not overlap."""
    if quantity not in ("temperature", "pressure") or np.isnan(values).all():
        return 1.0, 0.0
    typical = np.nanmedian(values)
    if quantity == "temperature":
        return TEMPERATURE_UNITS["k" if typical > 150 else "c"]
    return PRESSURE_UNITS["pa" if typical > 2e4 else "hpa" if typical > 200 else "kpa" if typical > 40 else "inhg"]
