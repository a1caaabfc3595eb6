"""The settings that say how to read a source."""

import codecs
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic.json_schema import SkipJsonSchema

from longwind.schema.model import Model
from longwind.sources.record import Quantity, Stamp
from longwind.time.zones import parse_zone


def _validate_zone(name: str) -> str:
    parse_zone(name)
    return name


def _validate_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")  # refuses a codec that is not for text, such as zlib
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not a known encoding; try utf-8, cp1252 or shift_jis") from None


Zone = Annotated[str, AfterValidator(_validate_zone)]
Encoding = Annotated[str, AfterValidator(_validate_encoding)]
Lowered = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Height = Annotated[float, Field(gt=0, le=1000)]


class ChannelSpec(Model):
    """A column whose meaning the user declares, as an entry of `channels`.

    Attributes:
        column: The column's name in the file. Letter case and repeated spaces are ignored.
        quantity: What it measures: `speed`, `direction`, `speed_std`, `direction_std`, `u`, `v`, `temperature`,
            `pressure`, `humidity` or `availability`.
        height_m: The height above ground in metres. None keeps the height that was detected.
        unit: The unit of its values, such as `knots`. It overrides any unit that the file states.
        boom_deg: The direction in which the boom points from the mast, in degrees clockwise from north.
        offset_deg: An angle in degrees that is added to a vane's readings.
    """

    column: str
    quantity: Annotated[Quantity, Lowered]
    height_m: Height | None = None
    unit: str | None = Field(
        None, description="The unit, if the file does not state it: m/s, knots, km/h, mph, K, Pa, ..."
    )
    boom_deg: float | None = Field(
        None, ge=0, le=360, description="The direction in which the boom points from the mast"
    )
    offset_deg: float = Field(0, ge=-360, le=360, description="An angle to add to a vane's readings")


class ClockChange(Model):
    """A change in the time zone of a logger's clock, as an entry of `clock_changes`.

    Attributes:
        since: The first timestamp on the new clock, as the file writes it.
        timezone: The clock's time zone from then on.
    """

    since: datetime = Field(description="The first timestamp on the new clock, as the file writes it")
    timezone: Zone


class ReadOptions(Model):
    """The settings for reading a source, which are needed only where its files leave something open.

    They are the reading keys of the site file and the keywords of `longwind.read`.

    Attributes:
        format: The name of the file format, such as `campbell_toa5`. None recognises it by content.
        timezone: The time zone of the timestamps, such as `UTC`, `UTC+1` or `Europe/Oslo`. A zone that the file states
            takes precedence.
        clock_changes: The later changes in the time zone of the logger's clock, each with `since` and `timezone`.
        stamp: Whether a timestamp marks the `start`, `middle` or `end` of its interval. None follows the file or its
            format, and otherwise means `start`.
        day_first: Whether a date such as 01/02/2020 has the day first. None infers it from all the dates.
        encoding: The text encoding, such as `cp1251`. UTF-8, UTF-16 and Windows-1252 need no setting.
        sheet: The worksheet to read from an Excel workbook that has data on several.
        station: The station to take from a file that holds several, or from a service.
        missing_values: Codes for a missing value, besides the usual ones such as -999 and 9999.
        channels: Columns whose meaning is declared, each with a `column` and a `quantity`, and optionally `height_m`,
            `unit`, `boom_deg` and `offset_deg`. They replace the detected channels of the same quantity.
        hints: The columns that an IEA Task 43 data model describes, which Longwind fills in. Unlike `channels`, they
            may be absent from the files.
        latitude: The latitude at which to read a gridded file, in degrees north. Unless both it and `longitude` are
            set, the grid is read at its middle node.
        longitude: The longitude at which to read a gridded file, in degrees east.
        nodes: How to read a gridded file at that position: take the `nearest` node, `interpolate` between the nodes
            around it, or keep the `surrounding` nodes as separate channels.
    """

    format: str | None = Field(None, description="The file format; by default it is recognised by content")
    timezone: Zone | None = Field(
        None, description="The time zone, if the file does not state it: UTC, UTC+1, Europe/Oslo"
    )
    clock_changes: list[ClockChange] = []
    stamp: Annotated[Stamp | None, Lowered] = Field(None, description="Which part of its interval a timestamp marks")
    day_first: bool | None = Field(None, description="Whether a date such as 01/02/2020 has the day first")
    encoding: Encoding | None = None
    sheet: str | None = Field(None, description="The worksheet of an Excel file")
    station: str | None = Field(None, description="The station to take from a file or a service")
    missing_values: list[float] = Field([], description="Codes for a missing value, besides the usual ones")
    channels: list[ChannelSpec] = []
    hints: SkipJsonSchema[list[ChannelSpec]] = Field([], exclude=True)
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    nodes: Literal["nearest", "interpolate", "surrounding"] = Field(
        "nearest", description="Which nodes of a gridded file to use"
    )
