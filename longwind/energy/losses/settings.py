"""The site file's settings for the losses other than wakes."""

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


def _check_zone(name: str) -> str:
    parse_zone(name)
    return name


class CurtailmentRule(Model):
    """A rule that stops turbines, or limits their power, in the hours that meet all of its conditions."""

    name: str = Field(min_length=1, max_length=60, description="The rule's name in the table of losses")
    kind: Annotated[Literal["load", "grid", "environmental", "operational"], Lowered] = Field(
        "environmental", description="The reason for the curtailment, which is shown beside the rule's name"
    )
    turbines: list[str] | None = Field(
        None,
        min_length=1,
        description="The names of the turbines that the rule applies to. By default it applies to all",
    )
    sector_deg: tuple[Bearing, Bearing] | None = Field(
        None, description="The start and end of the sector of wind directions, clockwise in degrees"
    )
    hours: tuple[Hour, Hour] | None = Field(
        None, description="The hours of the day at which the rule starts and ends, in `timezone`"
    )
    timezone: Annotated[str, AfterValidator(_check_zone)] | None = Field(
        None, description="The time zone of `hours` and `months`, such as Europe/Oslo or UTC+1"
    )
    night: bool = Field(False, description="Whether the rule applies only from sunset to sunrise")
    months: list[Annotated[int, Field(ge=1, le=12)]] | None = Field(
        None, min_length=1, description="The months in which the rule applies, from 1 for January"
    )
    speed_ms: tuple[Speed, Speed] | None = Field(
        None, description="The lower and upper end of the range of free-stream speeds at the turbine, in m/s"
    )
    temperature_c: tuple[Celsius, Celsius] | None = Field(
        None, description="The lower and upper end of the range of temperatures, in degrees Celsius"
    )
    mode: str | None = Field(None, description="A reduced mode from the turbine's file, to run in instead of stopping")
    max_kw: float | None = Field(
        None, gt=0, description="A power in kW that each turbine is limited to instead of stopping"
    )

    @model_validator(mode="after")
    def _check_conditions(self) -> Self:
        if self.hours and not self.timezone:
            raise ValueError("hours need a timezone, such as Europe/Oslo or UTC+1")
        if self.timezone and not (self.hours or self.months):
            raise ValueError("timezone has no effect without hours or months; remove it")
        if self.mode and self.max_kw:
            raise ValueError("give a mode or max_kw, not both")
        for key, period in (("sector_deg", 360), ("hours", 24)):
            if (ends := getattr(self, key)) and (ends[1] - ends[0]) % period == 0:
                raise ValueError(f"{key} starts where it ends; leave it out to cover the whole range")
        for key in ("speed_ms", "temperature_c"):
            if (ends := getattr(self, key)) and ends[0] >= ends[1]:
                raise ValueError(f"{key} needs its lower end first")
        return self


class Derating(Model):
    """A power limit in hot weather, which falls linearly from rated power at `from_c` to `power_pct` at `to_c`."""

    from_c: Celsius = Field(description="The temperature at which derating starts, in degrees Celsius")
    to_c: Celsius = Field(description="The temperature at which derating is complete, in degrees Celsius")
    power_pct: Percent = Field(description="The power limit at `to_c` and above, in percent of rated power")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.to_c <= self.from_c:
            raise ValueError("to_c must lie above from_c")
        return self


class Losses(Model):
    """The losses other than wakes: five flat percentages, and those computed hour by hour on top of them."""

    availability_pct: Percent = Field(3.0, description="The flat availability loss, in percent")
    electrical_pct: Percent = Field(2.0, description="The flat electrical loss, in percent")
    performance_pct: Percent = Field(1.5, description="The flat turbine performance loss, in percent")
    environmental_pct: Percent = Field(1.0, description="The flat environmental loss, in percent")
    curtailment_pct: Percent = Field(0.0, description="The flat curtailment loss, in percent")
    restart_ms: float | None = Field(
        None,
        ge=5,
        le=40,
        description="The speed in m/s that the wind must fall to before a turbine restarts after a cut-out",
    )
    min_temperature_c: Celsius | None = Field(
        None, description="The temperature below which the turbines shut down, in degrees Celsius"
    )
    max_temperature_c: Celsius | None = Field(
        None, description="The temperature above which the turbines shut down, in degrees Celsius"
    )
    derating: Derating | None = Field(None, description="How power is limited in hot weather")
    iced_loss_pct: float | None = Field(
        None, gt=0, le=100, description="The power lost while the sensors are iced, in percent"
    )
    grid_limit_mw: float | None = Field(None, gt=0, description="The most that the farm may export, in MW")
    rules: list[CurtailmentRule] = Field([], max_length=MAX_RULES, description="The curtailment rules")

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        coldest, hottest = self.min_temperature_c, self.max_temperature_c
        if coldest is not None and hottest is not None and coldest >= hottest:
            raise ValueError("min_temperature_c must lie below max_temperature_c")
        names = [rule.name for rule in self.rules]
        repeated = [name for name in names if names.count(name) > 1]
        if repeated:
            raise ValueError(f"two rules are named '{repeated[0]}'; give each its own name")
        return self

    @property
    def flat_pct(self) -> dict[str, float]:
        """Return the flat losses in percent by category, in the order in which they are applied."""
        return {name: getattr(self, f"{name}_pct") for name in FLAT}

    @property
    def needs_temperature(self) -> bool:
        """Return whether any loss depends on the hourly temperature."""
        limits = (self.min_temperature_c, self.max_temperature_c, self.derating)
        return any(limit is not None for limit in (*limits, *(rule.temperature_c for rule in self.rules)))
