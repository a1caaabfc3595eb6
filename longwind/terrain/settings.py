"""What the user can say about the terrain."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from longwind.geo.projection import Georeference
from longwind.sources.options import Lowered

DEFAULT_ROUGHNESS_M = 0.03


class TerrainSettings(Georeference):
    path: Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)] = Field(
        min_length=1, max_length=20, description="An elevation model, a table of speed-ups, or .wrg and .rsf files"
    )
    roughness_m: float | None = Field(None, ge=0.0001, le=3, description="By default 0.03, which is open farmland")
    unit: Annotated[Literal["m", "ft"] | None, Lowered] = Field(None, description="Of the elevations")
