"""One instrument's campaign at a glance: each sensor's state, the data recovery, and the date of a full year."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from longwind.errors import LongwindError
from longwind.health.readings import Readings
from longwind.health.recovery import FullYear, Recovery
from longwind.health.sensors import channels_health, deviations_of, logger_dropouts
from longwind.health.state import Health
from longwind.quality.cleaning_log import flag_log, read_log
from longwind.quality.flags import Flag
from longwind.sources.files import SourceFile

BATTERY = "battery"


@dataclass(frozen=True)
class Sensor:
    """One sensor of a campaign.

    Attributes:
        name: Its channel's name.
        quantity: What it measures, which is "battery" for a voltage.
        health: Its state as of the newest row.
        recovery_pct: Its share of valid data in each of the campaign's months. A battery has none.
        is_logged: Whether the cleaning log excludes its newest row, so that somebody knows of its fault.
    """

    name: str
    quantity: str
    health: Health
    recovery_pct: list[float] = field(default_factory=list)
    is_logged: bool = False


@dataclass(frozen=True)
class CampaignHealth:
    """The state of one mast or LiDAR as of its newest row.

    Attributes:
        newest_row: The time of the last row with any value.
        sensors: Every channel, but for a standard deviation that only shares the state of its cup or vane.
        months: The campaign's months, as `2020-01`.
        full_year: When it has twelve months at 90%.
        logger_dropouts: The logger's state, if it keeps stopping.
        failure: Why the sensors could not be judged, if they could not.
    """

    newest_row: datetime
    sensors: list[Sensor] = field(default_factory=list)
    months: list[str] = field(default_factory=list)
    full_year: FullYear | None = None
    logger_dropouts: Health | None = None
    failure: str | None = None


def campaign_health(
    readings: Readings, hub_height_m: float | None, log: SourceFile | None = None, day_first: bool | None = None
) -> CampaignHealth:
    """Judge every sensor. The cleaning log lowers the recovery, but excuses no sensor."""
    record, flags, states = readings.record, readings.flags, channels_health(readings)
    for channel in record.channels:  # whatever a sensor has sent since it failed is no data
        if (health := states[channel.name]).state == "failed" and not health.is_intermittent:
            flags.add(channel, np.asarray(record.frame.index >= health.since), Flag.DEPARTS)
    if log:
        with suppress(LongwindError):  # the assessment reports a faulty log, which must not hide a dead sensor
            flag_log(flags, read_log(log, record, day_first), log.name)
    recovery, sensor_of = Recovery(readings), deviations_of(record)
    sensors = [
        Sensor(
            name=channel.name,
            quantity=channel.quantity,
            health=states[channel.name],
            recovery_pct=recovery.monthly_pct(channel),
            is_logged=bool(flags.has(channel, Flag.LOG)[-1]),
        )
        for channel in record.channels
        if channel not in sensor_of or states[channel.name].rank > states[sensor_of[channel].name].rank
    ]
    sensors += [Sensor(name, BATTERY, health) for name, health in states.items() if name not in record.frame]
    full_year = recovery.full_year(hub_height_m)
    return CampaignHealth(readings.time_of(-1), sensors, recovery.months, full_year, logger_dropouts(readings))
