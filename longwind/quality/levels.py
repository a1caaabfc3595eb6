"""Merge redundant sensors into one speed for each height and one direction, filling the gaps of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo.angles import Sectors, mean_turn, turn, wrap
from longwind.height.measured_profile import MeasuredProfile
from longwind.numerics.arrays import Array, correlation, divide, group_means, weighted_mean
from longwind.quality.flags import Flag, Flags
from longwind.quality.sensors import neighbours, paired_sensors
from longwind.sources.record import Channel
from longwind.time.series import HOUR, time_step

FILL_SECTORS = Sectors.of(36)
MIN_FILL_ROWS = 100
MIN_SECTOR_ROWS = 30
MIN_FILL_R = 0.9
MIN_DAYS_TO_FILL = 30  # of a level's own data, to know its ratio to the level below in every direction


@dataclass(frozen=True)
class Level:
    """One measurement height, with its anemometers and their combined speed in m/s for each row."""

    height_m: float | None
    channels: list[Channel]
    measured: Array  # from this height's own sensors
    speed: Array  # with the gaps filled from other sensors


def merged_direction(
    flags: Flags, height_m: float | None, fill: bool, flag_fills: bool = False
) -> tuple[Array, Channel | None]:
    """Return the direction of each row in degrees, and the main vane, which is the working one nearest to `height_m`.

    With `fill`, the other vanes fill its gaps, after their mean veer from it is removed. With `flag_fills`, those rows
    are flagged as filled.
    """
    clean = {vane: flags.clean(vane) for vane in flags.record.of("direction")}
    counts = {vane: np.count_nonzero(~np.isnan(values)) for vane, values in clean.items()}
    usable = [vane for vane in clean if counts[vane] and counts[vane] >= 0.3 * max(counts.values())]
    if not usable:
        return np.full(len(flags.record.frame), np.nan), None
    main = min(usable, key=lambda vane: abs((vane.height_m or 0) - (height_m or 1000)))
    direction = clean[main].copy()
    if not fill:
        return direction, main
    for neighbour in neighbours(flags.record, main):
        turns = turn(clean[neighbour], clean[main])
        veer, concentration = mean_turn(turns)
        if concentration > 0.8 and np.count_nonzero(~np.isnan(turns)) >= MIN_FILL_ROWS:
            gaps = np.isnan(direction) & ~np.isnan(clean[neighbour])
            direction[gaps] = wrap(clean[neighbour][gaps] + veer)
            if flag_fills:
                flags.add(main, gaps, Flag.FILLED)
    return direction, main


def speed_levels(flags: Flags, direction: Array, fill: bool) -> list[Level]:
    """Combine the anemometers into levels, from the lowest up.

    Paired anemometers are averaged, except that one in tower shadow gives way to the other.
    """
    record = flags.record
    clean = {cup: flags.clean(cup) for cup in record.of("speed")}
    sector = FILL_SECTORS.index(direction) + 1  # 0 where the direction is missing
    levels: list[Level] = []
    for cup in sorted(clean, key=lambda sensor: sensor.height_m or 0):
        if any(cup in level.channels for level in levels) or np.isnan(clean[cup]).all():
            continue
        group = [cup, *paired_sensors(record, cup)]
        own = np.array([clean[sensor] for sensor in group])
        filled = np.array([_fill_gaps(flags, sensor, clean, sector) for sensor in group]) if fill else own
        # The weight is not quite zero, so that a shadowed anemometer is still used when it is the only one.
        exposure = np.where([flags.has(sensor, Flag.TOWER_SHADOW) for sensor in group], 1e-9, 1.0)
        speed = divide(np.nansum(filled * exposure, axis=0), (exposure * ~np.isnan(filled)).sum(axis=0))
        heights = [sensor.height_m for sensor in group if sensor.height_m]
        measured = np.where(np.isnan(weighted_mean(own, np.ones(len(own)))), np.nan, speed)
        levels.append(Level(float(np.mean(heights)) if heights else None, group, measured, speed))
    return levels


def usable_levels(levels: list[Level], index: pd.DatetimeIndex, height_m: float | None) -> list[Level]:
    """Select the levels that have a height and half as much data as the most complete one.

    Filled values count towards that half if the level has `MIN_DAYS_TO_FILL` days of its own.
    """
    per_hour = float(HOUR / (time_step(index) or HOUR))
    if not levels:
        raise LongwindError(
            "The target has no valid speed left after cleaning. Check its sensors, units and cleaning log."
        )
    with_height = [level for level in levels if level.height_m]
    if not with_height and (height_m or len(levels) > 1):
        names = ", ".join(f"'{level.channels[0].name}'" for level in levels)
        raise SettingNeeded(
            f"The height of the target's speed ({names}) is unknown. List it under target.channels with its height_m."
        )
    levels = with_height or levels
    measured = [np.count_nonzero(~np.isnan(level.measured)) for level in levels]
    filled = [np.count_nonzero(~np.isnan(level.speed)) for level in levels]
    return [
        level
        for level, own, total in zip(levels, measured, filled, strict=True)
        if own >= max(measured) / 2 or (own >= MIN_DAYS_TO_FILL * 24 * per_hour and total >= max(measured) / 2)
    ]


def profile_of(levels: list[Level], direction: Array, index: pd.DatetimeIndex) -> MeasuredProfile:
    """Return the levels' speeds as the extrapolation takes them."""
    return MeasuredProfile(
        heights_m=np.array([level.height_m or 1.0 for level in levels]),
        speeds=np.array([level.measured for level in levels]),
        direction=direction,
        hour=index.hour.to_numpy(),
        filled=np.array([level.speed for level in levels]),
    )


def _fill_gaps(flags: Flags, cup: Channel, clean: dict[Channel, Array], sector: Array) -> Array:
    """Fill an anemometer's gaps from its neighbours, each scaled by the ratio of the two in that direction.

    A ratio preserves the variance of the speeds, which a regression would reduce.
    """
    speed = clean[cup].copy()
    for neighbour in neighbours(flags.record, cup):
        gaps = np.isnan(speed) & ~np.isnan(clean[neighbour])
        both = ~np.isnan(clean[cup] + clean[neighbour])
        if not gaps.any() or both.sum() < MIN_FILL_ROWS or correlation(clean[cup], clean[neighbour]) < MIN_FILL_R:
            continue
        own, other = clean[cup][both], clean[neighbour][both]
        means = [group_means(values, sector[both], len(FILL_SECTORS) + 1, MIN_SECTOR_ROWS) for values in (own, other)]
        ratio = divide(means[0], means[1])
        speed[gaps] = clean[neighbour][gaps] * np.where(np.isnan(ratio), own.mean() / other.mean(), ratio)[sector[gaps]]
        flags.add(cup, gaps, Flag.FILLED)
    return speed
