"""The site file's settings for the terrain."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from longwind.geo.projection import Georeference
from longwind.sources.options import Lowered


def _as_list(paths: Any) -> Any:
    return [paths] if isinstance(paths, str) else paths


class TerrainSettings(Georeference):
    """The `terrain` section of the site file: an elevation model, or the results of another flow model."""

    path: Annotated[list[str], BeforeValidator(_as_list)] = Field(
        min_length=1,
        max_length=20,
        description="An elevation model or its tiles, a table of speed-ups, or .wrg and .rsf files",
    )
    roughness_m: float | None = Field(
        None,
        ge=0.0001,
        le=3,
        description="The roughness length in m. The default is 0.03, or 0.0002 at sea",
    )
    unit: Annotated[Literal["m", "ft"] | None, Lowered] = Field(
        None, description="The unit of the elevations. By default it is the one that the file states, or else m"
    )
    band: int | None = Field(None, ge=1, description="The band of a GeoTIFF that holds the elevations, counted from 1")
    sheet: str | None = Field(None, description="The worksheet of the speed-ups, if several of them hold some")
