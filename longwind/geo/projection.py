"""Between a map's coordinates and the site's own: metres east and true north of the mast."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from longwind.errors import LongwindError
from longwind.geo.position import Position
from longwind.numerics.arrays import Array
from longwind.schema.model import Model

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
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, DEGREES, always_xy=True)
    except ProjError:
        raise LongwindError(
            f"The coordinate system '{crs[:60]}' is not known. Export the file with an EPSG code."
        ) from None


def describe_crs(crs: str | None) -> str:
    return "coordinates that it does not name" if crs is None else _to_degrees(crs).source_crs.name


def is_same_crs(one: str, other: str) -> bool:
    first, second = (_to_degrees(each).source_crs for each in (one, other))
    return bool(first.equals(second, ignore_axis_order=True) or first.to_epsg() == (second.to_epsg() or 0))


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

    def in_metres(self) -> "MapFrame":
        """Itself, or else the mast's UTM zone."""
        if self.crs is None or _to_degrees(self.crs).source_crs.axis_info[0].unit_name == "metre":
            return self
        zone = int((self.mast.longitude + 180) // 6) % 60 + 1
        return MapFrame(self.mast, f"EPSG:{(32600 if self.mast.latitude >= 0 else 32700) + zone}")


class Georeference(Model):
    """How a file's coordinates lie against the mast. By default they are metres east and north of it."""

    crs: Crs | None = Field(None, description="The EPSG code of the file's coordinates")
    mast_x_m: float | None = Field(None, description="The mast in the file's own metres, if not at 0, 0")
    mast_y_m: float | None = None

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        if self.crs and (self.mast_x_m is not None or self.mast_y_m is not None):
            raise ValueError("crs places the mast by its latitude and longitude; remove mast_x_m and mast_y_m")
        return self

    @property
    def is_placed(self) -> bool:
        return bool(self.crs or self.mast_x_m or self.mast_y_m)

    def frame(self, mast: Position) -> MapFrame:
        return MapFrame(mast, self.crs, self.mast_x_m, self.mast_y_m)
