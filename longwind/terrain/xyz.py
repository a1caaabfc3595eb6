"""A reader for elevations as rows of x, y and z. GDAL's driver for them takes only a full grid in a fixed order."""

import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.geo.position import METRES_PER_DEGREE
from longwind.geo.projection import DEGREES
from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile
from longwind.sources.tables.lines import DELIMITERS, is_number, split_line
from longwind.sources.tables.metadata import ALL_LENGTHS, said_to_be_in_feet
from longwind.terrain.contours import FINEST_STEP, MAX_VALUE, grid_points
from longwind.terrain.grid import MAX_CELLS, Bounds, RegularGrid
from longwind.terrain.rasters import LOWEST_M, Raster, ascending_grid

MIN_POINTS = 25  # fewer rows of three numbers are more likely a layout or a curve
MAX_TITLE_LINES = 20
MAX_NODES_PER_POINT = 4  # a grid may leave out the sea, or the corners of a clipped area
_AXES = (
    r"x|e|east\w*|lon\w*|rechts\w*",
    r"y|n|north\w*|lat\w*|hoch\w*",
    r"z|h|elev\w*|alt\w*|height|h(ö|oe)he|value|dem",
)
_OF_ELEVATIONS = re.compile(r"elev|altitude|height|vertical|\bz\b")
_OF_POSITIONS = re.compile(r"horizontal|coordinate|linear|map|\bx")


@dataclass(frozen=True)
class _Dialect:
    """How the rows are written: the first one's index, what separates the cells, and the header, which may be empty."""

    first_line: int
    delimiter: str
    has_decimal_comma: bool
    header: list[str]

    @property
    def order(self) -> list[int]:
        """Return the columns of x, y and z, or fewer if the header does not name them all."""
        words = [re.split(r"[^a-zö]+", name.strip(" #/"))[0] for name in self.header]
        named = ([n for n, word in enumerate(words) if re.fullmatch(axis, word)] for axis in _AXES)
        return [numbers[0] for numbers in named if numbers] if self.header else [0, 1, 2]


def _first_lines(file: SourceFile) -> list[str]:
    return file.head.replace("\r\r\n", "\n").splitlines()[: MAX_TITLE_LINES + MIN_POINTS]


def _dialect(file: SourceFile) -> _Dialect | None:
    lines = _first_lines(file)
    for delimiter in DELIMITERS:
        rows = [split_line(line.lstrip("#/ "), delimiter) for line in lines]
        is_point = [len(row) == 3 and all(map(is_number, row)) for row in rows]
        first = is_point.index(True) if any(is_point) else len(rows)
        if sum(is_point[first : first + MIN_POINTS]) == MIN_POINTS:
            header = rows[first - 1] if first and len(rows[first - 1]) == 3 and lines[first - 1][0] != "#" else []
            return _Dialect(first, delimiter, delimiter != "," and "," in "".join(lines[first:]), header)
    return None


def is_xyz(file: SourceFile) -> bool:
    """Return whether a file starts with rows of three numbers, under no header or one that names x, y and z."""
    dialect = _dialect(file)
    return dialect is not None and len(dialect.order) == 3


def read_xyz(file: SourceFile, crs: str | None) -> Raster:
    """Read points in any order as a raster. Those that are not on a regular grid are interpolated."""
    dialect = _dialect(file)
    if dialect is None:
        raise LongwindError(f"{file.name} does not hold rows of x, y and z. Export it again.")
    x, y, z = _read_points(file, dialect)
    if dialect.header and dialect.header[dialect.order[0]].startswith("lon"):
        crs = crs or DEGREES
    unit = "ft" if _has_elevations_in_feet(file, dialect) else None
    bounds = Bounds.around(x, y)
    if (grid := _as_grid(x, y, z)) is not None:
        return Raster(bounds, crs, unit, window=lambda area: _part_of(grid, area))
    known = (z >= LOWEST_M) & (z < MAX_VALUE)
    spacing = np.sqrt((bounds.right - bounds.left) * (bounds.top - bounds.bottom) / len(x))
    step = max(FINEST_STEP / (METRES_PER_DEGREE if bounds.size < 10 else 1), spacing / 2)
    note = f"its {len(x):,} points are not on a regular grid, and were interpolated."
    return Raster(
        bounds, crs, unit, lambda area: grid_points(file.name, x[known], y[known], z[known], area, step), (note,)
    )


def _has_elevations_in_feet(file: SourceFile, dialect: _Dialect) -> bool:
    """Return whether the elevations' column, or a title above the header, says so."""
    if dialect.header and re.search(r"(?<![a-z])(ft|feet)", dialect.header[dialect.order[2]]):
        return True
    titles = _first_lines(file)[: dialect.first_line - bool(dialect.header)]
    return any(
        _OF_ELEVATIONS.search(subject) or (ALL_LENGTHS.search(subject) and not _OF_POSITIONS.search(subject))
        for subject in said_to_be_in_feet(titles)
    )


def _read_points(file: SourceFile, dialect: _Dialect) -> Array:
    separator = r"\s+" if dialect.delimiter == " " else dialect.delimiter
    try:
        table = pd.read_csv(
            io.BytesIO(file.utf8.replace(b",", b".") if dialect.has_decimal_comma else file.utf8),
            sep=separator,
            header=None,
            names=range(3),
            skiprows=dialect.first_line,
            skip_blank_lines=False,
            low_memory=False,
        ).dropna(how="all")
    except ValueError as error:
        raise LongwindError(
            f"{file.name} has a row that is not x, y and z ({str(error).strip()[-60:]}). Correct it."
        ) from None
    points = table.apply(pd.to_numeric, errors="coerce").to_numpy(float)[:, dialect.order]
    is_bad = ~(np.abs(points[:, :2]) < MAX_VALUE).all(axis=1) | (
        np.isnan(points[:, 2]) & table[dialect.order[2]].notna()
    )
    if is_bad.any():
        line = dialect.first_line + table.index[is_bad][0] + 1
        raise LongwindError(f"{file.name}, line {line}: this is not a row of x, y and z. Correct it.")
    return points.T


def _as_grid(x: Array, y: Array, z: Array) -> RegularGrid | None:
    """Return the points as a grid, with NaN at the nodes that they leave out, or None if they are scattered."""
    axes, indices = [], []
    for values in (x, y):
        distinct = np.unique(values)
        if len(distinct) < 2 or (count := round(np.ptp(distinct) / np.median(np.diff(distinct))) + 1) > len(values):
            return None
        position = (values - distinct[0]) / np.ptp(distinct) * (count - 1)
        if np.abs(position - np.rint(position)).max() > 0.2:  # more than the rounding of the coordinates
            return None
        axes.append(np.linspace(distinct[0], distinct[-1], count))
        indices.append(np.rint(position).astype(int))
    if len(axes[0]) * len(axes[1]) > MAX_NODES_PER_POINT * len(z):
        return None
    elevations = np.full((len(axes[1]), len(axes[0])), np.nan)
    elevations[indices[1], indices[0]] = z
    return ascending_grid(axes[0], axes[1], elevations)


def _part_of(grid: RegularGrid, area: Bounds) -> RegularGrid:
    def inside(axis: Array, low: float, high: float) -> slice:
        start, stop = max(int(np.searchsorted(axis, low)) - 1, 0), int(np.searchsorted(axis, high)) + 1
        return slice(start, stop, (stop - start) // (2 * MAX_CELLS) + 1)

    columns, rows = inside(grid.x_m, area.left, area.right), inside(grid.y_m, area.bottom, area.top)
    return RegularGrid(grid.x_m[columns], grid.y_m[rows], grid.values[rows, columns])
