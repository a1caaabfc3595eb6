"""Relations between a record's channels: neighbours in height, paired sensors and standard deviations."""

import math
from itertools import combinations

from longwind.sources.record import Channel, Quantity, Record


def height_gap(first: Channel, second: Channel) -> float:
    """Return the distance between two sensors in log height. It is 1 if only one of them has a height."""
    if first.height_m and second.height_m:
        return abs(math.log(first.height_m / second.height_m))
    return 0.0 if first.height_m == second.height_m else 1.0


def neighbours(record: Record, channel: Channel, quantity: Quantity | None = None) -> list[Channel]:
    """List the other channels of the same quantity, or those of `quantity`, with the nearest in height first."""
    others = [other for other in record.of(quantity or channel.quantity) if other != channel]
    return sorted(others, key=lambda other: height_gap(channel, other))


def paired_sensors(record: Record, channel: Channel) -> list[Channel]:
    """List the other sensors of the same quantity that are within 1% of this one's height."""
    return [other for other in neighbours(record, channel) if channel.height_m and height_gap(channel, other) < 0.01]


def cups_at_different_levels(record: Record) -> list[tuple[Channel, Channel]]:
    """List every two anemometers that are at different known heights, with the upper one first."""
    cups = sorted((cup for cup in record.of("speed") if cup.height_m), key=lambda cup: -(cup.height_m or 0))
    return [(upper, lower) for upper, lower in combinations(cups, 2) if lower not in paired_sensors(record, upper)]


def std_channel(record: Record, channel: Channel) -> Channel | None:
    """Return the channel that holds this sensor's standard deviation, or None if there is no clear match."""
    candidates = record.of("speed_std" if channel.quantity == "speed" else "direction_std")
    same_sensor = [other for other in candidates if other.sensor and other.sensor == channel.sensor]
    same_height = [other for other in candidates if other.height_m == channel.height_m]
    if same_sensor:
        return same_sensor[0]
    if len(same_height) == 1 and not paired_sensors(record, channel):
        return same_height[0]
    return None
