"""The angle between a weather model's grid and true north, for wind components that follow the grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from longwind.errors import LongwindError
from longwind.geo import Position, signed_longitude

GRID_COMPONENTS = {"x_wind": "u", "y_wind": "v", "grid_eastward_wind": "u", "grid_northward_wind": "v"}  # CF's names
_UNTURNED_GRIB = ("regular_ll", "reduced_ll", "regular_gg", "reduced_gg", "mercator")
_WRF_LAMBERT = 1


def follows_the_grid(data: Any, variable: Any) -> bool:
    """Return whether a file marks a wind component as running along its grid's x or y, and not east or north."""
    if "GRIB_uvRelativeToGrid" in variable.attrs:
        is_turned = variable.attrs.get("GRIB_gridType") not in _UNTURNED_GRIB
        return is_turned and str(variable.attrs["GRIB_uvRelativeToGrid"]) == "1"
    is_raw_wrf = "MAP_PROJ" in data.attrs and str(variable.name) in ("U", "V", "U10", "V10")
    return is_raw_wrf or variable.attrs.get("standard_name") in GRID_COMPONENTS


def grid_north_deg(data: Any, north: Any, east: Any, node: Mapping[str, int], position: Position, file: str) -> float:
    """Return the bearing of the grid's y axis at a node, which is to be added to a direction on the grid.

    `north` and `east` are the latitudes and longitudes of the grid. The stated projection is used where there is one,
    and otherwise the places of the neighbouring nodes.
    """
    attributes = {key: value for variable in data.data_vars.values() for key, value in variable.attrs.items()}
    if attributes.get("GRIB_gridType") == "lambert" and "GRIB_LoVInDegrees" in attributes:
        meridian, *parallels = (attributes[f"GRIB_{key}InDegrees"] for key in ("LoV", "Latin1", "Latin2"))
        return _lambert_turn_deg(position.longitude, meridian, parallels)
    if data.attrs.get("MAP_PROJ") == _WRF_LAMBERT and "STAND_LON" in data.attrs:
        parallels = [data.attrs["TRUELAT1"], data.attrs["TRUELAT2"]]
        return _lambert_turn_deg(position.longitude, data.attrs["STAND_LON"], parallels)
    mapping = next((each.attrs for each in data.variables.values() if "grid_mapping_name" in each.attrs), None)
    if mapping is not None and (turn_deg := _turn_of_mapping(mapping, position)) is not None:
        return turn_deg
    if north is not None and north.ndim == east.ndim == 1 and north.dims != east.dims:
        return 0.0  # the axes are latitude and longitude themselves
    if north is not None and north.ndim == 2 and max(north.shape) > 1:
        return _turn_of_neighbours(north, east, node)
    raise LongwindError(
        f"{file}: the wind components follow the model's grid, and the file does not show how that is turned from "
        "north. Export it with its projection or with several nodes, or turn the components to east and north."
    )


def _lambert_turn_deg(longitude: float, meridian: float, parallels: list[float]) -> float:
    """Return the convergence `n (lon - lon0)` of Lambert's conformal cone (Snyder 1987, Eq. 14-4 and 15-3)."""
    first, second = np.radians(np.array(parallels, dtype=float))
    cone = np.sin(first)
    if abs(first - second) > 1e-6:
        tangents = np.tan(np.pi / 4 + second / 2) / np.tan(np.pi / 4 + first / 2)
        cone = np.log(np.cos(first) / np.cos(second)) / np.log(tangents)
    return float(cone * signed_longitude(longitude - float(meridian)))


def _turn_of_mapping(mapping: dict[str, Any], position: Position) -> float | None:
    """Return the turn of a projection in the CF conventions, or None if it is incomplete."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    # The text of a WKT may name other files, and the parameters say the same.
    parameters = {key: value for key, value in mapping.items() if key not in ("crs_wkt", "spatial_ref")}
    try:
        grid = CRS.from_cf(parameters)
        to_grid = Transformer.from_crs(grid.source_crs or grid, grid, always_xy=True)
    except (ProjError, KeyError, TypeError, ValueError):
        return None
    x, y = to_grid.transform([position.longitude] * 2, [position.latitude - 0.001, position.latitude + 0.001])
    across = (x[1] - x[0]) * (np.cos(np.radians(y[0])) if grid.is_geographic else 1)  # a rotated pole has degrees
    return -float(np.degrees(np.arctan2(across, y[1] - y[0]))) if np.isfinite([x, y]).all() else None


def _turn_of_neighbours(north: Any, east: Any, node: Mapping[str, int]) -> float:
    axis = max(north.dims, key=lambda name: north.sizes[name] > 1)
    ends = [
        dict(node) | {axis: index} for index in (max(node[axis] - 1, 0), min(node[axis] + 1, north.sizes[axis] - 1))
    ]
    before, after = (Position(float(north.isel(end)), float(east.isel(end))) for end in ends)
    bearing_deg = float(np.degrees(np.arctan2(*before.offset_m(after))))
    # The axis may be x or y, and may be stored in either order.
    runs_east = str(axis).lower().startswith(("x", "west", "rlon", "i")) or (
        axis == north.dims[1] and not str(axis).lower().startswith(("y", "south", "rlat", "j"))
    )
    turn_deg = bearing_deg - (90 if runs_east else 0)
    if axis in north.coords:
        return float(signed_longitude(turn_deg + (180 if north[axis][-1] < north[axis][0] else 0)))
    return (turn_deg + 90) % 180 - 90
