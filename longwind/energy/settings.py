"""What the user can choose about the farm, its losses and the assumed uncertainties."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from longwind.schema.model import Model
from longwind.sources.options import Height, Lowered

Percent = Annotated[float, Field(ge=0, lt=100)]
WakeModel = Literal["jensen", "frandsen", "gaussian", "turbopark", "none"]
MAX_TURBINES = 1000


class Grid(Model):
    """Centred on the mast. Rows stand across the wind that comes from `facing_deg`."""

    rows: int = Field(ge=1, le=100)
    columns: int = Field(ge=1, le=100)
    row_spacing_d: float = Field(8, ge=1, le=100, description="Between rows, in rotor diameters")
    column_spacing_d: float = Field(5, ge=1, le=100, description="Within a row")
    facing_deg: float = Field(270, ge=0, le=360)


class LayoutFile(Model):
    path: str
    mast_x_m: float | None = Field(None, description="The mast in the file's own metres, if not at 0, 0")
    mast_y_m: float | None = None


def _layout_kind(value: Any) -> str:
    if isinstance(value, str):
        return "<path>"
    return "<file>" if isinstance(value, LayoutFile) or (isinstance(value, dict) and "path" in value) else "<grid>"


class Losses(Model):
    availability_pct: Percent = 3.0
    electrical_pct: Percent = 2.0
    performance_pct: Percent = 1.5
    environmental_pct: Percent = 1.0
    curtailment_pct: Percent = 0.0


class Assumptions(Model):
    """Standard uncertainties that the data cannot give."""

    measurement_pct: Percent = Field(2.0, description="Of speed")
    spatial_pct: Percent | None = Field(None, description="Of speed; by default 1 plus 1 for each km from the mast")
    climate_pct: Percent = Field(1.0, description="Of speed: the future's mean against the past's")
    wake_share_pct: Percent = Field(25.0, description="Of the wake loss")
    power_curve_pct: Percent | None = Field(None, description="Of energy; by default 3, or 8 for a built-in curve")
    losses_share_pct: Percent = Field(25.0, description="Of the other losses")


class FarmSettings(Model):
    turbine: str = Field(description="A built-in name, or a .wtg or CSV file")
    hub_height_m: Height
    rotor_diameter_m: float | None = Field(None, gt=0, le=400, description="For a CSV curve")
    turbine_mode: str | None = Field(None, description="Where its file has several")
    cut_out_ms: float | None = Field(None, ge=10, le=40, description="Where its curve ends before that")
    layout: Annotated[
        Annotated[Grid, Tag("<grid>")] | Annotated[LayoutFile, Tag("<file>")] | Annotated[str, Tag("<path>")],
        Discriminator(_layout_kind),
    ] = Grid(rows=1, columns=1)
    wake_model: Annotated[WakeModel, Lowered] = "jensen"
    wake_decay: float | None = Field(None, gt=0, le=0.5, description="By default 0.075 (on land); 0.04 suits the sea")
    air_density_kgm3: float | None = Field(None, ge=0.6, le=1.5, description="Used instead of the computed density")
    losses: Losses = Losses()
    uncertainty: Assumptions = Assumptions()
