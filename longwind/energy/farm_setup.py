"""A farm from its settings and files, checked."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.layouts import Layout, read_layout, require_few_turbines
from longwind.energy.losses.settings import Losses
from longwind.energy.settings import FarmSettings, GridLayout, LayoutFile, Turbines
from longwind.energy.turbines.lookup import Opener, UnknownTurbine, find_turbine
from longwind.energy.turbines.turbine import Turbine
from longwind.energy.turbines.turbine_file import CurveChoice
from longwind.errors import BadSetting, LongwindError, SettingNeeded, suggestion
from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo import Position
from longwind.geo.angles import unit_vector
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.files import open_one
from longwind.sources.limits import LAYOUT, TURBINE

NEAR_WAKE_D = 2.0  # closer than this, no engineering wake model holds
ROTOR_TOLERANCE = 0.03
MAX_HUB_M = 500.0


def grid_positions(grid: GridLayout, diameter_m: float) -> tuple[Array, Array]:
    row, column = np.divmod(np.arange(grid.rows * grid.columns), grid.columns)
    upwind = ((grid.rows - 1) / 2 - row) * grid.row_spacing_d * diameter_m
    across = (column - (grid.columns - 1) / 2) * grid.column_spacing_d * diameter_m
    east, north = unit_vector(np.array(grid.facing_deg))
    return upwind * east + across * north, upwind * north - across * east


def farm_files(settings: FarmSettings, folder: Path | None = None) -> Opener:
    """Return what opens this farm's layouts and turbines from the disk, each under the size limit of its kind."""
    layouts = [spec.layout for spec in (settings, *settings.neighbours)]
    paths = {
        each.path if isinstance(each, LayoutFile) else each for each in layouts if not isinstance(each, GridLayout)
    }
    return lambda name: open_one(name, LAYOUT if name in paths else TURBINE, folder)


def build_farm(
    settings: FarmSettings,
    mast: Position,
    open_file: Opener,
    density_kgm3: float = STANDARD_DENSITY,
    mends: CorrectionSwitches | None = None,
) -> Farm:
    site = CurveChoice(density_kgm3=density_kgm3, mends=mends or CorrectionSwitches())
    farm = _place(settings, mast, open_file, site)
    neighbours = []
    for spec in settings.neighbours:
        other = _place(spec, mast, open_file, site)
        neighbours.append(replace(other, names=[f"{name} of {spec.name}" for name in other.names]))
        require_few_turbines("farm.neighbours", len(farm) + sum(map(len, neighbours)))
    farm = replace(farm, neighbours=tuple(neighbours))
    if neighbours:
        check_farm(farm.with_neighbours(), "farm.neighbours")
    _check_losses(settings.losses, farm)
    of_layouts = (finding for each in (farm, *neighbours) for finding in each.findings)
    of_curves = (finding for each in dict.fromkeys(farm.with_neighbours().turbines) for finding in each.findings)
    return replace(farm, findings=(*of_layouts, *of_curves, *_crowding(farm)))


def _place(spec: Turbines, mast: Position, open_file: Opener, site: CurveChoice) -> Farm:
    @cache
    def turbine(name: str) -> Turbine:
        choice = site
        if name == spec.turbine:
            said = (spec.rotor_diameter_m, spec.rated_kw, spec.turbine_mode, spec.cut_out_ms)
            choice = CurveChoice(*said, site.density_kgm3, site.mends)
        found = find_turbine(name, choice, open_file)
        if np.isnan(found.diameter_m) and spec.rotor_diameter_m:
            found = find_turbine(name, replace(choice, diameter_m=spec.rotor_diameter_m), open_file)
        if np.isnan(found.diameter_m):
            raise SettingNeeded(
                f"{name} gives no rotor diameter. Set farm.rotor_diameter_m, or add a first line '# diameter_m: 100'."
            )
        return found

    main = turbine(spec.turbine)
    if isinstance(spec.layout, GridLayout):
        farm = Farm.uniform(main, *grid_positions(spec.layout, main.diameter_m), spec.hub_height_m)
        check_farm(farm, "farm.layout")
        return farm
    file = LayoutFile(path=spec.layout) if isinstance(spec.layout, str) else spec.layout
    layout = read_layout(open_file(file.path), file, mast)
    farm = _from_layout(layout, file.path, spec, turbine)
    check_farm(farm, file.path, layout.lines)
    return farm


