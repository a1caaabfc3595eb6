"""Reading the tiles of an elevation model within some bounds, checking each, and joining them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import map_coordinates

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo.projection import describe_crs, is_same_crs
from longwind.numerics.arrays import Array
from longwind.terrain.grid import MAX_CELLS, Bounds, RegularGrid
from longwind.terrain.land_cover import holds_classes
from longwind.terrain.rasters import Raster
from longwind.terrain.settings import TerrainSettings
from longwind.terrain.tiles import Tile
from longwind.terrain.zero_border import ZeroBorder, find_zero_border

MAX_DISAGREEMENT = 30.0  # between overlapping tiles; two surveys of the same ground differ by less, even in feet


@dataclass(frozen=True, eq=False)
class Piece:
    """The part of one tile that is needed, in the tile's own coordinates and unit."""

    name: str
    grid: RegularGrid
    unit: str | None
    border: ZeroBorder | None


@dataclass
class Mosaic:
    """What the tiles of an elevation model hold within some bounds.

    Attributes:
        crs: The coordinate system that the tiles state, or None.
        extent: The bounds of all the tiles together.
        pieces: The part of each tile that reaches into the bounds.
        notes: What the readers had to choose, worded to follow the model's name.
    """

    crs: str | None
    extent: Bounds
    pieces: list[Piece] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def joined(self) -> tuple[RegularGrid, Array]:
        """Return the pieces as one grid with NaN between them, and which of its cells are a border of zeros."""
        if len(self.pieces) == 1:
            return self.pieces[0].grid, _border_cells(self.pieces[0])
        finest_first = sorted(self.pieces, key=lambda piece: float(f"{piece.grid.step_y_m:.3g}"))
        x = _common_axis([piece.grid.x_m for piece in finest_first])
        y = _common_axis([piece.grid.y_m for piece in finest_first])
        values, is_border = np.full((len(y), len(x)), np.nan), np.zeros((len(y), len(x)), bool)
        for piece in finest_first:
            part, own, own_border = _on_axes(piece, x, y)
            is_free = np.isnan(values[part]) | is_border[part]
            overlap = np.abs(own - values[part])[~is_free & ~own_border & ~np.isnan(own)]
            if len(overlap) and np.median(overlap) > MAX_DISAGREEMENT:
                raise LongwindError(
                    f"{piece.name} differs by {np.median(overlap):,.0f} from another tile of the same ground. One of "
                    "them may be a mask or a count, or in another unit. Name only the elevations, as in *_DEM.tif."
                )
            is_taken = is_free & ~np.isnan(own)
            values[part][is_taken], is_border[part][is_taken] = own[is_taken], own_border[is_taken]
        return RegularGrid(x, y, values), is_border


def read_mosaic(tiles: Sequence[Tile], settings: TerrainSettings, area_in: Callable[[str | None], Bounds]) -> Mosaic:
    """Read the tiles. `area_in` is given their coordinate system, and returns the bounds to read in it."""
    mosaic = None
    for tile in tiles:
        with tile.open(settings.band) as raster:
            if mosaic is None:
                mosaic, area = Mosaic(raster.crs, raster.bounds), area_in(raster.crs)
            if raster.crs != mosaic.crs and not (raster.crs and mosaic.crs and is_same_crs(raster.crs, mosaic.crs)):
                raise LongwindError(
                    f"{tile.name} is in {describe_crs(raster.crs)}, but {tiles[0].name} is in "
                    f"{describe_crs(mosaic.crs)}. Reproject the tiles to one coordinate system."
                )
            mosaic.extent = mosaic.extent.union(raster.bounds)
            inside = area.intersection(raster.bounds)
            if inside.left < inside.right and inside.bottom < inside.top:
                grid = raster.window(inside)
                if settings.unit is None:
                    _refuse_classes(tile.name, raster, grid)
                if min(grid.values.shape) > 1:
                    mosaic.pieces.append(Piece(tile.name, grid, raster.unit, find_zero_border(grid.values)))
                mosaic.notes += [note for note in raster.notes if note not in mosaic.notes]
    assert mosaic is not None
    return mosaic


def _refuse_classes(name: str, raster: Raster, grid: RegularGrid) -> None:
    if max(grid.values.shape) >= 2 * MAX_CELLS:  # averaging has mixed any classes, so look at a part in full detail
        middle = Bounds.around(np.median(grid.x_m, keepdims=True), np.median(grid.y_m, keepdims=True))
        grid = raster.window(middle.padded(100 * grid.step_y_m).intersection(raster.bounds))
    if raster.has_palette or holds_classes(grid.values):
        raise SettingNeeded(
            f"{name} holds classes, as a map of land cover or roughness does, and not elevations. Give an elevation "
            "model, and the roughness as terrain.roughness_m. If its values are elevations after all, set terrain.unit."
        )


def _border_cells(piece: Piece) -> Array:
    if piece.border and not piece.border.may_be_sea:
        return piece.border.cells
    return np.zeros(piece.grid.values.shape, bool)


def _common_axis(axes: list[Array]) -> Array:
    """Return an axis that spans all these, and that has the first one's nodes unless they are too many."""
    low, high = min(axis[0] for axis in axes), max(axis[-1] for axis in axes)
    origin, step = axes[0][0], max(np.ptp(axes[0]) / (len(axes[0]) - 1), (high - low) / (2 * MAX_CELLS))
    return origin + step * np.arange(round((low - origin) / step), round((high - origin) / step) + 1)


def _on_axes(piece: Piece, x: Array, y: Array) -> tuple[tuple[slice, slice], Array, Array]:
    """Return the rows and columns of a larger grid that a piece covers, and its values and its border there."""
    spans, positions = [], []
    for wanted, own in ((y, piece.grid.y_m), (x, piece.grid.x_m)):
        position = np.round((wanted - own[0]) / np.ptp(own) * (len(own) - 1), 4)
        start, stop = np.searchsorted(position, [-0.51, len(own) - 0.49])  # a cell reaches half a step past its node
        spans.append(slice(start, stop))
        positions.append(position[start:stop])
    cells = np.meshgrid(*positions, indexing="ij")
    values = map_coordinates(piece.grid.values, cells, order=1, mode="nearest")
    is_border = map_coordinates(_border_cells(piece).astype(float), cells, order=1, mode="nearest") > 0
    return (spans[0], spans[1]), values, is_border
