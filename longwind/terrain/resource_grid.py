"""The long-term wind on a grid around the site, and its files."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import gamma

from longwind.energy.inflow import DIRECTIONS
from longwind.geo.projection import MapFrame
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.terrain.flow_model import HillFlowModel
from longwind.terrain.grid import Bounds
from longwind.terrain.points import Points
from longwind.terrain.resource import BASE_PCT, PCT_PER_KM, Resource
from longwind.terrain.resource_rows import FIELD_ENDS

BORDER_M = 1000.0
CELLS_M = (25, 50, 100, 200, 500, 1000)
MAX_NODES = 100  # along a side


@dataclass(frozen=True, eq=False)
class ResourceGrid:
    """Nodes are regular on the map, by row from the south and column from the west."""

    crs: str | None
    x: Array
    y: Array
    local_m: tuple[Array, Array]  # east and north of the mast
    elevation_m: Array
    height_m: float
    factors: Array  # on the target's speed, by sector, row and column
    climate: xr.Dataset  # the target's, in equal sectors

    @classmethod
    def of(
        cls, resource: Resource, hills: HillFlowModel, places: Points, frame: MapFrame, climate: xr.Dataset
    ) -> "ResourceGrid":
        ground, instruments = hills.ground, resource.instruments
        wanted = Bounds.around(places.x_m, places.y_m).widened(BORDER_M).within(Bounds.around(ground.x_m, ground.y_m))
        area = Bounds.around(*frame.to_map(*wanted.outline()))
        cell_m = next((each for each in CELLS_M if area.size / each <= MAX_NODES), CELLS_M[-1])
        x, y = (cell_m * np.arange(np.ceil(low / cell_m), high // cell_m + 1) for low, high in (area[0::2], area[1::2]))
        east, north = frame.to_local(*np.meshgrid(x, y))
        inside = np.clip(east, *ground.x_m[[0, -1]]).ravel(), np.clip(north, *ground.y_m[[0, -1]]).ravel()
        nodes = Points([""] * east.size, *inside, np.full(east.size, instruments.height_m[0])) + instruments
        degrees = np.rint(climate["sector"].to_numpy()).astype(int) % 360
        speed_up = hills.flow.at(nodes.x_m, nodes.y_m, nodes.height_m).speed_up(DIRECTIONS[degrees])
        over_flat = resource.ratios[:, degrees].T / speed_up[:, east.size :]  # sector, instrument
        distance_pct = BASE_PCT + PCT_PER_KM * instruments.distance_m(nodes) / 1000
        weights = 1 / (distance_pct**2 + resource.own_sigma_pct[:, None] ** 2)
        factors = (speed_up * (over_flat @ weights) / weights.sum(axis=0))[:, : east.size]
        elevation_m = np.nan_to_num(ground.at(*inside)).reshape(east.shape)
        height_m = float(instruments.height_m[0])
        return cls(frame.crs, x, y, (east, north), elevation_m, height_m, factors.reshape(-1, *east.shape), climate)

    def _sectors(self, name: str, default: float) -> Array:
        return np.nan_to_num(self.climate[f"sector_{name}"].to_numpy(), nan=default)

    @property
    def mean_speed_ms(self) -> Array:
        run = self._sectors("frequency", 0) * self._sectors("mean_speed", 0)
        return np.tensordot(run / run.sum(), self.factors, 1) * float(self.climate["mean_speed"])

    def wrg(self) -> bytes:
        """WAsP's resource grid, in its fixed columns. Shares and Weibull shapes are the target's."""
        shares, shapes, scales = (
            self._sectors("frequency", 0),
            self._sectors("weibull_k", 2),
            self._sectors("weibull_c", 0),
        )
        local_scales = scales[:, None, None] * self.factors
        power = 0.5 * STANDARD_DENSITY * np.tensordot(shares * gamma(1 + 3 / shapes), local_scales**3, 1)
        shape = float(self.climate["weibull_k"])
        overall = self.mean_speed_ms / gamma(1 + 1 / shape)
        per_mille, tenths, hundredths = (
            np.rint(each).astype(int) for each in (1000 * shares, 10 * local_scales, 100 * shapes)
        )
        lines = [f"{len(self.x)} {len(self.y)} {self.x[0]:.0f} {self.y[0]:.0f} {self.x[1] - self.x[0]:.0f}"]
        for row, column in np.ndindex(power.shape):
            place = f"{self.x[column]:10.0f}{self.y[row]:10.0f}{self.elevation_m[row, column]:8.0f}{self.height_m:5.0f}"
            whole = f"{overall[row, column]:5.1f}{shape:6.2f}{power[row, column]:15.1f}{len(shares):3d}"
            sectors = zip(per_mille.tolist(), tenths[:, row, column].tolist(), hundredths.tolist(), strict=True)
            lines.append(
                "GridPoint".ljust(FIELD_ENDS[0]) + place + whole + "".join(f"{f:4d}{a:4d}{k:5d}" for f, a, k in sectors)
            )
        return "\r\n".join([*lines, ""]).encode()

    def geotiff(self) -> bytes:
        """The long-term mean speed."""
        from rasterio import Affine, MemoryFile

        cell = self.x[1] - self.x[0]
        corner = Affine(cell, 0, self.x[0] - cell / 2, 0, -cell, self.y[-1] + cell / 2)
        with MemoryFile() as file:
            with file.open(
                "GTiff", len(self.x), len(self.y), 1, self.crs, corner, "float32", compress="deflate"
            ) as image:
                image.write(self.mean_speed_ms[::-1].astype(np.float32), 1)
                image.units, image.descriptions = ("m/s",), (f"Long-term mean speed at {self.height_m:g} m",)
            return file.read()
