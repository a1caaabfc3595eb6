"""The health of every channel of a record, and of its logger."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from longwind.health.departures import departing_cups, turned_vanes
from longwind.health.dropouts import dropouts
from longwind.health.readings import Readings
from longwind.health.state import Health, duration, worst
from longwind.health.stoppages import stoppage
from longwind.health.supply import battery_health, falling_availability
from longwind.quality.sensors import std_channel
from longwind.sources.record import Channel, Record
from longwind.time.series import epoch_seconds, row_seconds

# A day's file arrives after that day has ended, so a run at night may find a newest row that is 26 hours old.
SILENT_HOURS = 48.0
LATE_HOURS = 12.0  # before that limit, the logger is suspect
MIN_GAP_SECONDS = 600


def channels_health(readings: Readings) -> dict[str, Health]:
    """Return the state of each channel and battery by name, as of the last row that has a value."""
    record = readings.record
    found = {channel: health for channel in record.channels if (health := stoppage(readings, channel))}
    stopped = [channel for channel, health in found.items() if not health.is_intermittent or health.state == "failed"]
    for channel, health in (departing_cups(readings, stopped) | turned_vanes(readings, stopped)).items():
        found[channel] = worst(health, found.get(channel))
    for channel in record.of("availability"):
        found[channel] = worst(found.get(channel), falling_availability(readings, channel))
    for deviation, sensor in deviations_of(record).items():
        own = found.get(sensor)
        if own and own.rank >= worst(found.get(deviation)).rank:
            found[deviation] = replace(own, evidence=f"It comes from '{sensor.name}', which is {own.state}.")
    batteries = (
        {} if record.battery is None else {name: battery_health(volts) for name, volts in record.battery.items()}
    )
    return {channel.name: worst(found.get(channel)) for channel in record.channels} | batteries


def deviations_of(record: Record) -> dict[Channel, Channel]:
    """Return, for each standard deviation, the cup or vane that it comes from."""
    sensors = record.of("speed") + record.of("direction")
    return {deviation: sensor for sensor in sensors if (deviation := std_channel(record, sensor))}


def logger_health(newest_row: datetime, now: datetime, allowed_hours: float = SILENT_HOURS) -> Health:
    """Judge a logger, with the link that delivers its files, by the age of its newest row."""
    hours = (now - newest_row).total_seconds() / 3600
    if hours <= allowed_hours - LATE_HOURS:
        return Health("ok", f"Its newest row is from {newest_row:%Y-%m-%d %H:%M}.")
    evidence = f"The logger has been silent for {duration(hours)}."
    return Health("failed" if hours > allowed_hours else "suspect", evidence, newest_row)


def logger_dropouts(readings: Readings) -> Health | None:
    """Find a logger that keeps stopping, as one does whose battery no longer lasts the night."""
    # A LiDAR that writes empty rows in fog has not stopped.
    index = readings.logged if readings.is_lidar else readings.record.frame.index
    seconds, step = epoch_seconds(index), max(int(row_seconds(index)[-1]), MIN_GAP_SECONDS)
    if step > 3600:
        return None
    slots = np.arange(seconds[0] // step, seconds[-1] // step + 1)
    found = dropouts(slots * step, ~np.isin(slots, seconds // step))
    if found is None:
        return None
    last_row_before = int(np.searchsorted(readings.inspection.seconds, slots[found.first] * step)) - 1
    evidence = f"The logger has written nothing {found.words}. Check its power."
    return Health(
        "failed" if found.is_severe else "suspect",
        evidence,
        readings.time_of(max(last_row_before, 0)),
        is_intermittent=True,
    )
