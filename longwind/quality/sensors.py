"""Which channels belong together."""

import math

from longwind.sources.record import Channel, Quantity, Record


def height_gap(first: Channel, second: Channel) -> float:
    """How far apart two sensors are in the logarithm of height."""
    if first.height_m and second.height_m:
        return abs(math.log(first.height_m / second.height_m))
    return 0.0 if first.height_m == second.height_m else 1.0


def neighbours(record: Record, channel: Channel, quantity: Quantity | None = None) -> list[Channel]:
    """The other channels of its quantity, or those of another, nearest in height first."""
    others = [each for each in record.of(quantity or channel.quantity) if each != channel]
    return sorted(others, key=lambda each: height_gap(channel, each))


def twins(record: Record, channel: Channel) -> list[Channel]:
    """The other anemometers at its height, give or take a boom's length."""
    return [each for each in neighbours(record, channel) if channel.height_m and height_gap(channel, each) < 0.01]


def deviation(record: Record, channel: Channel) -> Channel | None:
    """The channel that holds this sensor's standard deviation."""
    candidates = record.of("speed_std" if channel.quantity == "speed" else "direction_std")
    same = [each for each in candidates if each.sensor and each.sensor == channel.sensor]
    level = [each for each in candidates if each.height_m == channel.height_m]
    return same[0] if same else level[0] if len(level) == 1 and not twins(record, channel) else None
