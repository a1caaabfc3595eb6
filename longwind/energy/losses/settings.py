"""What the user can say about losses."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from longwind.schema.model import Model
from longwind.sources.options import Lowered
from longwind.time.zones import parse_zone

Percent = Annotated[float, Field(ge=0, lt=100)]
Celsius = Annotated[float, Field(ge=-70, le=70)]
Bearing = Annotated[float, Field(ge=0, le=360)]
Speed = Annotated[float, Field(ge=0, le=100)]
Hour = Annotated[int, Field(ge=0, le=24)]
FLAT = ("availability", "electrical", "performance", "environmental", "curtailment")
MAX_RULES = 100


def _zone(name: str) -> str:
    parse_zone(name)
    return name


class CurtailmentRule(Model):
    """The turbines stop, or are held down, in the hours that meet every condition given."""

    name: str = Field(min_length=1, max_length=60)
    kind: Annotated[Literal["load", "grid", "environmental", "operational"], Lowered] = "environmental"
    turbines: list[str] | None = Field(None, min_length=1, description="By default, all")
    sector_deg: tuple[Bearing, Bearing] | None = Field(None, description="From and to, clockwise")
    hours: tuple[Hour, Hour] | None = Field(None, description="From and up to, on the clock of `timezone`")
    timezone: Annotated[str, AfterValidator(_zone)] | None = None
    night: bool = Field(False, description="From sunset to sunrise")
    months: list[Annotated[int, Field(ge=1, le=12)]] | None = Field(None, min_length=1)
    speed_ms: tuple[Speed, Speed] | None = None
    temperature_c: tuple[Celsius, Celsius] | None = None
    mode: str | None = Field(None, description="A reduced mode in the turbine's file")
    max_kw: float | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _meaningful(self) -> Self:
        if self.hours and not self.timezone:
            raise ValueError("hours need a timezone, such as Europe/Oslo or UTC+1")
        if self.timezone and not (self.hours or self.months):
            raise ValueError("timezone has no effect without hours or months; remove it")
        if self.mode and self.max_kw:
            raise ValueError("give a mode or max_kw, not both")
        for key, whole in (("sector_deg", 360), ("hours", 24)):
            if (ends := getattr(self, key)) and (ends[1] - ends[0]) % whole == 0:
                raise ValueError(f"{key} starts where it ends; leave it out to mean all")
        for key in ("speed_ms", "temperature_c"):
            if (ends := getattr(self, key)) and ends[0] >= ends[1]:
                raise ValueError(f"{key} needs its lower end first")
        return self


class Derating(Model):
    """Power is limited in a straight line, from full at `from_c` to `power_pct` of rated at `to_c` and beyond."""

    from_c: Celsius
    to_c: Celsius
    power_pct: Percent

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.to_c <= self.from_c:
            raise ValueError("to_c must lie above from_c")
        return self


class Losses(Model):
    availability_pct: Percent = 3.0
    electrical_pct: Percent = 2.0
    performance_pct: Percent = 1.5
    environmental_pct: Percent = 1.0
    curtailment_pct: Percent = 0.0
    restart_ms: float | None = Field(None, ge=5, le=40, description="After a cut-out, turbines wait for this speed")
    min_temperature_c: Celsius | None = None
    max_temperature_c: Celsius | None = None
    derating: Derating | None = None
    iced_loss_pct: float | None = Field(None, gt=0, le=100, description="Of power, while the sensors are iced")
    grid_limit_mw: float | None = Field(None, gt=0)
    rules: list[CurtailmentRule] = Field([], max_length=MAX_RULES)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        coldest, hottest = self.min_temperature_c, self.max_temperature_c
        if coldest is not None and hottest is not None and coldest >= hottest:
            raise ValueError("min_temperature_c must lie below max_temperature_c")
        names = [rule.name for rule in self.rules]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two rules are named '{repeated[0]}'; give each its own name")
        return self

    @property
    def flat_pct(self) -> dict[str, float]:
        return {name: getattr(self, f"{name}_pct") for name in FLAT}

    @property
    def needs_temperature(self) -> bool:
        limits = (self.min_temperature_c, self.max_temperature_c, self.derating)
        return any(each is not None for each in (*limits, *(rule.temperature_c for rule in self.rules)))
