"""The basic checks, which flag rows without a finding: range, spikes, stuck values, availability and profile."""

import numpy as np

from longwind.geo.angles import turn
from longwind.numerics.arrays import Array, group_means, shift_values
from longwind.quality.flags import Flag, Flags
from longwind.quality.sensors import height_gap, neighbours
from longwind.sources.record import PHYSICAL_RANGE, Channel

CALM_MS = 0.8  # a still cup reports its calibration offset, which is below this
WINDY_MS = 3.0
FREEZING_C = 2.0  # at the thermometer, which is below the cups


def label_runs(changes: Array) -> tuple[Array, Array]:
    """Split the rows into runs wherever `changes` is true, and return each row's run number and run length."""
    run = np.cumsum(changes)
    return run, np.bincount(run)[run]


def sustained(condition: Array, rows: float) -> Array:
    """Mark the rows in which the condition holds for at least `rows` consecutive rows."""
    starts, stops = np.flatnonzero(np.diff(condition, prepend=False, append=False)).reshape(-1, 2).T
    is_long = stops - starts >= rows
    edges = np.zeros(len(condition) + 1, dtype=bool)
    edges[starts[is_long]] = edges[stops[is_long]] = True
    return np.logical_xor.accumulate(edges[:-1])


def is_coarse(values: Array, quantity: str) -> bool:
    """Return whether speeds or directions are logged in steps so large that a steady wind repeats them for hours."""
    steps = np.diff(np.unique(values[~np.isnan(values)]))
    return len(steps) > 0 and bool(np.median(steps) > (0.25 if quantity == "speed" else 2.5))


def flag_range(flags: Flags) -> None:
    """Flag the values that are physically impossible for their quantity."""
    for channel in flags.record.channels:
        low, high = PHYSICAL_RANGE[channel.quantity]
        flags.add(channel, (flags.values(channel) < low) | (flags.values(channel) > high), Flag.RANGE)


def flag_spikes(flags: Flags, per_hour: float) -> None:
    """Flag single values that are far from both their neighbours in time, when those agree with each other."""
    jumps = {"speed": 12.0 if per_hour > 2 else 20.0, "temperature": 12.0, "pressure": 15.0}
    for channel in flags.record.channels:
        if channel.quantity not in jumps:
            continue
        values, jump = flags.clean(channel), jumps[channel.quantity]
        before, after = shift_values(values, 1), shift_values(values, -1)
        isolated = np.minimum(np.abs(values - before), np.abs(values - after)) > jump
        flags.add(channel, isolated & (np.abs(before - after) < jump / 2), Flag.SPIKE)


def flag_stuck(flags: Flags, per_hour: float, outage: Array) -> None:
    """Flag speeds and directions that repeat for longer than real wind stays constant.

    The rows of an `outage` are left to that finding, so that switching its correction off keeps them.
    """
    record = flags.record
    for channel in record.of("speed") + record.of("direction"):
        values = flags.values(channel)
        run, length = label_runs(values != shift_values(values, 1))
        least_rows = max(2 * per_hour, 6 if per_hour > 2 else 12)
        if length.max() < min(least_rows, 48 * per_hour):
            continue
        repeated = length >= (48 * per_hour if is_coarse(values, channel.quantity) else least_rows)
        nearby_speeds = [flags.clean(cup) for cup in neighbours(record, channel, "speed")[:3]]
        wind = group_means(np.fmax.reduce(nearby_speeds), run)[run] if nearby_speeds else np.zeros(len(values))
        # In a calm, cups and vanes do stand still, so they count as stuck only after two days or if a cup shows wind.
        stuck = repeated & ((wind > WINDY_MS) | (length >= 48 * per_hour))
        if channel.quantity == "speed":
            stuck |= repeated & (values > CALM_MS)
        flags.add(channel, stuck & ~outage, Flag.STUCK)


def flag_availability(flags: Flags, min_pct: float) -> None:
    """Flag a LiDAR's rows in which the availability at that height is below `min_pct`."""
    for availability in flags.record.of("availability"):
        low = flags.values(availability) < min_pct
        for channel in flags.record.channels:
            if channel.quantity != "availability" and availability.height_m in (None, channel.height_m):
                flags.add(channel, low, Flag.AVAILABILITY)


def flag_profile(flags: Flags) -> None:
    """Flag the rows in which a sensor disagrees with its two nearest neighbours while they agree with each other."""
    record = flags.record
    clean = {channel: flags.clean(channel) for channel in record.of("speed") + record.of("direction")}
    windy = np.fmax.reduce([clean[cup] for cup in record.of("speed")]) > WINDY_MS + 2

    def mismatch(first: Channel, second: Channel) -> Array:
        """Return the difference, scaled so that 1 is the most that shear, veer and tower shadow can explain."""
        gap = height_gap(first, second)
        if first.quantity == "direction":
            return np.where(windy, np.abs(turn(clean[first], clean[second])) / (40 + 30 * gap), 0.0)
        allowed = np.maximum(2.0 + 3 * gap, (0.35 + 0.6 * gap) * np.fmax(clean[first], clean[second]))
        return np.abs(clean[first] - clean[second]) / allowed

    for channel in clean:
        near = neighbours(record, channel)[:2]
        if len(near) == 2:
            outlier = (mismatch(channel, near[0]) > 1) & (mismatch(channel, near[1]) > 1)
            flags.add(channel, outlier & (mismatch(*near) < 0.5), Flag.PROFILE)
