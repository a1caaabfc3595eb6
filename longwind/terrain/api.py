"""Speed over terrain, in one call."""

import numpy as np
import pandas as pd
import xarray as xr

from longwind.errors import LongwindError
from longwind.terrain.grid import RegularGrid
from longwind.terrain.linear_flow import LinearFlow
from longwind.terrain.rasters import axes_of
from longwind.terrain.settings import DEFAULT_ROUGHNESS_M

MAX_POINTS = 4096**2


def speed_up(
    elevation: xr.DataArray, points: pd.DataFrame, direction_deg: float, roughness_m: float = DEFAULT_ROUGHNESS_M
) -> pd.Series:
    """The speed at each point over that at the same height above flat ground, by a linear flow model.

    Args:
        elevation: In metres, on the coordinates y and x, in metres too.
        points: The columns x_m, y_m and height_m, which is above the ground.
        direction_deg: Where the wind comes from.
        roughness_m: Of the ground.
    """
    east, north = axes_of(elevation := elevation.squeeze(), "The elevation")
    if east.lower().startswith("lon") or abs(float(elevation[east][1] - elevation[east][0])) < 0.01:
        raise LongwindError("The elevation seems to be laid out in degrees. Project it to metres.")
    if elevation.size > MAX_POINTS:
        raise LongwindError(f"The elevation has over {MAX_POINTS:,} cells. Clip or coarsen it.")
    ordered = elevation.transpose(north, east).sortby([north, east])
    ground = RegularGrid(
        ordered[east].to_numpy().astype(float), ordered[north].to_numpy().astype(float), ordered.to_numpy()
    )
    if not np.isfinite(ground.values).all():
        raise LongwindError("The elevation has holes. Fill them; water has its own level.")
    points = pd.DataFrame(points)
    try:
        x_m, y_m, height_m = points[["x_m", "y_m", "height_m"]].to_numpy(float).T
    except (KeyError, ValueError):
        raise LongwindError("The points need the columns x_m, y_m and height_m, with numbers.") from None
    if not 0 < roughness_m <= 3 or not (height_m > roughness_m).all() or not np.isfinite(direction_deg):
        raise LongwindError("Give a direction, a roughness between 0 and 3 m, and heights above that roughness.")
    for label in points.index[~(ground.margin_m(x_m, y_m) >= 0)][:1]:
        raise LongwindError(f"The point {label} lies outside the elevation. Check that both have the same coordinates.")
    disturbance = LinearFlow(ground, roughness_m).at(x_m, y_m, height_m)
    return pd.Series(disturbance.speed_up(float(direction_deg)), points.index, name="speed_up")