def _from_layout(layout: Layout, where: str, spec: Turbines, turbine: Callable[[str], Turbine]) -> Farm:
    names, notes, turbines, unknown = layout.names, list(layout.notes), [], {}
    for line, kind in zip(layout.lines, layout.turbines, strict=True):
        try:
            turbines.append(turbine(kind or spec.turbine))
        except UnknownTurbine as error:
            unknown[line] = error
    is_labels = len(set(layout.turbines)) == len(unknown) == len(names) > 1 and not any(names)
    is_file = re.search(r"\.[a-z]{3,4}$", layout.turbines[0], re.I)
    is_one_type = len(set(layout.turbines)) == 1 and not is_file  # a description of the site's own turbine
    if unknown and not (is_labels or is_one_type):
        line, fault = next(iter(unknown.items()))
        raise SettingNeeded(f"{where}, line {line}: {fault}")
    if unknown:
        names, turbines = layout.turbines if is_labels else names, [turbine(spec.turbine)] * len(names)
        if not is_labels:
            notes.append(f"its type '{layout.turbines[0]}' is not known, so every turbine is {turbines[0].name}.")
    stated = layout.rotor_diameter_m / np.array([each.diameter_m for each in turbines])
    for row in np.flatnonzero(np.abs(stated - 1) > ROTOR_TOLERANCE)[:1]:
        notes.append(
            f"line {layout.lines[row]} gives a rotor of {layout.rotor_diameter_m[row]:g} m, but the "
            f"{turbines[row].diameter_m:g} m of {turbines[row].name} were used."
        )
    return Farm(
        [name or f"T{number}" for number, name in enumerate(names, 1)],
        layout.x_m,
        layout.y_m,
        turbines,
        np.nan_to_num(layout.hub_height_m, nan=spec.hub_height_m),
        np.nan_to_num(layout.speed_up, nan=1.0),
        tuple(Finding("layout-note", f"{where}: {note}", where) for note in notes),
    )


def check_farm(farm: Farm, where: str, lines: Array | None = None) -> None:
    require_few_turbines(where, len(farm))
    radius = np.array([turbine.diameter_m / 2 for turbine in farm.turbines])
    faults = [
        (
            farm.spacing_d().min(axis=1) < 1 - 1e-8,
            "would touch another's rotor. Remove a repeated row, and check that positions are in metres",
        ),
        (farm.hub_height_m <= radius, "would touch the ground. Check its hub height"),
        (farm.hub_height_m > MAX_HUB_M, f"has its hub above {MAX_HUB_M:g} m. Give metres above the ground"),
        ((farm.speed_up < 0.5) | (farm.speed_up > 2), "has a speed_up outside 0.5 to 2. Give a ratio, such as 1.03"),
    ]
    for turbines, fault in faults:
        for row in np.flatnonzero(turbines)[:1]:
            place = where if lines is None else f"{where}, line {lines[row]}"
            raise LongwindError(f"{place}: the turbine '{farm.names[row]}' {fault}.")


def _crowding(farm: Farm) -> Iterator[Finding]:
    spacing = farm.spacing_d()
    one, other = np.unravel_index(spacing.argmin(), spacing.shape)
    if spacing.min() < NEAR_WAKE_D - 1e-8:
        words = (
            f"'{farm.names[one]}' and '{farm.names[other]}' stand {spacing.min():.1f} rotor diameters apart, "
            "where no wake model holds. Check the layout and its unit."
        )
        yield Finding("turbines-crowded", words, farm.names[one])


def _check_losses(losses: Losses, farm: Farm) -> None:
    cut_out_ms = min(turbine.speed_ms[-1] for turbine in farm.turbines)
    if losses.restart_ms and losses.restart_ms >= cut_out_ms:
        words = f"restart_ms must lie below the cut-out speed of {cut_out_ms:g} m/s. Lower it."
        raise BadSetting(words, "farm", "losses", "restart_ms")
    for number, rule in enumerate(losses.rules):
        where = ("farm", "losses", "rules", number)
        for name in (name for name in rule.turbines or () if name not in farm.names):
            raise BadSetting(
                f"the rule '{rule.name}' names no turbine '{name}'. {suggestion(name, farm.names)}", *where
            )
        for name, turbine in zip(farm.names, farm.turbines, strict=True):
            if rule.mode and name in (rule.turbines or farm.names) and not turbine.in_mode(rule.mode):
                modes = [str(each.mode) for each in turbine.modes]
                cure = suggestion(rule.mode, modes) if modes else "Give its file a column for that mode, or set max_kw."
                raise BadSetting(f"the rule '{rule.name}': {turbine.name} has no mode '{rule.mode}'. {cure}", *where)
