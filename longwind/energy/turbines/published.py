"""Readers for the curves that other programs publish: `.pow`, IEC 61400-16's JSON and SAM's library."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from longwind.energy.turbines.curves import MAX_POINTS, CurveFile, PowerCurve, require_few_curves
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.sources.channels.names import normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.kinds import leading_numbers
from longwind.sources.tables.lines import DELIMITERS, first_lines, is_number, split_line
from longwind.sources.tables.numbers import parse_number

WINDPOWER_SETTINGS, WINDPOWER_SPEEDS = 4, 30


def _title(file: SourceFile) -> str:
    return " ".join(file.text.partition("\n")[0].strip('" ').split())[:120] or file.name


def read_windpower_pow(file: SourceFile) -> CurveFile:
    """Read a `.pow` file of the WindPower program.

    Under the title, each line has one number: the diameter, one that is not used, the cut-out and cut-in speeds, and
    then the power in kW at each of 1 to 30 m/s.
    """
    rows = leading_numbers(file, WINDPOWER_SETTINGS + WINDPOWER_SPEEDS)
    count = next((number for number, row in enumerate(rows) if len(row) != 1), len(rows))
    diameter_m, _, cut_out_ms, _, *power_kw = (row[0] for row in rows[:count])
    if len(power_kw) < min(cut_out_ms, WINDPOWER_SPEEDS):
        raise LongwindError(
            f"{file.name}, line {count + 2}: the powers end before the cut-out speed. Correct the line."
        )
    speed_ms = np.arange(1.0, len(power_kw) + 1)
    last_running_ms = speed_ms[np.array(power_kw) > 0].max(initial=0)
    curve = PowerCurve(
        speed_ms=speed_ms,
        power_kw=np.array(power_kw),
        cut_out_ms=cut_out_ms if cut_out_ms >= last_running_ms - 1 else None,
        lines=speed_ms.astype(int) + WINDPOWER_SETTINGS + 1,
    )
    return CurveFile(_title(file), [curve], diameter_m or None)


def read_wasp_pow(file: SourceFile) -> CurveFile:
    """Read a `.pow` file of WAsP.

    Under the title come the hub height with the diameter, the factors that convert the speeds to m/s and the powers to
    W, and then rows of speed, power and, optionally, the thrust coefficient.
    """
    size, (to_ms, to_watts) = leading_numbers(file, 2)
    rows = {number: line.split() for number, line in enumerate(first_lines(file, MAX_POINTS)[3:], 4) if line.strip()}
    width = len(next(iter(rows.values()), []))
    for number, cells in rows.items():
        if len(cells) != width or not all(map(is_number, cells)):
            raise LongwindError(f"{file.name}, line {number}: this is not a row of speed and power. Correct it.")
    if width < 2:
        raise LongwindError(f"{file.name} has no rows of speed and power. Export it again.")
    speed, power, *thrust = np.array([list(map(parse_number, cells)) for cells in rows.values()], dtype=float).T
    with np.errstate(over="ignore"):  # damage that is refused later
        curve = PowerCurve(speed * to_ms, power * to_watts / 1000, next(iter(thrust), None), lines=np.array([*rows]))
    return CurveFile(_title(file), [curve], size[1] if len(size) > 1 else None)


def read_sam_library(file: SourceFile, wanted: str | None) -> CurveFile:
    """Read one row of the System Advisor Model's `Wind Turbines.csv`, whose cells hold lists such as `0|0.25|0.5`."""
    lines = first_lines(file)
    start = next((n for n, line in enumerate(lines) if "wind speed array" in line.lower()), 0)
    delimiter = max(DELIMITERS[:-1], key=lambda mark: -1 if mark == "|" else lines[start].count(mark))
    header = [normalise_name(cell) for cell in split_line(lines[start], delimiter)]
    rows = [dict(zip(header, split_line(line, delimiter), strict=False)) for line in lines[start + 1 :]]
    turbines = {normalise_name(row.get("name", "")): row for row in rows if "|" in row.get("wind speed array", "")}
    if not turbines:
        raise LongwindError(f"{file.name} has the header of SAM's library, but no turbine. Copy a whole row under it.")
    if wanted is None and len(turbines) > 1:
        raise SettingNeeded(f"{file.name} lists {len(turbines)} turbines. Keep one, or set turbine_mode to its name.")
    if wanted and normalise_name(wanted) not in turbines:
        raise SettingNeeded(f"{file.name} has no turbine '{wanted}'. {suggestion(wanted, turbines)}")
    row = turbines[normalise_name(wanted)] if wanted else next(iter(turbines.values()))
    try:
        speed_ms, power_kw = np.array(
            [row[key].strip("| ").split("|") for key in ("wind speed array", "power curve array")], dtype=float
        )
    except (KeyError, ValueError):
        raise LongwindError(
            f"{file.name}: the speeds and powers of '{row.get('name')}' are not two equally long lists of numbers. "
            "Copy the row again."
        ) from None
    diameter = row.get("rotor diameter", "")
    diameter_m = parse_number(diameter) if is_number(diameter) else None
    return CurveFile(row.get("name") or file.name, [PowerCurve(speed_ms, power_kw, mode=wanted)], diameter_m)


