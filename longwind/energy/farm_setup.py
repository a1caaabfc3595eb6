"""Building a farm from its settings and files, and checking that it could exist."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.layouts.files import open_layout
from longwind.energy.layouts.layout import Layout, read_layout_file, require_few_turbines
from longwind.energy.layouts.positions import around_mast
from longwind.energy.losses.settings import CurtailmentRule, Losses
from longwind.energy.precedence import override_findings
from longwind.energy.settings import FarmSettings, GridLayout, LayoutFile, TurbineGroup
from longwind.energy.turbines.catalogue import GENERIC, find_built_in
from longwind.energy.turbines.lookup import FileOpener, UnknownTurbine, find_turbine
from longwind.energy.turbines.turbine import Turbine
from longwind.energy.turbines.turbine_file import CurveChoice
from longwind.errors import BadSetting, LongwindError, SettingNeeded, suggestion
from longwind.findings import Finding
from longwind.findings.north import north_findings
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo import Position
from longwind.geo.angles import unit_vector
from longwind.height.settings import MAX_DISPLACEMENT_M
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.files import SourceFile, read_single_file
from longwind.sources.limits import TURBINE
from longwind.sources.tables.sheet import Sheet
from longwind.wording import count_of, joined

NEAR_WAKE_D = 2.0  # closer than this, no engineering wake model holds
ROTOR_TOLERANCE = 0.03
MAX_HUB_M = 500.0


def grid_positions(grid: GridLayout, diameter_m: float) -> tuple[Array, Array]:
    """Return the positions of a grid's turbines in m east and north of the mast, row by row from upwind."""
    row, column = np.divmod(np.arange(grid.rows * grid.columns), grid.columns)
    upwind = ((grid.rows - 1) / 2 - row) * grid.row_spacing_d * diameter_m
    across = (column - (grid.columns - 1) / 2) * grid.column_spacing_d * diameter_m
    east, north = unit_vector(np.array(grid.facing_deg))
    return upwind * east + across * north, upwind * north - across * east


def farm_file_opener(settings: FarmSettings, folder: Path | None = None, encoding: str | None = None) -> FileOpener:
    """Return a function that opens this farm's layout and turbine files, each under the size limit of its kind."""
    layouts = [spec.layout for spec in (settings, *settings.neighbours)]
    layout_paths = {
        layout.path if isinstance(layout, LayoutFile) else layout
        for layout in layouts
        if not isinstance(layout, GridLayout)
    }

    def open_file(name: str) -> SourceFile:
        file = open_layout(name, folder) if name in layout_paths else read_single_file(name, TURBINE, folder)
        return replace(file, encoding=encoding)

    return open_file


def build_farm(
    settings: FarmSettings,
    mast: Position,
    open_file: FileOpener,
    density_kgm3: float = STANDARD_DENSITY,
    corrections: CorrectionSwitches | None = None,
) -> Farm:
    """Return the farm that the settings describe, with its neighbours and findings.

    Args:
        settings: The `farm` section of the site file.
        mast: The position that the turbines' coordinates are measured from.
        open_file: A function that opens a layout or turbine file by its name in the settings.
        density_kgm3: The site's mean air density in kg/m3, which chooses among the curves of a turbine's file.
        corrections: The automatic corrections that the site file switches off. By default all are applied.

    Raises:
        LongwindError: If a file cannot be used, or the farm or its losses are impossible.
    """
    site_choice = CurveChoice(density_kgm3=density_kgm3, corrections=corrections or CorrectionSwitches())
    farm = _place_turbines(settings, mast, open_file, site_choice)
    neighbours = []
    for spec in settings.neighbours:
        other = _place_turbines(spec, mast, open_file, site_choice)
        neighbours.append(replace(other, names=[f"{name} of {spec.name}" for name in other.names]))
        require_few_turbines("farm.neighbours", len(farm) + sum(map(len, neighbours)))
    farm = replace(farm, neighbours=tuple(neighbours))
    if neighbours:
        check_farm(farm.with_neighbours(), "farm.neighbours")
    _check_losses(settings.losses, farm)
    turbine_types = dict.fromkeys(farm.with_neighbours().turbines)
    layout_findings = [finding for group in (farm, *neighbours) for finding in group.findings]
    curve_findings = [finding for turbine in turbine_types for finding in turbine.findings]
    return replace(farm, findings=(*layout_findings, *curve_findings, *_crowding_findings(farm)))


