"""A reader for power curves in delimited text: a column of speeds, and one of power for each density or mode."""

import re
from dataclasses import dataclass

import numpy as np

from longwind.energy.turbines.curves import (
    MAX_POINTS,
    MAX_POWER_KW,
    MAX_RUNNING_SPEED_MS,
    CurveFile,
    PowerCurve,
    require_few_curves,
)
from longwind.energy.turbines.turbine import is_plausible_rating
from longwind.errors import LongwindError, SettingNeeded
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.channels.names import normalise_name, split_unit
from longwind.sources.channels.units import to_standard_units
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_PREAMBLE_LINES
from longwind.sources.record import Channel, Column
from longwind.sources.tables.sheet import NoTable, Sheet, require_few_lines
from longwind.wording import count_of, joined

_SPEED = re.compile(r"(?<!rotor)(?<!rotor.)(?<!tip.)speed|veloc|geschw|vitesse|^(ws|v|u|wind|m/s)(?![a-z])")
_POWER = re.compile(r"power(?!.?co)|leistung|puissance|potencia|output|^(p|pel|pwr)(?![a-z])|^\W?[km]?w\W?$")
_THRUST = re.compile(r"thrust.?co|^thrust(.\W?-\W?)?$|schub|(?<![a-z])c_?t(?![a-z])")
_COEFFICIENT = re.compile(r"power.?co|(?<![a-z])c_?[pe](?![a-z])")
_NOT_OUTPUT = re.compile(r"sound|noise|db|aero|mech|reactive|std|uncert|factor|density\W*w/m")
_DENSITY = re.compile(r"(?<![\d.,])(0[.,][6-9]\d*|1[.,][0-4]\d*)(?![\d.,]| ?[km]w)")
_UNIT = re.compile(r"(?<![a-z])(kw|mw|w|kilowatts?|megawatts?|watts?)(?![a-z])")
_KW_PER_UNIT = {"k": 1.0, "m": 1000.0, "w": 0.001}
# Lines above the table may state these values, each as a key followed by a number.
_DIAMETER_KEY = r"(?:diameter|durchmesser)(?:[ _(\[]*m\b)?"
_DENSITY_KEY = r"(?:density|dichte|rho)(?:[ _(\[]*kg\W?m\W?[3³]?)?"
_CUT_OUT_KEY = r"cut.?out(?:.?wind)?(?:.?speed)?(?:[ _(\[]*m/?s)?"
_NUMBER = r"\W*(\d+(?:[.,]\d+)?)"
REQUIRED_COLUMNS = "a column of wind speed and one of power, such as speed_ms and power_kw"


@dataclass(frozen=True)
class _Label:
    """The air density that a column's name states, and the rest of the name, which is taken as its mode."""

    density_kgm3: float | None
    mode: str


def read_table(file: SourceFile, diameter_m: float | None, rated_kw: float | None) -> CurveFile:
    """Read the power curves of a delimited table.

    `diameter_m` overrides any rotor diameter that the file states. `rated_kw` is needed only where the file gives power
    as a share of the rating.
    """
    require_few_lines(file, MAX_POINTS + MAX_PREAMBLE_LINES, "Thin the curve out, or check the path.")
    sheet, notes = _find_table(file)
    names = [normalise_name(name) for name in sheet.header]
    speed_column = next(n for n, name in enumerate(names) if _SPEED.search(name))
    powers = _power_columns(names)
    require_few_curves(file.name, len(powers))
    thrusts = {
        n: _parse_label(name, _THRUST) for n, name in enumerate(names) if _THRUST.search(name) and n not in powers
    }
    sheet.keep(
        [bool(speed or power) for speed, power in zip(sheet.text(speed_column), sheet.text(powers[0]), strict=True)]
    )

    unit = split_unit(sheet.header[speed_column].replace("_per_", "/"))[1]
    speed = to_standard_units(
        Column(Channel("speed", "speed"), sheet.numbers(speed_column, strict=True), unit), file.name
    )
    stated_m = _preamble_number(sheet, _DIAMETER_KEY)
    density, cut_out = _preamble_number(sheet, _DENSITY_KEY), _preamble_number(sheet, _CUT_OUT_KEY)
    has_modes = len({_parse_label(names[column], _POWER).mode for column in powers}) > 1
    curves = []
    for column in powers:
        label = _parse_label(names[column], _POWER)
        power = _read_power_kw(sheet, column, stated_m or diameter_m, rated_kw, notes)
        matching = [n for n, thrust_label in thrusts.items() if thrust_label == label] or list(thrusts)
        thrust = sheet.numbers(matching[0], strict=True) if matching else None
        mode = (label.mode or "standard") if has_modes else None
        curves.append(
            PowerCurve(
                speed_ms=speed,
                power_kw=power,
                thrust=thrust,
                density_kgm3=label.density_kgm3 or density,
                mode=mode,
                cut_out_ms=cut_out,
                lines=sheet.lines,
            )
        )
    if len({(curve.mode, curve.density_kgm3) for curve in curves}) < len(curves):
        raise LongwindError(
            f"{file.name} has several columns of power whose names do not tell them apart. Put the air density or "
            "the mode in each name."
        )
    coefficient = next((n for n, name in enumerate(names) if _COEFFICIENT.search(name)), None)
    if not (stated_m or diameter_m) and coefficient is not None:
        stated_m = _diameter_from_cp(curves[0], sheet.numbers(coefficient))
        if stated_m:
            notes.append(f"the rotor diameter of {stated_m:g} m was derived from the power coefficients.")
    return CurveFile(file.name, curves, diameter_m or stated_m, tuple(dict.fromkeys(notes)))


