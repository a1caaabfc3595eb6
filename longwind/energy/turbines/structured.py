"""Readers for turbines in WAsP's `.wtg` format, and in the YAML of windIO, FLORIS and atlite."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from longwind.energy.turbines.curves import (
    CurveFile,
    PowerCurve,
    power_kw_from_cp,
    require_few_curves,
    require_possible_speed,
)
from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.schema.documents import load_yaml
from longwind.sources.files import SourceFile


def read_wtg(file: SourceFile) -> CurveFile:
    """Read every performance table of a WAsP turbine generator file."""
    try:
        if "<!entity" in file.text.lower():
            raise ValueError("it declares entities")
        root = ElementTree.fromstring(re.sub(r"<\?xml[^>]*>", "", file.text).strip())
        tables = list(root.iter("PerformanceTable"))
        require_few_curves(file.name, len(tables))
        curves = list(_wtg_curves(tables))
        return CurveFile(root.get("Description") or file.name, curves, float(root.attrib["RotorDiameter"]))
    except LongwindError:
        raise
    except (ElementTree.ParseError, KeyError, ValueError, IndexError) as error:
        raise LongwindError(f"{file.name} is not a complete .wtg file ({error}). Export it again.") from None


def _wtg_curves(tables: list[ElementTree.Element]) -> Iterator[PowerCurve]:
    """Yield a curve for each table.

    Tables that all differ in air density are one mode, unless their labels and ratings show otherwise. Modes are named
    by the tables' labels where those are distinct, and are numbered otherwise.
    """
    if not tables:
        raise ValueError("it has no PerformanceTable")
    densities = [float(table.attrib["AirDensity"]) for table in tables]
    labels = [_wtg_label(table) for table in tables]
    labelled = len(set(zip(labels, densities, strict=True))) == len(tables) and all(labels)
    one_mode = len(set(densities)) == len(densities) and not (labelled and _ratings_differ(tables))
    for number, (table, density) in enumerate(zip(tables, densities, strict=True)):
        keys = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
        speed, power_w, thrust = np.array(
            [[float(point.attrib[key]) for key in keys] for point in table.iter("DataPoint")]
        ).T
        mode = labels[number] if labelled else str(densities[: number + 1].count(density))
        yield PowerCurve(
            speed_ms=speed,
            power_kw=power_w / 1000,
            thrust=thrust,
            density_kgm3=density,
            mode=None if one_mode else mode,
            cut_out_ms=_wtg_cut_out_ms(table),
        )


def _wtg_label(table: ElementTree.Element) -> str:
    """Return a table's description, without any air density that it mentions."""
    label = " ".join((table.get("Description") or table.findtext("Comments") or "").split())[:80]
    return re.sub(r"[\s,;(]*(?:air density|rho)?[\s:=]*[01][.,]\d+ ?kg/m\^?[3³]\)?", "", label, flags=re.I)


def _wtg_cut_out_ms(table: ElementTree.Element) -> float | None:
    for strategy in table.iter("StartStopStrategy"):
        if "HighSpeedCutOut" in strategy.attrib:
            return float(strategy.attrib["HighSpeedCutOut"])
    return None


def _ratings_differ(tables: list[ElementTree.Element]) -> bool:
    ratings = [max(float(point.attrib["PowerOutput"]) for point in table.iter("DataPoint")) for table in tables]
    return max(ratings) > 1.02 * min(ratings)


@np.errstate(over="raise", invalid="raise", divide="raise")
def read_yaml(file: SourceFile) -> CurveFile:
    """Read a turbine from a FLORIS, windIO or atlite file."""
    document = load_yaml(file.name, file.text)
    try:
        if "pow" in document:
            return _atlite_turbine(document, file.name)
        if "power_thrust_table" not in document and "performance" not in document:
            document = next(
                section for section in document.values() if isinstance(section, dict) and "performance" in section
            )
        diameter_m = float(document["rotor_diameter"])
        name = str(document.get("turbine_type") or document.get("name") or file.name)
        if "power_thrust_table" in document:
            is_from_cp = "thrust" in document["power_thrust_table"]  # up to version 3, `power` is the coefficient
            return CurveFile(name, [_floris_curve(document, diameter_m, is_from_cp)], diameter_m, is_from_cp=is_from_cp)
        performance = document["performance"]
        curve, notes = _windio_curve(file.name, performance, diameter_m)
        rated_kw = float(performance.get("rated_power") or 0) / 1000 or None
        is_from_cp = "cp_curve" in performance and "power_curve" not in performance
        return CurveFile(name, [curve], diameter_m, notes, rated_kw, is_from_cp=is_from_cp)
    except LongwindError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, StopIteration, ArithmeticError) as error:
        raise LongwindError(
            f"{file.name} is not a complete windIO, FLORIS or atlite turbine ({error!r}). It needs rotor_diameter, and "
            "equally long lists of speed and power, in the file itself."
        ) from None