def read_iec_curves(file: SourceFile) -> CurveFile:
    """Read the operating modes of a power curve document in the JSON of IEC 61400-16."""
    notes: list[str] = []
    try:
        document = json.loads(file.text)
        turbine, modes = document["turbine"], document["power_curves"]["operating_modes"]
        curves = [curve for mode in modes for curve in _iec_mode(file.name, mode, len(modes) > 1, notes)]
        require_few_curves(file.name, len(curves))
        return CurveFile(
            name=str(turbine.get("model_name") or file.name),
            curves=[curves[0], *curves[1:]],
            diameter_m=float(turbine["rotor_diameter"]),
            notes=tuple(dict.fromkeys(notes)),
            default_mode=document["power_curves"].get("default_operating_mode_label"),
        )
    except LongwindError:
        raise
    except json.JSONDecodeError as error:
        raise LongwindError(
            f"{file.name}, line {error.lineno}: this is not valid JSON ({error.msg}). Fix it."
        ) from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise LongwindError(
            f"{file.name} is not a complete IEC 61400-16 document ({str(error)[:80]}). It needs the turbine's "
            "rotor_diameter, and for each operating mode a power for each value of its parameters."
        ) from None


def _iec_mode(where: str, mode: dict[str, Any], is_one_of_several: bool, notes: list[str]) -> Iterator[PowerCurve]:
    """Yield a mode's curve for each air density. Of any further parameter, the middle value is taken."""
    parameters = {parameter["label"]: parameter for parameter in mode["parameters"]}
    speeds, densities = parameters.pop("wind-speed"), parameters.pop("air-density", {})
    position: dict[int, int | slice] = {_axis(speeds): slice(None)}
    for label, parameter in parameters.items():
        if "values" in parameter:
            position[_axis(parameter)] = middle = (len(parameter["values"]) - 1) // 2
            notes.append(f"of its curves by {label}, those for {_centre(parameter['values'][middle]):g} were used.")
    speed_ms = np.array([_centre(value) for value in speeds["values"]])
    power_w = np.array(mode["power"], dtype=float)
    thrust = np.array(mode["thrust_coefficient"], dtype=float) if mode.get("thrust_coefficient") else None
    # Of the cut-outs for gusts and for means, that with the longest period applies to a 10-minute mean.
    cuts = [cut for cut in mode.get("cuts") or [] if cut["cut_type"] == "high-cut-out"]
    cut_out_ms = float(max(cuts, key=lambda cut: cut.get("period") or 0)["wind_speed"]) if cuts else None
    stated_densities = densities.get("values") or [densities.get("value")]
    require_few_curves(where, len(stated_densities))
    for number, density in enumerate(stated_densities):
        if "values" in densities:
            position[_axis(densities)] = number
        index = tuple(position[axis] for axis in range(power_w.ndim))
        yield PowerCurve(
            speed_ms=speed_ms,
            power_kw=power_w[index].reshape(len(speed_ms)) / 1000,
            thrust=None if thrust is None else thrust[index].reshape(len(speed_ms)),
            density_kgm3=None if density is None else _centre(density),
            mode=str(mode["label"]) if is_one_of_several else None,
            cut_out_ms=cut_out_ms,
        )


def _axis(parameter: dict[str, Any]) -> int:
    return int(parameter["axis"] if "axis" in parameter else parameter["dimension"])  # drafts had the second name


def _centre(value: Any) -> float:
    """Return a parameter's value, which may be a range."""
    return (float(value["min"]) + float(value["max"])) / 2 if isinstance(value, dict) else float(value)
