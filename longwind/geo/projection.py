"""Between a map's coordinates and the site's own: metres east and true north of the mast."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from longwind.geo.position import Position
from longwind.numerics.arrays import Array

DEGREES = "EPSG:4326"


def _known_crs(code: str) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = f"EPSG:{code}" if code.isdecimal() else code.upper().replace(" ", "")
    try:
        system = CRS.from_authority(*code.split(":"))
    except (CRSError, TypeError):
        raise ValueError(f"'{code}' is no known EPSG code. Give one such as 32632, for UTM zone 32 north") from None
    if not (system.is_projected or system.is_geographic):
        raise ValueError(f"{code} is not a map's system. Give that of the eastings and northings")
    return code


Crs = Annotated[str, AfterValidator(_known_crs)]


@cache
def _to_degrees(crs: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(crs, DEGREES, always_xy=True)


@dataclass(frozen=True)
class MapFrame:
    """A map with a coordinate system; or without one, in metres, with the mast's place on it."""

    mast: Position
    crs: str | None = None
    mast_x_m: float | None = None
    mast_y_m: float | None = None

    @property
    def is_geographic(self) -> bool:
        return self.crs == DEGREES or (self.crs is not None and _to_degrees(self.crs).source_crs.is_geographic)

    def to_local(self, x: Array, y: Array) -> tuple[Array, Array]:
        """NaN for what lies off the globe."""
        if self.crs is None:
            return x - (self.mast_x_m or 0), y - (self.mast_y_m or 0)
        longitude, latitude = (x, y) if self.crs == DEGREES else _to_degrees(self.crs).transform(x, y)
        real = np.isfinite(longitude) & (np.abs(latitude) <= 90)
        return self.mast.offsets_m(np.where(real, latitude, np.nan), np.where(real, longitude, np.nan))

    def to_map(self, east_m: Array, north_m: Array) -> tuple[Array, Array]:
        if self.crs is None:
            return east_m + (self.mast_x_m or 0), north_m + (self.mast_y_m or 0)
        latitude, longitude = self.mast.moved(east_m, north_m)
        if self.crs == DEGREES:
            return longitude, latitude
        return _to_degrees(self.crs).transform(longitude, latitude, direction="INVERSE")