def _numbers(values: list[Any]) -> Array:
    return np.array([float(value) for value in values])


def _broadcast_to_speeds(values: Array, speed: Array) -> Array:
    """Return a value for each speed. NumPy raises a ValueError if the two lengths do not fit."""
    return values + 0 * speed


def _atlite_turbine(document: dict[str, Any], file: str) -> CurveFile:
    speed, power_mw = _numbers(document["v"]), _numbers(document["pow"])
    name = " ".join(str(document[key]) for key in ("manufacturer", "name") if document.get(key))
    diameter_m = float(document.get("rotor_diameter") or 0) or None
    return CurveFile(name or file, [PowerCurve(speed, _broadcast_to_speeds(1000 * power_mw, speed))], diameter_m)


def _floris_curve(document: dict[str, Any], diameter_m: float, is_from_cp: bool) -> PowerCurve:
    table = document["power_thrust_table"]
    speed, power = _numbers(table["wind_speed"]), _numbers(table["power"])
    density = float(table.get("ref_air_density") or document.get("ref_density_cp_ct") or STANDARD_DENSITY)
    if is_from_cp:
        power = power_kw_from_cp(speed, power, diameter_m, density) * float(document.get("generator_efficiency", 1))
    return PowerCurve(
        speed_ms=speed,
        power_kw=_broadcast_to_speeds(power, speed),
        thrust=_broadcast_to_speeds(_numbers(table.get("thrust") or table["thrust_coefficient"]), speed),
        density_kgm3=density,
    )


def _windio_curve(where: str, performance: dict[str, Any], diameter_m: float) -> tuple[PowerCurve, tuple[str, ...]]:
    def read_curve(name: str) -> tuple[Array, Array]:
        curve = performance[f"{name}_curve"]
        return _numbers(curve[f"{name}_wind_speeds"]), _numbers(curve[f"{name}_values"])

    cut_out = float(performance["cutout_wind_speed"]) if "cutout_wind_speed" in performance else None
    notes: tuple[str, ...] = ()
    if "power_curve" in performance:
        speed, power = read_curve("power")
        power = power / 1000
    elif "cp_curve" in performance:
        speed, coefficient = read_curve("cp")
        efficiency = float(performance.get("generator_efficiency", 1))
        power = efficiency * power_kw_from_cp(speed, coefficient, diameter_m, STANDARD_DENSITY)
    else:
        # windIO's ratings come from IEA Task 37, whose power grows with the cube of the speed above cut-in.
        cut_in, rated = (float(performance[f"{key}_wind_speed"]) for key in ("cutin", "rated"))
        cut_out = float(performance["cutout_wind_speed"])
        for what, speed_ms in (("cut-in speed", cut_in), ("rated speed", rated), ("cut-out speed", cut_out)):
            require_possible_speed(where, what, speed_ms)
        if not cut_in < rated <= cut_out:
            raise LongwindError(f"{where}: its cut-in, rated and cut-out speeds must rise in that order. Correct them.")
        speed = np.union1d(np.round(np.arange(cut_in, cut_out, 0.1), 6), [rated, cut_out])
        power = float(performance["rated_power"]) / 1000 * np.minimum((speed - cut_in) / (rated - cut_in), 1) ** 3
        notes = (
            "it gives ratings but no power curve, so the cubic curve of IEA Task 37 was used. That is lower than a "
            "real turbine's.",
        )
    thrust = np.interp(speed, *read_curve("ct")) if "ct_curve" in performance else None
    return PowerCurve(speed, _broadcast_to_speeds(power, speed), thrust, cut_out_ms=cut_out), notes
