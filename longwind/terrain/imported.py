"""The flow model that takes another program's results from WAsP's resource files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from longwind.errors import LongwindError, SettingNeeded
from longwind.findings import Finding
from longwind.geo.degrees import by_degree
from longwind.geo.position import ELEVATIONS_M
from longwind.geo.projection import MapFrame
from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile
from longwind.sources.tables.lines import first_lines
from longwind.sources.tables.numbers import parse_number
from longwind.terrain.flow_model import FlowModel, LocalFlow
from longwind.terrain.points import Points
from longwind.terrain.resource_rows import read_rows, sector_count
from longwind.wording import count_of

GRID_HEADER_NUMBERS = 5  # the counts of columns and rows, the first node's x and y, and the cell's size
SAME_PLACE_M, SAME_HEIGHT_M = 30.0, 1.0
MAX_MEAN_SPEED_MS = 60.0
MAX_CELL_M, MAX_ROWS_AT_A_PLACE = 1e6, 5000


def is_resource_file(file: SourceFile) -> bool:
    """Return whether either of the file's first two lines is a row of a WAsP `.wrg` or `.rsf` file."""
    lines = [line for line in file.head.splitlines() if line.strip()][:2]
    return any(map(sector_count, lines))


@dataclass(frozen=True)
class ResourceFile:
    """The points of one `.wrg` or `.rsf` file, with a tree to find them by position."""

    file: str
    rows: Array  # x, y, height, elevation, and the sectors' mean speeds
    cell_m: float  # 0 for single points
    nodes: KDTree

    @classmethod
    def read(cls, file: SourceFile) -> "ResourceFile":
        lines = [(number, line) for number, line in enumerate(first_lines(file), 1) if line.strip()][:2]
        is_grid = bool(lines) and len(lines[0][1].split()) == GRID_HEADER_NUMBERS
        if len(lines) < 1 + is_grid:
            raise LongwindError(f"{file.name} has no points. Export it again.")
        first_number, first_row = lines[is_grid]
        rows, cell_m = read_rows(file, first_number - 1, sector_count(first_row) or 1), 0.0
        if is_grid:
            columns, grid_rows, _, _, cell_m = (parse_number(word) or 0 for word in lines[0][1].split())
            if len(rows) > columns * grid_rows:
                raise LongwindError(
                    f"{file.name}, line 1: the header states fewer points than the file has ({len(rows):,}). "
                    "Export it again."
                )
            if not 0 <= cell_m <= MAX_CELL_M:
                raise LongwindError(f"{file.name}, line 1: a cell cannot be {cell_m:g} m wide. Export it again.")
        return cls(file.name, rows, cell_m if len(rows) > 1 else 0.0, KDTree(rows[:, :2], balanced_tree=False))

    def at(self, x: float, y: float) -> Iterator[tuple[float, Array]]:
        """Yield each height that the file has at this position, with the elevation and the sectors' mean speeds.

        Between the nodes of a grid, the speeds are interpolated bilinearly.
        """
        near = self.rows[self.nodes.query_ball_point((x, y), self.cell_m or SAME_PLACE_M, p=np.inf, return_sorted=True)]
        if len(near) > MAX_ROWS_AT_A_PLACE:
            raise LongwindError(
                f"{self.file} has {len(near):,} points around ({x:,.0f}, {y:,.0f}), over the limit of "
                f"{MAX_ROWS_AT_A_PLACE:,}. Export it again, with each point once."
            )
        offsets = np.abs(near[:, :2] - (x, y))
        if self.cell_m:
            shares = np.maximum(1 - offsets / self.cell_m, 0).prod(axis=1)
        else:
            distance_m = np.hypot(*offsets.T)
            shares = 1.0 * (distance_m <= min(SAME_PLACE_M, distance_m.min(initial=np.inf) + 1))
        has_wind = is_wind(near[:, 4:])
        shares = shares * (has_wind.any(axis=1) & (near[:, 2] > 0))  # an empty node has no wind, or no height
        for height_m in np.unique(near[shares > 0, 2]):
            weights = shares * (near[:, 2] == height_m)
            if weights.sum() > 0.49:  # half a cell beyond the last node still counts
                by_sector = weights[:, None] * has_wind
                speeds = (by_sector * near[:, 4:]).sum(axis=0) / np.maximum(by_sector.sum(axis=0), 1e-12)
                yield float(height_m), np.r_[weights @ near[:, 3] / weights.sum(), speeds]

    def has_empty_node_at(self, x: float, y: float) -> bool:
        """Return whether an empty node is among those of the grid's cell around this position."""
        near = self.rows[self.nodes.query_ball_point((x, y), 0.99 * self.cell_m, p=np.inf)]
        return not is_wind(near[:, 4:]).any(axis=1).all()


