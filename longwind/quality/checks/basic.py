"""Flags for single rows."""

import numpy as np

from longwind.geo.angles import turn
from longwind.numerics.arrays import Array, group_means, shifted
from longwind.quality.flags import Flag, Flags
from longwind.quality.sensors import height_gap, neighbours
from longwind.sources.record import PHYSICAL_RANGE, Channel

CALM_MS = 0.8  # a still cup reports its calibration offset, which is below this
WINDY_MS = 3.0
FREEZING_C = 2.0  # at the thermometer, which is below the cups


def runs(changes: Array) -> tuple[Array, Array]:
    """For rows split wherever `changes` is true: each row's run, and each row's run length."""
    run = np.cumsum(changes)
    return run, np.bincount(run)[run]


def lasting(condition: Array, rows: float) -> Array:
    """The condition, where it holds for at least so many rows on end."""
    return condition & (runs(np.diff(condition, prepend=False))[1] >= rows)


def flag_range(flags: Flags) -> None:
    for channel in flags.record.channels:
        low, high = PHYSICAL_RANGE[channel.quantity]
        flags.add(channel, (flags.values(channel) < low) | (flags.values(channel) > high), Flag.RANGE)


def flag_spikes(flags: Flags, per_hour: float) -> None:
    """One value far from both its neighbours in time, which agree with each other."""
    jumps = {"speed": 12.0 if per_hour > 2 else 20.0, "temperature": 12.0, "pressure": 15.0}
    for channel in (each for each in flags.record.channels if each.quantity in jumps):
        values, jump = flags.clean(channel), jumps[channel.quantity]
        before, after = shifted(values, 1), shifted(values, -1)
        apart = np.minimum(np.abs(values - before), np.abs(values - after)) > jump
        flags.add(channel, apart & (np.abs(before - after) < jump / 2), Flag.SPIKE)


def flag_stuck(flags: Flags, per_hour: float) -> None:
    """A value that repeats for longer than the wind ever holds still."""
    record = flags.record
    for channel in record.of("speed") + record.of("direction"):
        values = flags.values(channel)
        run, length = runs(values != shifted(values, 1))
        steps = np.diff(np.unique(values[~np.isnan(values)]))
        coarse = len(steps) > 0 and np.median(steps) > (0.25 if channel.quantity == "speed" else 2.5)
        held = length >= (48 * per_hour if coarse else max(2 * per_hour, 6 if per_hour > 2 else 12))
        witnesses = [flags.clean(each) for each in neighbours(record, channel, "speed")[:3]]
        wind = group_means(np.fmax.reduce(witnesses), run)[run] if witnesses else np.zeros(len(values))
        # In a calm, cups and vanes do stand still: then it takes two days, or wind on another sensor.
        stuck = held & ((wind > WINDY_MS) | (length >= 48 * per_hour))
        if channel.quantity == "speed":
            stuck |= held & (values > CALM_MS)
        flags.add(channel, stuck, Flag.STUCK)


def flag_availability(flags: Flags, least_pct: float) -> None:
    for figure in flags.record.of("availability"):
        low = flags.values(figure) < least_pct
        for channel in flags.record.channels:
            if channel.quantity != "availability" and figure.height_m in (None, channel.height_m):
                flags.add(channel, low, Flag.AVAILABILITY)


def flag_profile(flags: Flags) -> None:
    """A sensor that disagrees with its two nearest neighbours while they agree with each other."""
    record = flags.record
    clean = {channel: flags.clean(channel) for channel in record.of("speed") + record.of("direction")}
    windy = np.fmax.reduce([clean[each] for each in record.of("speed")]) > WINDY_MS + 2

    def mismatch(first: Channel, second: Channel) -> Array:
        """1 at the largest difference that shear, veer and the mast's wake can explain."""
        gap = height_gap(first, second)
        if first.quantity == "direction":
            return np.where(windy, np.abs(turn(clean[first], clean[second])) / (40 + 30 * gap), 0.0)
        allowed = np.maximum(2.0 + 3 * gap, (0.35 + 0.6 * gap) * np.fmax(clean[first], clean[second]))
        return np.abs(clean[first] - clean[second]) / allowed

    for channel in clean:
        near = neighbours(record, channel)[:2]
        if len(near) == 2:
            odd = (mismatch(channel, near[0]) > 1) & (mismatch(channel, near[1]) > 1)
            flags.add(channel, odd & (mismatch(*near) < 0.5), Flag.PROFILE)
