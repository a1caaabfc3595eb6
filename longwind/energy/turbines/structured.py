"""Turbines in WAsP's `.wtg`, and in the YAML of windIO and FLORIS."""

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
LARGE_YAML_BYTES = 2**17  # which takes the slower loader a few seconds


def read_wtg(file: SourceFile) -> CurveFile:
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
    """Tables of different densities are one mode. Those that share a density are told apart by their labels."""
    densities = [float(table.attrib["AirDensity"]) for table in tables]
    labels = [" ".join((table.get("Description") or table.findtext("Comments") or "").split())[:80] for table in tables]
    labels = [
        re.sub(r"[\s,;(]*(?:air density|rho)?[\s:=]*[01][.,]\d+ ?kg/m\^?[3³]\)?", "", each, flags=re.I)
        for each in labels
    ]
    labelled = len(set(zip(labels, densities, strict=True))) == len(tables) and all(labels)
    if not tables:
        raise ValueError("it has no PerformanceTable")
    one_mode = len(set(densities)) == len(densities) and not (labelled and _ratings_differ(tables))
    for number, (table, density) in enumerate(zip(tables, densities, strict=True)):
        keys = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
        speed, power_w, thrust = np.array(
            [[float(point.attrib[key]) for key in keys] for point in table.iter("DataPoint")]
        ).T
        cut_out = next(
            (
                float(each.attrib["HighSpeedCutOut"])
                for each in table.iter("StartStopStrategy")
                if "HighSpeedCutOut" in each.attrib
            ),
            None,
        )
        mode = labels[number] if labelled else str(densities[: number + 1].count(density))
        yield PowerCurve(speed, power_w / 1000, thrust, density, None if one_mode else mode, cut_out)


def _ratings_differ(tables: list[ElementTree.Element]) -> bool:
    ratings = [max(float(point.attrib["PowerOutput"]) for point in table.iter("DataPoint")) for table in tables]
    return max(ratings) > 1.02 * min(ratings)


class _Loader(yaml.SafeLoader):
    """windIO refers to other files by a tag. They are not followed."""


class _QuickLoader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """The same on libyaml, which is many times faster and forgives less."""


_Loader.add_multi_constructor("!", lambda *_: None)
_QuickLoader.add_multi_constructor("!", lambda *_: None)


def is_yaml(file: SourceFile) -> bool:
    return bool(re.search(r"^\s*(power_thrust_table|performance)\s*:\s*(#.*)?\r?$", file.head, re.M))


@np.errstate(over="raise", invalid="raise", divide="raise")
def read_yaml(file: SourceFile) -> CurveFile:
    try:
        loader = _QuickLoader if len(file.data) > LARGE_YAML_BYTES else _Loader
        require_few_values(file.name, file.text, MAX_YAML_VALUES, loader)
        document = _lowered(yaml.load(file.text, loader))
        if "power_thrust_table" not in document and "performance" not in document:
            document = next(each for each in document.values() if isinstance(each, dict) and "performance" in each)
        diameter_m = float(document["rotor_diameter"])
        name = str(document.get("turbine_type") or document.get("name") or file.name)
        if "power_thrust_table" in document:
            return CurveFile(name, [_floris(document, diameter_m)], diameter_m)
        curve, notes = _windio(file.name, document["performance"], diameter_m)
        return CurveFile(name, [curve], diameter_m, notes)
    except LongwindError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise LongwindError(f"{file.name}, line {line}: this is not valid YAML ({error.problem}). Mend it.") from None
    except (yaml.YAMLError, KeyError, TypeError, ValueError, AttributeError, StopIteration, ArithmeticError) as error:
        raise LongwindError(
            f"{file.name} is not a complete windIO or FLORIS turbine ({error!r}). It needs rotor_diameter, and "
            "lists of speeds and power of one length, in the file itself."
        ) from None


def _lowered(value: Any, depth: int = 4) -> Any:
    is_table = isinstance(value, dict) and depth
    return {str(key).lower(): _lowered(each, depth - 1) for key, each in value.items()} if is_table else value


def _numbers(values: list[Any]) -> Array:
    return np.array([float(each) for each in values])


def _from_coefficient(speed: Array, coefficient: Array, diameter_m: float, density: float) -> Array:
    return 0.5 * density * np.pi * diameter_m**2 / 4 * coefficient * speed**3 / 1000


def _floris(document: dict[str, Any], diameter_m: float) -> PowerCurve:
    table = document["power_thrust_table"]
    speed, power = _numbers(table["wind_speed"]), _numbers(table["power"])
    density = float(table.get("ref_air_density") or document.get("ref_density_cp_ct") or STANDARD_DENSITY)
    if "thrust" in table:  # up to version 3, `power` is the coefficient
        power = _from_coefficient(speed, power, diameter_m, density) * float(document.get("generator_efficiency", 1))
    return PowerCurve(
        speed, power + 0 * speed, _numbers(table.get("thrust") or table["thrust_coefficient"]) + 0 * speed, density
    )


def _windio(where: str, performance: dict[str, Any], diameter_m: float) -> tuple[PowerCurve, tuple[str, ...]]:
    def listed(name: str) -> tuple[Array, Array]:
        curve = performance[f"{name}_curve"]
        return _numbers(curve[f"{name}_wind_speeds"]), _numbers(curve[f"{name}_values"])

    rated_kw = float(performance.get("rated_power", np.inf)) / 1000
    cut_out = float(performance["cutout_wind_speed"]) if "cutout_wind_speed" in performance else None
    notes: tuple[str, ...] = ()
    if "power_curve" in performance:
        speed, power = listed("power")
        power = power / 1000
    elif "cp_curve" in performance:
        speed, coefficient = listed("cp")
        efficiency = float(performance.get("generator_efficiency", 1))
        power = np.minimum(efficiency * _from_coefficient(speed, coefficient, diameter_m, STANDARD_DENSITY), rated_kw)
    else:
        # windIO's ratings come from IEA Task 37, whose power grows with the cube of the speed above cut-in.
        cut_in, rated = (float(performance[f"{key}_wind_speed"]) for key in ("cutin", "rated"))
        cut_out = float(performance["cutout_wind_speed"])
        for what, speed_ms in (("cut-in speed", cut_in), ("rated speed", rated), ("cut-out speed", cut_out)):
            require_possible_speed(where, what, speed_ms)
        if not cut_in < rated <= cut_out:
            raise LongwindError(f"{where}: its cut-in, rated and cut-out speeds must rise in that order. Mend them.")
        speed = np.union1d(np.round(np.arange(cut_in, cut_out, 0.1), 6), [rated, cut_out])
        power = float(performance["rated_power"]) / 1000 * np.minimum((speed - cut_in) / (rated - cut_in), 1) ** 3
        notes = (
            "It gives ratings but no power curve, so IEA Task 37's cubic one was used, which is lower than a real one.",
        )
    thrust = np.interp(speed, *listed("ct")) if "ct_curve" in performance else None
    return PowerCurve(speed, power + 0 * speed, thrust, cut_out_ms=cut_out), notes
