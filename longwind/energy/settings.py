"""What the user can choose about the farm, its losses and the assumed uncertainties."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from longwind.energy.losses.settings import Losses, Percent
from longwind.geo.projection import Georeference
from longwind.schema.model import Model
from longwind.sources.options import Height, Lowered

WakeModel = Literal["auto", "jensen", "frandsen", "gaussian", "turbopark", "none"]
MAX_TURBINES = 1000


class GridLayout(Model):
    """Centred on the mast. Rows stand across the wind that comes from `facing_deg`."""

    rows: int = Field(ge=1, le=100)
    columns: int = Field(ge=1, le=100)
    row_spacing_d: float = Field(8, ge=1, le=100, description="Between rows, in rotor diameters")
    column_spacing_d: float = Field(5, ge=1, le=100, description="Within a row")
    facing_deg: float = Field(270, ge=0, le=360)


class LayoutFile(Georeference):
    path: str


def _layout_kind(value: Any) -> str:
    if isinstance(value, str):
        return "<path>"
    return "<file>" if isinstance(value, LayoutFile) or (isinstance(value, dict) and "path" in value) else "<grid>"


class Assumptions(Model):
    """Standard uncertainties that the data cannot give."""

    measurement_pct: Percent = Field(2.0, description="Of speed")
    spatial_pct: Percent | None = Field(None, description="Of speed; by default 1 plus 1 for each km from the mast")
    climate_pct: Percent = Field(1.0, description="Of speed: the future's mean against the past's")
    wake_share_pct: Percent | None = Field(None, description="Of the wake loss; by default computed, or else 25")
    power_curve_pct: Percent | None = Field(None, description="Of energy; by default it follows the curve's origin")
    losses_share_pct: Percent = Field(25.0, description="Of the other losses")


LayoutChoice = Annotated[
    Annotated[GridLayout, Tag("<grid>")] | Annotated[LayoutFile, Tag("<file>")] | Annotated[str, Tag("<path>")],
    Discriminator(_layout_kind),
]


class Machine(Model):
    """What may have to be said beside a turbine's name or file."""

    rotor_diameter_m: float | None = Field(None, gt=0, le=400, description="Where the curve does not state it")
    rated_kw: float | None = Field(None, gt=0, description="For a generic turbine, or a curve in shares of the rating")
    turbine_mode: str | None = Field(None, description="Where its file has several")
    cut_out_ms: float | None = Field(None, ge=10, le=40, description="Where it is not the curve's end")


class Turbines(Machine):
    turbine: str = Field(description="A name from `longwind turbines`, `generic`, or a curve's file")
    hub_height_m: Height
    layout: LayoutChoice = GridLayout(rows=1, columns=1)


class Neighbour(Turbines):
    """A farm that casts wakes, and whose energy is not counted."""

    name: str = Field(min_length=1, max_length=120)
    layout: Annotated[Annotated[LayoutFile, Tag("<file>")] | Annotated[str, Tag("<path>")], Discriminator(_layout_kind)]


class FarmSettings(Turbines):
    wake_model: Annotated[WakeModel, Lowered] = "auto"
    wake_decay: float | None = Field(None, gt=0, le=0.5, description="By default 0.075 (on land); 0.04 suits the sea")
    turbulence_pct: float | None = Field(None, ge=1, le=40, description="Used instead of the measured turbulence")
    rotor_equivalent: bool = Field(False, description="Use the speed over the whole rotor, not that at the hub")
    blockage: bool = False
    neighbours: list[Neighbour] = Field([], max_length=50)
    air_density_kgm3: float | None = Field(None, ge=0.6, le=1.5, description="Used instead of the computed density")
    losses: Losses = Losses()
    uncertainty: Assumptions = Assumptions()

    @model_validator(mode="before")
    @classmethod
    def _decay_alone_means_jensen(cls, given: Any) -> Any:
        return {"wake_model": "jensen"} | given if isinstance(given, dict) and given.get("wake_decay") else given

    @model_validator(mode="after")
    def _all_in_effect(self) -> Self:
        idle = {
            "wake_decay": ("auto", "turbopark", "none"),
            "turbulence_pct": ("jensen", "frandsen", "gaussian", "none"),
            "blockage": ("none",),
            "neighbours": ("none",),
        }
        for key, models in idle.items():
            if getattr(self, key) and self.wake_model in models:
                raise ValueError(f"{key} has no effect with the wake model '{self.wake_model}'; remove it")
        return self


class Alternative(Machine):
    """The site's farm, with another turbine, hub height, layout or losses."""

    name: str = Field(min_length=1, max_length=120)
    turbine: str | None = None
    hub_height_m: Height | None = None
    layout: LayoutChoice | None = None
    losses: Losses | None = None

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if not self._changes():
            raise ValueError("it changes nothing; give it a turbine, a hub_height_m, a layout or losses")
        return self

    def _changes(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None and key != "name"}

    def applied_to(self, farm: FarmSettings) -> FarmSettings:
        forgotten = dict.fromkeys(Machine.model_fields) if self.turbine else {}  # they described the other turbine
        return farm.model_copy(update=forgotten | self._changes())