def _place_turbines(spec: TurbineGroup, mast: Position, open_file: FileOpener, site_choice: CurveChoice) -> Farm:
    @cache
    def load_turbine(name: str) -> Turbine:
        choice = site_choice
        if name != spec.turbine and _is_same_type(name, spec.turbine):
            return load_turbine(spec.turbine)
        if name == spec.turbine:
            choice = replace(
                site_choice,
                diameter_m=spec.rotor_diameter_m,
                rated_kw=spec.rated_kw,
                mode=spec.turbine_mode,
                cut_out_ms=spec.cut_out_ms,
                sheet=spec.turbine_sheet,
            )
        found = find_turbine(name, choice, open_file)
        if np.isnan(found.diameter_m) and spec.rotor_diameter_m:
            found = find_turbine(name, replace(choice, diameter_m=spec.rotor_diameter_m), open_file)
        if np.isnan(found.diameter_m):
            raise SettingNeeded(
                f"{name} gives no rotor diameter. Set farm.rotor_diameter_m (for init, --rotor-diameter), or add a "
                "first line '# diameter_m: 100'."
            )
        return found

    default_turbine = load_turbine(spec.turbine)
    if isinstance(spec.layout, GridLayout):
        farm = Farm.uniform(
            default_turbine, *grid_positions(spec.layout, default_turbine.diameter_m), spec.hub_height_m
        )
        check_farm(farm, "farm.layout")
        return replace(farm, default_turbine=default_turbine)
    file = LayoutFile(path=spec.layout) if isinstance(spec.layout, str) else spec.layout
    layout = read_layout_file(open_file(file.path), file, mast)
    x_m, y_m = around_mast(layout.coordinates, layout.sheet, file, mast)
    farm = _farm_from_layout(layout, x_m, y_m, file.path, spec, load_turbine)
    check_farm(farm, file.path, layout.sheet)
    farm = replace(farm, default_turbine=default_turbine)
    north = north_findings(file, mast, file.path)
    return replace(farm, findings=(*farm.findings, *override_findings(farm, spec, file.path), *north))


def _is_same_type(name: str, other: str) -> bool:
    """Return whether two names are spellings of one built-in turbine, or of one file's path."""
    if built_in := find_built_in(other):
        return getattr(find_built_in(name), "name", None) == built_in.name
    return name.casefold() == other.casefold() == GENERIC or os.path.normpath(name) == os.path.normpath(other)


def _farm_from_layout(
    layout: Layout, x_m: Array, y_m: Array, where: str, spec: TurbineGroup, load_turbine: Callable[[str], Turbine]
) -> Farm:
    resolve = _described_types if layout.types_are_descriptions else _names_and_types
    names, turbines, type_notes = resolve(layout, spec.turbine, load_turbine)
    notes = [*layout.notes, *type_notes, *_rotor_notes(layout, turbines)]
    return Farm(
        names=replace(layout, names=names).labels,
        x_m=x_m,
        y_m=y_m,
        turbines=turbines,
        hub_height_m=np.nan_to_num(layout.hub_height_m, nan=spec.hub_height_m),
        speed_up=np.nan_to_num(layout.speed_up, nan=1.0),
        displacement_m=layout.displacement_m,
        elevation_m=layout.elevation_m,
        findings=tuple(Finding("layout-note", f"{where}: {note}", where) for note in notes),
    )


def _described_types(
    layout: Layout, default_type: str, load_turbine: Callable[[str], Turbine]
) -> tuple[list[str], list[Turbine], list[str]]:
    """Return each row's label and turbine, where the types are descriptions: built in, or else the default type."""
    default = load_turbine(default_type)
    built_in = {name: load_turbine(name) for name in set(layout.turbines) if name and find_built_in(name)}
    unknown = sorted(set(layout.turbines) - {"", default_type, default.name, *built_in})
    turbines = [built_in.get(name, default) for name in layout.turbines]
    if not unknown:
        return layout.names, turbines, []
    shown = joined([f"'{name[:60]}'" for name in unknown[:3]] + ["others"] * (len(unknown) > 3))
    count = sum(name in unknown for name in layout.turbines)
    note = (
        f"{default.name} was used for the {count_of(count, 'turbine')} of the type {shown}, which is not built in. To "
        "give each type its own curve, name the files in the column 'turbine' of a table."
    )
    return layout.names, turbines, [note]


def _names_and_types(
    layout: Layout, default_type: str, load_turbine: Callable[[str], Turbine]
) -> tuple[list[str], list[Turbine], list[str]]:
    """Return each row's label and turbine, and a note if the default type had to stand in for an unknown one."""
    turbines, unknown = [], {}
    for row, type_name in enumerate(layout.turbines):
        try:
            turbines.append(load_turbine(type_name or default_type))
        except UnknownTurbine as error:
            unknown[row] = error
    if not unknown:
        return layout.names, turbines, []

    count, distinct_types = len(layout.names), len(set(layout.turbines))
    default = load_turbine(default_type)
    # A column headed "turbine" that has a different unknown value in every row holds labels, not types.
    if distinct_types == len(unknown) == count > 1 and not any(layout.names):
        return layout.turbines, [default] * count, []
    # One unknown value in every row, unless it is a file name, describes the site's own turbine.
    is_file_name = re.search(r"\.[a-z]{3,4}$", layout.turbines[0], re.I)
    if distinct_types == 1 and not is_file_name:
        note = f"the turbine type '{layout.turbines[0]}' is not known, so {default.name} was used at every position."
        return layout.names, [default] * count, [note]
    row, first_error = next(iter(unknown.items()))
    raise SettingNeeded(f"{layout.sheet.place(row)}: {first_error}")


