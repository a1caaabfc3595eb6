"""Convert between map coordinates and the site's local ones, which are metres east and true north of the mast."""

import re
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from longwind.errors import LongwindError
from longwind.geo.grid_north import MapGrid, recognise_grid, utm_code
from longwind.geo.position import Position
from longwind.numerics.arrays import Array
from longwind.schema.model import Model

DEGREES = "EPSG:4326"
_NAMES_A_FILE = re.compile(
    r"grids\s*=(?!@null\b)|(init|file|model|grid_ref|grid_name)\s*=(?!epsg:\d)|parameterfile|proj4_grids|^\s*\{", re.I
)


def _validate_crs(code: str) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = f"EPSG:{code}" if code.isdecimal() else code.upper().replace(" ", "")
    try:
        system = CRS.from_authority(*code.split(":"))
    except (CRSError, TypeError):
        raise ValueError(f"'{code}' is not a known EPSG code. Give one such as 32632, for UTM zone 32 north") from None
    if not (system.is_projected or system.is_geographic):
        raise ValueError(f"{code} is not a horizontal coordinate system. Give the code of the eastings and northings")
    return code


Crs = Annotated[str, AfterValidator(_validate_crs)]


@cache
def _to_degrees(crs: str) -> Any:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, DEGREES, always_xy=True)
    except (ProjError, UnicodeError):
        raise LongwindError(
            f"The coordinate system '{crs[:60]}' is not known. Export the file with an EPSG code."
        ) from None


def crs_of_file(where: str, definition: str) -> str:
    """Return the coordinate system that a file defines, unless it is unknown or would make PROJ open another file."""
    if _NAMES_A_FILE.search(definition):
        raise LongwindError(f"{where}: its coordinate system refers to another file. Export it with an EPSG code.")
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):  # on the older spelling +init=epsg
            system = _to_degrees(definition).source_crs
    except LongwindError as error:
        raise LongwindError(f"{where}: {error}") from None
    if not (system.is_projected or system.is_geographic):
        raise LongwindError(f"{where}: its coordinate system is not that of a map. Export it with an EPSG code.")
    return definition


def to_degrees(crs: str, x: Array, y: Array) -> tuple[Array, Array]:
    """Return the longitudes and latitudes on WGS 84 of map coordinates. A point off the map is infinite."""
    return (x, y) if crs == DEGREES else _to_degrees(crs).transform(x, y)


def crs_unit_m(crs: str) -> float | None:
    """Return the size in m of a map's unit, or None if its coordinates are degrees."""
    system = _to_degrees(crs).source_crs
    return None if system.is_geographic else float(system.axis_info[0].unit_conversion_factor)


def describe_crs(crs: str | None) -> str:
    """Return the name of a coordinate system for use in a message."""
    if crs is None:
        return "an unnamed coordinate system"
    name = _to_degrees(crs).source_crs.name.partition(" (with axis order")[0]  # PROJ's remark on `always_xy`
    return f"'{crs[:80]}'" if name == "unknown" else name


def is_same_crs(one: str, other: str) -> bool:
    """Return whether two definitions describe the same coordinate system, whatever their order of axes."""
    first, second = (_to_degrees(crs).source_crs for crs in (one, other))
    return bool(first.equals(second, ignore_axis_order=True) or first.to_epsg() == (second.to_epsg() or 0))


@dataclass(frozen=True)
class MapFrame:
    """The coordinates of a map: either a named coordinate system, or plain metres with the mast's position in them."""

    mast: Position
    crs: str | None = None
    mast_x_m: float | None = None
    mast_y_m: float | None = None

    @property
    def is_geographic(self) -> bool:
        return self.crs == DEGREES or (self.crs is not None and _to_degrees(self.crs).source_crs.is_geographic)

    @property
    def grid(self) -> MapGrid | None:
        """Return the projection that the mast's coordinates show the map to be in, if it names none itself."""
        return None if self.crs else recognise_grid(self.mast, self.mast_x_m or 0, self.mast_y_m or 0)

    def to_local(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Convert map coordinates to metres east and north of the mast, with NaN for points that are off the globe."""
        if self.crs:
            longitude, latitude = to_degrees(self.crs, x, y)
        elif self.grid:
            longitude, latitude = self.grid.to_degrees(x, y)
        else:
            return x - (self.mast_x_m or 0), y - (self.mast_y_m or 0)
        on_globe = np.isfinite(longitude) & (np.abs(latitude) <= 90)
        return self.mast.offsets_m(np.where(on_globe, latitude, np.nan), np.where(on_globe, longitude, np.nan))

    def to_map(self, east_m: Array, north_m: Array) -> tuple[Array, Array]:
        """Convert metres east and north of the mast to map coordinates."""
        latitude, longitude = self.mast.moved(east_m, north_m)
        if self.grid:
            return self.grid.to_map(longitude, latitude)
        if self.crs is None:
            return east_m + (self.mast_x_m or 0), north_m + (self.mast_y_m or 0)
        if self.crs == DEGREES:
            return longitude, latitude
        return _to_degrees(self.crs).transform(longitude, latitude, direction="INVERSE")

    def in_metres(self) -> "MapFrame":
        """Return this frame if its unit is the metre, and otherwise the mast's UTM zone."""
        if self.crs is None or _to_degrees(self.crs).source_crs.axis_info[0].unit_name == "metre":
            return self
        return MapFrame(self.mast, f"EPSG:{utm_code(self.mast)}")


class Georeference(Model):
    """How a file's coordinates relate to the mast. By default they are metres east and north of it."""

    crs: Crs | None = Field(None, description="The EPSG code of the file's coordinates")
    mast_x_m: float | None = Field(None, description="The mast's x coordinate in the file, in metres, if it is not 0")
    mast_y_m: float | None = Field(None, description="The mast's y coordinate in the file, in metres, if it is not 0")

    @model_validator(mode="after")
    def _reject_crs_with_mast_coordinates(self) -> Self:
        if self.crs and (self.mast_x_m is not None or self.mast_y_m is not None):
            raise ValueError("with crs, the mast is placed by its latitude and longitude. Remove mast_x_m and mast_y_m")
        return self

    @property
    def is_placed(self) -> bool:
        return bool(self.crs or self.mast_x_m or self.mast_y_m)

    def contradicts(self, stated_crs: str) -> bool:
        """Return whether these settings place a file otherwise than the coordinate system that it states."""
        return self.is_placed and not (self.crs and is_same_crs(self.crs, stated_crs))

    def frame(self, mast: Position) -> MapFrame:
        return MapFrame(mast, self.crs, self.mast_x_m, self.mast_y_m)
