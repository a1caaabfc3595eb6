"""A farm: which turbine stands where."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from longwind.energy.settings import MAX_TURBINES, FarmSettings, Grid, LayoutFile
from longwind.energy.turbines.catalogue import BUILT_IN, built_in
from longwind.energy.turbines.reading import Choice, read_turbine_file
from longwind.energy.turbines.turbine import Turbine
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.findings import Finding
from longwind.findings.reviews import Mends
from longwind.geo import Position
from longwind.geo.angles import unit_vector
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.files import SourceFile
from longwind.sources.tables.sheet import Sheet, spaced

Opener = Callable[[str], SourceFile]
MAX_DISTANCE_M = 100_000.0
_X, _Y = (
    ("x_m", "x", "x (m)", "x [m]", "easting", "easting_m"),
    ("y_m", "y", "y (m)", "y [m]", "northing", "northing_m"),
)
_LATITUDE, _LONGITUDE = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
_OPTIONAL = {
    "name": ("name", "id", "label"),
    "turbine": ("turbine", "type", "model"),
    "hub_height_m": ("hub_height_m", "hub_height", "hub height (m)"),
    "speed_up": ("speed_up", "speedup", "speed-up"),
}


@dataclass(frozen=True, eq=False)
class Farm:
    """Positions are metres east and north of the mast."""

    names: list[str]
    x_m: Array
    y_m: Array
    turbines: list[Turbine]
    hub_height_m: Array
    speed_up: Array  # each one's free wind over the mast's at the same height
    findings: tuple[Finding, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def uniform(cls, turbine: Turbine, x_m: Array, y_m: Array, hub_height_m: float) -> "Farm":
        count = len(x_m)
        names = [f"T{number}" for number in range(1, count + 1)]
        return cls(names, x_m, y_m, [turbine] * count, np.full(count, float(hub_height_m)), np.ones(count))

    def first(self, count: int) -> "Farm":
        part = slice(count)
        return Farm(
            self.names[part],
            self.x_m[part],
            self.y_m[part],
            self.turbines[part],
            self.hub_height_m[part],
            self.speed_up[part],
        )

    @property
    def rated_kw(self) -> float:
        return sum(turbine.rated_kw for turbine in self.turbines)

    @property
    def distance_m(self) -> Array:
        return np.hypot(self.x_m, self.y_m)


def grid_positions(grid: Grid, diameter_m: float) -> tuple[Array, Array]:
    row, column = np.divmod(np.arange(grid.rows * grid.columns), grid.columns)
    upwind = ((grid.rows - 1) / 2 - row) * grid.row_spacing_d * diameter_m
    across = (column - (grid.columns - 1) / 2) * grid.column_spacing_d * diameter_m
    east, north = unit_vector(np.array(grid.facing_deg))
    return upwind * east + across * north, upwind * north - across * east


def build_farm(
    settings: FarmSettings,
    mast: Position,
    open_file: Opener,
    density_kgm3: float = STANDARD_DENSITY,
    mends: Mends | None = None,
) -> Farm:
    @cache
    def turbine(name: str) -> Turbine:
        if known := built_in(name):
            return known
        try:
            file = open_file(name)
        except SettingNeeded:
            raise SettingNeeded(
                f"The turbine '{name}' is neither built in nor a file. {suggestion(name, BUILT_IN)}"
            ) from None
        choice = Choice(settings.rotor_diameter_m, density_kgm3=density_kgm3, mends=mends or Mends())
        if name == settings.turbine:
            choice = replace(choice, mode=settings.turbine_mode, cut_out_ms=settings.cut_out_ms)
        found = read_turbine_file(file, choice)
        if np.isnan(found.diameter_m):
            raise SettingNeeded(
                f"{file.name} gives no rotor diameter. Set farm.rotor_diameter_m, or add a first line '# "
                "diameter_m: 100'."
            )
        return found

    main, layout = turbine(settings.turbine), settings.layout
    if settings.rotor_diameter_m not in (None, main.diameter_m):
        raise LongwindError(f"farm.rotor_diameter_m contradicts the {main.diameter_m:g} m of {main.name}. Remove it.")
    if isinstance(layout, Grid):
        farm, where = (
            Farm.uniform(main, *grid_positions(layout, main.diameter_m), settings.hub_height_m),
            "farm.layout",
        )
    else:
        layout = LayoutFile(path=layout) if isinstance(layout, str) else layout
        farm, where = _read_layout(open_file(layout.path), layout, settings, mast, turbine), layout.path
    _check(farm, where)
    of_curves = (finding for each in dict.fromkeys(farm.turbines) for finding in each.findings)
    return replace(farm, findings=(*farm.findings, *of_curves))


def _read_layout(
    file: SourceFile, layout: LayoutFile, settings: FarmSettings, mast: Position, turbine: Callable[[str], Turbine]
) -> Farm:
    def placed(names: list[str]) -> bool:
        present, pairs = set(map(spaced, names)), ((_X, _Y), (_LONGITUDE, _LATITUDE))
        return any(all(present.intersection(map(spaced, axis)) for axis in pair) for pair in pairs)

    sheet = Sheet.find(file, placed, "the columns x_m and y_m, or latitude and longitude", whole=True)
    if not len(sheet.lines):
        raise LongwindError(f"{file.name} lists no turbines. Add a row for each.")
    if sheet.position(*_LATITUDE) is not None:
        places = zip(
            *(sheet.numbers(sheet.require(*names), strict=True) for names in (_LATITUDE, _LONGITUDE)), strict=True
        )
        x, y = np.array([mast.offset_m(Position(*place)) for place in places]).T
    else:
        x, y = (sheet.numbers(sheet.require(*names), strict=True) for names in (_X, _Y))
        x, y = x - (layout.mast_x_m or 0), y - (layout.mast_y_m or 0)

    def words(key: str) -> list[str]:
        column = sheet.position(*_OPTIONAL[key])
        return [""] * len(x) if column is None else sheet.text(column)

    def numbers(key: str, default: float) -> Array:
        values, given = np.full(len(x), float(default)), np.array([bool(word) for word in words(key)])
        if given.any():
            column = sheet.require(*_OPTIONAL[key])
            values[given] = sheet.numbers(column)[given]
            if np.isnan(values).any():
                raise LongwindError(
                    f"{file.name}, line {sheet.lines[np.isnan(values)][0]}: {key} is not a number. Mend or empty it."
                )
        return values

    for line, name in zip(sheet.lines, words("name"), strict=True):
        if name.lower().rstrip("s:") in ("total", "sum", "mean", "average"):
            raise LongwindError(f"{file.name}, line {line}: '{name}' is a summary, not a turbine. Remove the row.")
    known = {sheet.position(*names) for names in (_X, _Y, _LATITUDE, _LONGITUDE, *_OPTIONAL.values())}
    ignored = [name for number, name in enumerate(sheet.header) if name and number not in known]
    return Farm(
        [name or f"T{number}" for number, name in enumerate(words("name"), 1)],
        x,
        y,
        [turbine(name or settings.turbine) for name in words("turbine")],
        numbers("hub_height_m", settings.hub_height_m),
        numbers("speed_up", 1.0),
        (Finding("layout-note", f"{file.name}: the columns {', '.join(ignored)} are not used.", file.name),)
        if ignored
        else (),
    )


def _check(farm: Farm, where: str) -> None:
    if len(farm) > MAX_TURBINES:
        raise LongwindError(f"{where} has {len(farm)} turbines, over the limit of {MAX_TURBINES}. Split the farm.")
    radius = np.array([turbine.diameter_m / 2 for turbine in farm.turbines])
    apart = np.hypot(farm.x_m[:, None] - farm.x_m, farm.y_m[:, None] - farm.y_m) + np.diag(np.full(len(farm), np.inf))
    faults = [
        (
            farm.distance_m > MAX_DISTANCE_M,
            "is over 100 km from the mast. Check latitude and longitude; for map coordinates, set mast_x_m and "
            "mast_y_m",
        ),
        (
            (apart < radius[:, None] + radius - 1e-6).any(axis=1),
            "would touch another's rotor. Remove a repeated row, and check that positions are in metres",
        ),
        (farm.hub_height_m <= radius, "would touch the ground. Check its hub height"),
        ((farm.speed_up < 0.5) | (farm.speed_up > 2), "has a speed_up outside 0.5 to 2. Give a ratio, such as 1.03"),
    ]
    for turbines, fault in faults:
        if turbines.any():
            raise LongwindError(f"{where}: the turbine '{farm.names[int(turbines.argmax())]}' {fault}.")