def _rotor_notes(layout: Layout, turbines: list[Turbine]) -> list[str]:
    """Return a note on the first row whose stated rotor diameter is not that of its turbine, if there is one."""
    ratio = layout.rotor_diameter_m / np.array([turbine.diameter_m for turbine in turbines])
    differs = np.abs(ratio - 1) > ROTOR_TOLERANCE
    if not differs.any():
        return []
    row = differs.argmax()
    return [
        f"{layout.sheet.row_noun} {layout.sheet.lines[row]} gives a rotor diameter of "
        f"{layout.rotor_diameter_m[row]:g} m, but that of {turbines[row].name}, {turbines[row].diameter_m:g} m, was "
        "used."
    ]


def check_farm(farm: Farm, where: str, sheet: Sheet | None = None) -> None:
    """Refuse a farm that has too many turbines, rotors that touch, or an impossible hub height or speed-up.

    The message names `where`, or the turbine's place in the `sheet` of its layout file.
    """
    require_few_turbines(where, len(farm))
    radius = np.array([turbine.diameter_m / 2 for turbine in farm.turbines])
    faults = [
        (
            farm.spacing_d().min(axis=1) < 1 - 1e-8,
            "would touch another's rotor. Remove any repeated row, and check that positions are in metres",
        ),
        (farm.hub_height_m <= radius, "would touch the ground. Check its hub height"),
        (
            farm.hub_height_m > MAX_HUB_M,
            f"has its hub above {MAX_HUB_M:g} m. Give the hub height in metres above the ground",
        ),
        ((farm.speed_up < 0.5) | (farm.speed_up > 2), "has a speed_up outside 0.5 to 2. Give a ratio, such as 1.03"),
        (
            (farm.displacement_m < 0) | (farm.displacement_m > MAX_DISPLACEMENT_M),
            f"has a displacement height outside 0 to {MAX_DISPLACEMENT_M} m. Give two thirds of the trees' height",
        ),
        (
            farm.displacement_m > farm.hub_height_m - radius,
            "would sweep below its displacement height. Check that and its hub height",
        ),
    ]
    for is_faulty, fault in faults:
        if is_faulty.any():
            row = is_faulty.argmax()
            place = where if sheet is None else sheet.place(int(row))
            raise LongwindError(f"{place}: the turbine '{farm.names[row]}' {fault}.")


def _crowding_findings(farm: Farm) -> Iterator[Finding]:
    spacing = farm.spacing_d()
    one, other = np.unravel_index(spacing.argmin(), spacing.shape)
    if spacing.min() < NEAR_WAKE_D - 1e-8:
        message = (
            f"'{farm.names[one]}' and '{farm.names[other]}' are {spacing.min():.1f} rotor diameters apart, "
            "which is too close for any wake model. Check the layout and its unit."
        )
        yield Finding("turbines-crowded", message, farm.names[one])


def _check_losses(losses: Losses, farm: Farm) -> None:
    """Refuse loss settings that do not fit the farm's turbines."""
    cut_out_ms = min(turbine.speed_ms[-1] for turbine in farm.turbines)
    if losses.restart_ms and losses.restart_ms >= cut_out_ms:
        message = f"restart_ms must lie below the cut-out speed of {cut_out_ms:g} m/s. Lower it."
        raise BadSetting(message, "farm", "losses", "restart_ms")
    for number, rule in enumerate(losses.rules):
        _check_curtailment_rule(rule, farm, ("farm", "losses", "rules", number))


def _check_curtailment_rule(rule: CurtailmentRule, farm: Farm, where: tuple[str | int, ...]) -> None:
    for name in rule.turbines or ():
        if name not in farm.names:
            message = f"the rule '{rule.name}' names the turbine '{name}', which is not in the layout."
            raise BadSetting(f"{message} {suggestion(name, farm.names)}", *where)
    for name, turbine in zip(farm.names, farm.turbines, strict=True):
        if rule.mode and name in (rule.turbines or farm.names) and not turbine.in_mode(rule.mode):
            modes = [str(variant.mode) for variant in turbine.modes]
            message = f"the rule '{rule.name}' uses the mode '{rule.mode}', which {turbine.name} does not have."
            remedy = suggestion(rule.mode, modes) if modes else "Add a column for that mode to its file, or set max_kw."
            raise BadSetting(f"{message} {remedy}", *where)
