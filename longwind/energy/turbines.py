"""Power and thrust curves: built in, from WAsP `.wtg`, or from a CSV."""

import re
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from longwind.errors import LongwindError, SettingNeeded
from longwind.numerics.arrays import Array
from longwind.quality.density import STANDARD_DENSITY
from longwind.sources.channels.names import split_unit, tidy
from longwind.sources.channels.units import standardised
from longwind.sources.files import SourceFile
from longwind.sources.record import Channel, Column
from longwind.sources.tables.sheet import Sheet

PARTIAL_LOAD_THRUST = 0.8


@dataclass(frozen=True, eq=False)
class Turbine:
    """Curves at 1.225 kg/m3. The turbine stands still outside their range of speeds."""

    name: str
    diameter_m: float
    speed_ms: Array
    power_kw: Array
    thrust: Array
    derived: bool = False  # from published ratings, not from a measured curve

    @property
    def rated_kw(self) -> float:
        return float(self.power_kw.max())

    def power(self, speed: Array) -> Array:
        return np.interp(speed, self.speed_ms, self.power_kw, left=0.0, right=0.0)


def from_ratings(name: str, diameter_m: float, rated_kw: float, cut_in: float, rated: float, cut_out: float) -> Turbine:
    """`P = P_r (v^3 - v_in^3) / (v_r^3 - v_in^3)` up to rated (Salehi Borujeni et al. 2021, Eq. 4-6).

    Thrust is 0.8 up to rated speed and then falls with its cube, as the power coefficient does.
    """
    speed = np.union1d(np.round(np.arange(cut_in, cut_out, 0.1), 6), [rated, cut_out])
    power = rated_kw * np.minimum((speed**3 - cut_in**3) / (rated**3 - cut_in**3), 1)
    return Turbine(name, diameter_m, speed, power, PARTIAL_LOAD_THRUST * np.minimum(rated / speed, 1) ** 3, True)


# Ratings from Zhang et al. (2014), Table 1, and Mifsud et al. (2019), Table 3.
BUILT_IN = {
    "ge-1.5xle": from_ratings("GE 1.5XLE", 82.5, 1500, 3.5, 11.5, 20),
    "ge-2.5xl": from_ratings("GE 2.5XL", 100, 2500, 3, 12.5, 25),
    "repower-5m": from_ratings("REpower 5M", 126, 5000, 3.5, 14, 30),
}


def built_in(name: str) -> Turbine | None:
    return BUILT_IN.get(tidy(name).replace(" ", "-").replace("_", "-"))


def normalised_speed(speed: Array, density: Array | float, cut_out_ms: float) -> Array:
    """`v (rho / 1.225)^(1/3)` (IEC 61400-12-1), fading out before cut-out, which goes by the true speed."""
    share = np.clip((cut_out_ms - speed) / (0.3 * cut_out_ms), 0, 1)
    return speed * (1 + share * (np.cbrt(density / STANDARD_DENSITY) - 1))


def read_turbine(file: SourceFile, diameter_m: float | None = None) -> Turbine:
    if "<windturbinegenerator" in file.head:
        name, diameter_m, curves = _wtg(file)
    else:
        name, (diameter_m, curves) = file.name, _csv(file, diameter_m)
    speed, power, thrust = curves[:, np.argsort(curves[0])]
    if len(speed) < 3 or np.any(np.diff(speed) <= 0) or not np.isfinite(curves).all() or power.max() <= 0:
        raise LongwindError(f"{file.name}: the curve needs three or more distinct speeds, with power. Mend its rows.")
    if not 0 <= thrust.min() <= thrust.max() <= 1.5:
        raise LongwindError(f"{file.name}: the thrust coefficient must lie between 0 and 1.5, not in percent or kN.")
    specific_w_m2 = 1000 * power.max() / (np.pi * diameter_m**2 / 4)
    if not 50 < specific_w_m2 < 1500:
        raise LongwindError(
            f"{file.name}: {power.max():g} kW on a {diameter_m:g} m rotor is not a real turbine. "
            "Check the diameter, and name the unit in the header, as in power_kw or power_w."
        )
    running = slice(None, int(np.flatnonzero(power > 0)[-1]) + 1)  # rows of zeros after cut-out are no ramp
    return Turbine(name, diameter_m, speed[running], np.maximum(power[running], 0), thrust[running])


def _wtg(file: SourceFile) -> tuple[str, float, Array]:
    try:
        if "<!entity" in file.text.lower():
            raise ValueError("it declares entities")
        root = ElementTree.fromstring(re.sub(r"<\?xml[^>]*>", "", file.text).strip())
        table = min(
            root.iter("PerformanceTable"), key=lambda each: abs(float(each.attrib["AirDensity"]) - STANDARD_DENSITY)
        )
        keys = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
        curves = np.array([[float(point.attrib[key]) for key in keys] for point in table.iter("DataPoint")]).T
        for strategy in table.iter("StartStopStrategy"):
            curves = curves[:, curves[0] <= float(strategy.get("HighSpeedCutOut", "inf"))]
        curves[0] = normalised_speed(curves[0], float(table.attrib["AirDensity"]), curves[0].max())
        curves[1] /= 1000
        return root.get("Description") or file.name, float(root.attrib["RotorDiameter"]), curves
    except (ElementTree.ParseError, KeyError, ValueError, IndexError) as error:
        raise LongwindError(f"{file.name} is not a complete .wtg file ({error}). Export it again.") from None


def _csv(file: SourceFile, diameter_m: float | None) -> tuple[float, Array]:
    patterns = (
        r"speed|^(ws|v|wind)(?![a-z])",
        r"power(?!.?coef)|^p(?![a-z])|^[km]?w$",
        r"thrust.?coef|^thrust$|(?<![a-z])c_?t(?![a-z])",
    )

    def columns(names: list[str]) -> list[int | None]:
        return [next((n for n, name in enumerate(names) if re.search(each, name)), None) for each in patterns]

    wanted = "the columns speed_ms, power_kw and thrust_coefficient"
    sheet = Sheet.find(file, lambda names: len(set(columns(names)) - {None}) == 3, wanted, whole=True)
    numbers = [number or 0 for number in columns([tidy(name) for name in sheet.header])]
    sheet.take_units()
    speed, power, thrust = (sheet.numbers(number, strict=True) for number in numbers)
    speed = standardised(Column(Channel("speed", "speed"), speed, split_unit(sheet.header[numbers[0]])[1]), file.name)
    unit = re.search(r"(?<![a-z])([km]?)w(?![a-z])", tidy(sheet.header[numbers[1]]))
    stated = sheet.fact(r"diameter\D*(\d+(?:[.,]\d+)?)")
    diameter_m = diameter_m or (float(stated.replace(",", ".")) if stated else None)
    if not diameter_m:
        raise SettingNeeded(
            f"{file.name} gives no rotor diameter. Set farm.rotor_diameter_m, or add a first line '# diameter_m: 100'."
        )
    return diameter_m, np.array([speed, power * {"k": 1, "m": 1000, "": 0.001}[unit[1] if unit else "k"], thrust])
