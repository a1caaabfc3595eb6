"""The health of every channel of a record, and of its logger."""

from dataclasses import replace
from datetime import datetime

from longwind.health.departures import departing_cups, turned_vanes
from longwind.health.readings import Readings
from longwind.health.state import Health, duration, worst
from longwind.health.stoppages import stoppage
from longwind.health.supply import battery_health, falling_availability
from longwind.quality.sensors import std_channel
from longwind.sources.record import Channel, Record

# A day's file arrives after that day has ended, so a run at night may find a newest row that is 26 hours old.
SILENT_HOURS = 48.0
LATE_SHARE = 0.75


def channels_health(readings: Readings) -> dict[str, Health]:
    """Return the state of each channel and battery by name, as of the last row that has a value."""
    record = readings.record
    found = {channel: health for channel in record.channels if (health := stoppage(readings, channel))}
    stopped = list(found)
    found |= departing_cups(readings, stopped) | turned_vanes(readings, stopped)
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
    if hours <= max(LATE_SHARE * allowed_hours, allowed_hours - 12):
        return Health("ok", f"Its newest row is from {newest_row:%Y-%m-%d %H:%M}.")
    evidence = f"The logger has been silent for {duration(hours)}."
    return Health("failed" if hours > allowed_hours else "suspect", evidence, newest_row)
