"""Readers for turbines in WAsP's `.wtg` format, and in the YAML of windIO and FLORIS."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np
import yaml

from longwind.energy.turbines.curves import CurveFile, PowerCurve, require_few_curves, require_possible_speed
from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.schema.yaml_size import require_few_values
from longwind.sources.files import SourceFile

MAX_YAML_VALUES = 1_000_000  # a windIO file may describe every aerofoil too
LARGE_YAML_BYTES = 2**17  # the pure-Python loader takes a few seconds for a file of this size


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


class _Loader(yaml.SafeLoader):
    """A safe loader that reads a tagged value as None, so that windIO's links to other files are not followed."""


class _FastLoader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """The same loader on libyaml, which is many times faster but stricter about syntax."""


_Loader.add_multi_constructor("!", lambda *_: None)
_FastLoader.add_multi_constructor("!", lambda *_: None)


def is_yaml(file: SourceFile) -> bool:
    """Return whether the start of the file has the top key of a FLORIS or windIO power curve."""
    return bool(re.search(r"^\s*(power_thrust_table|performance)\s*:\s*(#.*)?\r?$", file.head, re.M))


@np.errstate(over="raise", invalid="raise", divide="raise")
def read_yaml(file: SourceFile) -> CurveFile:
    """Read a turbine from a FLORIS or windIO file."""
    try:
        loader = _FastLoader if len(file.data) > LARGE_YAML_BYTES else _Loader
        require_few_values(file.name, file.text, MAX_YAML_VALUES, loader)
        document = _lower_case_keys(yaml.load(file.text, loader))
        if "power_thrust_table" not in document and "performance" not in document:
            document = next(
                section for section in document.values() if isinstance(section, dict) and "performance" in section
            )
        diameter_m = float(document["rotor_diameter"])
        name = str(document.get("turbine_type") or document.get("name") or file.name)
        if "power_thrust_table" in document:
            return CurveFile(name, [_floris_curve(document, diameter_m)], diameter_m)
        curve, notes = _windio_curve(file.name, document["performance"], diameter_m)
        return CurveFile(name, [curve], diameter_m, notes)
    except LongwindError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise LongwindError(f"{file.name}, line {line}: this is not valid YAML ({error.problem}). Fix it.") from None
    except (yaml.YAMLError, KeyError, TypeError, ValueError, AttributeError, StopIteration, ArithmeticError) as error:
        raise LongwindError(
            f"{file.name} is not a complete windIO or FLORIS turbine ({error!r}). It needs rotor_diameter, and "
            "equally long lists of speed and power, in the file itself."
        ) from None


def _lower_case_keys(value: Any, depth: int = 4) -> Any:
    if not isinstance(value, dict) or depth == 0:
        return value
    return {str(key).lower(): _lower_case_keys(item, depth - 1) for key, item in value.items()}


def _numbers(values: list[Any]) -> Array:
    return np.array([float(value) for value in values])


def _broadcast_to_speeds(values: Array, speed: Array) -> Array:
    """Return a value for each speed. NumPy raises a ValueError if the two lengths do not fit."""
    return values + 0 * speed


def _power_kw_from_cp(speed: Array, coefficient: Array, diameter_m: float, density: float) -> Array:
    return 0.5 * density * np.pi * diameter_m**2 / 4 * coefficient * speed**3 / 1000


def _floris_curve(document: dict[str, Any], diameter_m: float) -> PowerCurve:
    table = document["power_thrust_table"]
    speed, power = _numbers(table["wind_speed"]), _numbers(table["power"])
    density = float(table.get("ref_air_density") or document.get("ref_density_cp_ct") or STANDARD_DENSITY)
    if "thrust" in table:  # up to version 3, `power` is the coefficient
        power = _power_kw_from_cp(speed, power, diameter_m, density) * float(document.get("generator_efficiency", 1))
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

    rated_kw = float(performance.get("rated_power", np.inf)) / 1000
    cut_out = float(performance["cutout_wind_speed"]) if "cutout_wind_speed" in performance else None
    notes: tuple[str, ...] = ()
    if "power_curve" in performance:
        speed, power = read_curve("power")
        power = power / 1000
    elif "cp_curve" in performance:
        speed, coefficient = read_curve("cp")
        efficiency = float(performance.get("generator_efficiency", 1))
        power = np.minimum(efficiency * _power_kw_from_cp(speed, coefficient, diameter_m, STANDARD_DENSITY), rated_kw)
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