def _find_table(file: SourceFile) -> tuple[Sheet, list[str]]:
    def is_header(cells: list[str]) -> bool:
        names = [name for name in cells if name]
        return len(names) > 1 and any(map(_SPEED.search, names)) and bool(_power_columns(names))

    try:
        sheet = Sheet.find(file, is_header, REQUIRED_COLUMNS, whole=True, over_numbers=True)
        sheet.take_units()
        return sheet, []
    except NoTable:
        sheet = Sheet.headless(file, REQUIRED_COLUMNS)
        columns = [n for n in range(len(sheet.header)) if any(sheet.text(n))]
        if len(columns) not in (2, 3):
            raise NoTable(
                f"{file.name} has {count_of(len(columns), 'column')} and no header. It needs {REQUIRED_COLUMNS}."
            ) from None
        meanings = ["speed", "power", "thrust coefficient"][: len(columns)]
        for column, meaning in zip(columns, meanings, strict=True):
            sheet.header[column] = meaning
        return sheet, [f"it has no header, so its columns were read as {joined(meanings)}."]


def _power_columns(names: list[str]) -> list[int]:
    """Return the indices of the columns that hold electrical power."""
    return [number for number, name in enumerate(names) if _is_power_column(number, name)]


def _is_power_column(number: int, name: str) -> bool:
    if _SPEED.search(name) and not _UNIT.search(name):
        return False
    if _NOT_OUTPUT.search(name) or _COEFFICIENT.search(name) or _THRUST.search(name):
        return False
    if _POWER.search(name) or _UNIT.search(name):
        return True
    # After the first column, a name that is nothing but an air density also stands for power.
    return number > 0 and bool(_DENSITY.search(name)) and not _parse_label(name, _POWER).mode


def _parse_label(name: str, kind: re.Pattern[str]) -> _Label:
    density = _DENSITY.search(name)
    rest = _UNIT.sub(" ", kind.sub(" ", _DENSITY.sub(" ", name.replace("_", " "))))
    rest = re.sub(r"kg\W?m\W*[3³]?|air|density|rho|efficient|curve|electrical|\bat\b", " ", rest)
    return _Label(float(density[1].replace(",", ".")) if density else None, " ".join(re.findall(r"[^\W_]+", rest)))


def _preamble_number(sheet: Sheet, key: str) -> float | None:
    stated = sheet.search_metadata(key + _NUMBER)
    return float(stated.replace(",", ".")) if stated else None


def _read_power_kw(
    sheet: Sheet, column: int, diameter_m: float | None, rated_kw: float | None, notes: list[str]
) -> Array:
    """Return a column of power in kW. If its name has no unit, infer one from the values and add to `notes`."""
    name, power = normalise_name(sheet.header[column]), sheet.numbers(column, strict=True)
    if unit := _UNIT.search(name):
        return power * _KW_PER_UNIT[unit[1][0]]
    peak = float(power.max(initial=0))
    if 0.9 < peak < 1.1 or "%" in name:
        if not rated_kw:
            raise SettingNeeded(f"{sheet.name} gives power as a share of the rating. Set rated_kw, or name its unit.")
        return power * rated_kw / (100 if "%" in name else 1)
    plausible_scales = [
        scale
        for scale in (1.0, 0.001, 1000.0)
        if (is_plausible_rating(peak * scale, diameter_m) if diameter_m else 30 < peak * scale < 30_000)
    ]
    kw_per_unit = plausible_scales[0] if plausible_scales else 1
    if kw_per_unit != 1:
        inferred = "W" if kw_per_unit < 1 else "MW"
        notes.append(f"no unit is given for power, so it was read as {inferred}, going by the size of the values.")
    return power * kw_per_unit


def _diameter_from_cp(curve: PowerCurve, coefficient: Array) -> float | None:
    """Return the rotor diameter in m that the power coefficients imply, or None if too few of them are usable."""
    rows = (coefficient > 0.2) & (coefficient < 0.6) & (curve.power_kw > 0) & (curve.speed_ms > 0.1)
    rows &= (curve.speed_ms <= MAX_RUNNING_SPEED_MS) & (curve.power_kw <= MAX_POWER_KW)
    if rows.sum() < 3:
        return None
    area = (
        1000
        * curve.power_kw[rows]
        / (0.5 * (curve.density_kgm3 or STANDARD_DENSITY) * coefficient[rows] * curve.speed_ms[rows] ** 3)
    )
    return round(float(np.sqrt(4 * np.median(area) / np.pi)), 1)