def is_wind(speeds: Array) -> Array:
    """Return which mean speeds are real. Programs write zeros or a code where they have computed nothing."""
    return (speeds > 0) & (speeds < MAX_MEAN_SPEED_MS)


class ResourceFiles(FlowModel):
    """The sector mean speeds of WAsP's `.wrg` and `.rsf` files. Where files overlap, the finest one is used."""

    name = "imported resource files"

    def __init__(self, files: Sequence[SourceFile], frame: MapFrame) -> None:
        self.frame, self.resources = frame, sorted(map(ResourceFile.read, files), key=lambda resource: resource.cell_m)
        self.label = " and ".join(file.name for file in files)

    def _on_map(self, places: Points) -> Array:
        # A place that the map's projection cannot show is infinite, and lies in no file.
        return np.nan_to_num(self.frame.to_map(places.x_m, places.y_m), nan=1e15, posinf=1e15, neginf=-1e15)

    def _rows_by_height(self, places: Points) -> list[dict[int, Array]]:
        """Return each place's elevation and sector speeds, for each height that the files have there."""
        return [
            {round(z / SAME_HEIGHT_M): row for resource in self.resources[::-1] for z, row in resource.at(x, y)}
            for x, y in zip(*self._on_map(places), strict=True)
        ]

    def covers(self, places: Points) -> Array:
        return np.array([bool(by_height) for by_height in self._rows_by_height(places)])

    def elevation_m(self, places: Points) -> Array | None:
        rows = (next(iter(by_height.values()), [np.nan]) for by_height in self._rows_by_height(places))
        elevation_m = np.array([row[0] for row in rows])
        # Programs write 0, or a code, for an elevation that they do not know.
        is_known = (elevation_m != 0) & (elevation_m >= ELEVATIONS_M[0]) & (elevation_m <= ELEVATIONS_M[1])
        return elevation_m if is_known.all() else None

    def _sector_speeds(self, places: Points) -> tuple[float, Array]:
        """Return a height in m that the files have at every place, and the mean speeds there by place and degree.

        One height serves all places, because a ratio between two heights would count the shear twice.
        """
        by_place = self._rows_by_height(places)
        for name, x, y, by_height in zip(places.names, *self._on_map(places), by_place, strict=True):
            if not by_height:
                raise SettingNeeded(
                    f"{self.label}: there is no point at '{name}' ({x:,.0f}, {y:,.0f}), or only empty ones. Check "
                    "terrain.crs, or add a file that covers it to terrain.path."
                )
        common_heights = set.intersection(*map(set, by_place))
        if not common_heights:
            raise SettingNeeded(
                f"{self.label}: the turbines and instruments have no height in common. Export them all at hub height."
            )
        height = min(common_heights, key=lambda z: abs(z - places.height_m.mean()))
        return height, np.array([by_degree(np.maximum(by_height[height][1:], 0.1)) for by_height in by_place])

    def at(self, places: Points) -> LocalFlow:
        return LocalFlow(self._sector_speeds(places)[1])

    def findings(self, places: Points) -> Iterator[Finding]:
        height_m = self._sector_speeds(places)[0]
        if abs(np.log(height_m / places.height_m.mean())) > 0.15:
            message = f"{self.label}: speed-ups for {height_m:g} m were used at {places.height_m.mean():.0f} m."
            yield Finding("terrain-note", message, self.label)
        beside_empty = [
            name
            for name, x, y in zip(places.names, *self._on_map(places), strict=True)
            if any(resource.has_empty_node_at(x, y) for resource in self.resources)
        ]
        if beside_empty:
            message = (
                f"{self.label} has empty nodes next to {count_of(len(beside_empty), 'place')}, starting with "
                f"'{beside_empty[0]}'. The wind there was taken from the other nodes."
            )
            yield Finding("terrain-note", message, self.label)
