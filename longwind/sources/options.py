"""What a user can say about how to read a source."""

import codecs
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic.json_schema import SkipJsonSchema

from longwind.schema.model import Model
from longwind.sources.record import Quantity, Stamp
from longwind.time.zones import parse_zone


def _zone(name: str) -> str:
    parse_zone(name)
    return name


def _encoding(name: str) -> str:
    try:
        return codecs.lookup(name).name
    except LookupError:
        raise ValueError(f"'{name}' is no known encoding; try utf-8, cp1252 or shift_jis") from None


Zone = Annotated[str, AfterValidator(_zone)]
Lowered = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Height = Annotated[float, Field(gt=0, le=1000)]


class ChannelSpec(Model):
    column: str
    quantity: Annotated[Quantity, Lowered]
    height_m: Height | None = None
    unit: str | None = Field(None, description="Where the file does not say: m/s, knots, km/h, mph, K, Pa, ...")
    boom_deg: float | None = Field(None, ge=0, le=360, description="Where the boom points, from the mast")
    offset_deg: float = Field(0, ge=-360, le=360, description="Added to a vane's readings")


class ClockChange(Model):
    since: datetime = Field(description="The first stamp on the new clock, as the file writes it")
    timezone: Zone


class ReadOptions(Model):
    format: str | None = Field(None, description="Skips recognition by content")
    timezone: Zone | None = Field(None, description="Where the file does not say: UTC, UTC+1, Europe/Oslo")
    clock_changes: list[ClockChange] = []
    stamp: Annotated[Stamp | None, Lowered] = Field(None, description="Which part of its interval a stamp marks")
    day_first: bool | None = Field(None, description="Settles dates such as 01/02/2020")
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    sheet: str | None = Field(None, description="The worksheet of an Excel file")
    station: str | None = Field(None, description="The station to take from a file or a service")
    missing_values: list[float] = Field([], description="Codes for a missing value, besides the usual ones")
    channels: list[ChannelSpec] = []
    hints: SkipJsonSchema[list[ChannelSpec]] = Field([], exclude=True)  # from a data model; these may be absent
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    nodes: Literal["nearest", "interpolate", "surrounding"] = Field("nearest", description="For gridded files")
