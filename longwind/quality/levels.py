"""One speed for each height and one direction, from sensors that fail in turn."""

from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import Sectors, mean_turn, turn, wrap
from longwind.numerics.arrays import Array, correlation, divide, group_means, weighted_mean
from longwind.quality.flags import Flag, Flags
from longwind.quality.sensors import neighbours, twins
from longwind.sources.record import Channel

FILL_SECTORS = Sectors.of(36)
MIN_FILL_ROWS = 100
MIN_SECTOR_ROWS = 30
MIN_FILL_R = 0.9


@dataclass(frozen=True)
class Level:
    height_m: float | None
    channels: list[Channel]
    measured: Array  # from this height's own sensors
    speed: Array  # with the gaps filled from other sensors


def merged_direction(
    flags: Flags, height_m: float | None, fill: bool, note_fills: bool = False
) -> tuple[Array, Channel | None]:
    """The working vane nearest the height, continued by the others less their mean veer from it."""
    clean = {vane: flags.clean(vane) for vane in flags.record.of("direction")}
    counts = {vane: np.count_nonzero(~np.isnan(values)) for vane, values in clean.items()}
    usable = [vane for vane in clean if counts[vane] and counts[vane] >= 0.3 * max(counts.values())]
    if not usable:
        return np.full(len(flags.record.frame), np.nan), None
    main = min(usable, key=lambda vane: abs((vane.height_m or 0) - (height_m or 1000)))
    direction = clean[main].copy()
    for donor in neighbours(flags.record, main) if fill else []:
        turns = turn(clean[donor], clean[main])
        veer, concentration = mean_turn(turns)
        if concentration > 0.8 and np.count_nonzero(~np.isnan(turns)) >= MIN_FILL_ROWS:
            gaps = np.isnan(direction) & ~np.isnan(clean[donor])
            direction[gaps] = wrap(clean[donor][gaps] + veer)
            flags.add(main, gaps & note_fills, Flag.FILLED)
    return direction, main


def speed_levels(flags: Flags, direction: Array, fill: bool) -> list[Level]:
    """From the lowest height up. Twins are averaged, except that one in the mast's lee gives way."""
    record = flags.record
    clean = {cup: flags.clean(cup) for cup in record.of("speed")}
    sector = FILL_SECTORS.index(direction) + 1  # 0 where the direction is missing
    levels: list[Level] = []
    for cup in sorted(clean, key=lambda each: each.height_m or 0):
        if any(cup in level.channels for level in levels) or np.isnan(clean[cup]).all():
            continue
        group = [cup, *twins(record, cup)]
        own = np.array([clean[each] for each in group])
        filled = np.array([_filled(flags, each, clean, sector) for each in group]) if fill else own
        # Not quite zero, so that a shadowed cup still serves when it is the only one.
        exposure = np.where([flags.has(each, Flag.TOWER_SHADOW) for each in group], 1e-9, 1.0)
        speed = divide(np.nansum(filled * exposure, axis=0), (exposure * ~np.isnan(filled)).sum(axis=0))
        heights = [each.height_m for each in group if each.height_m]
        measured = np.where(np.isnan(weighted_mean(own, np.ones(len(own)))), np.nan, speed)
        levels.append(Level(float(np.mean(heights)) if heights else None, group, measured, speed))
    return levels


def _filled(flags: Flags, cup: Channel, clean: dict[Channel, Array], sector: Array) -> Array:
    """Scale each neighbour by its ratio to this cup, by direction. A ratio keeps the spread; a regression would not."""
    speed = clean[cup].copy()
    for donor in neighbours(flags.record, cup):
        gaps = np.isnan(speed) & ~np.isnan(clean[donor])
        both = ~np.isnan(clean[cup] + clean[donor])
        if not gaps.any() or both.sum() < MIN_FILL_ROWS or correlation(clean[cup], clean[donor]) < MIN_FILL_R:
            continue
        own, theirs = clean[cup][both], clean[donor][both]
        means = [group_means(each, sector[both], len(FILL_SECTORS) + 1, MIN_SECTOR_ROWS) for each in (own, theirs)]
        ratio = divide(means[0], means[1])
        speed[gaps] = clean[donor][gaps] * np.where(np.isnan(ratio), own.mean() / theirs.mean(), ratio)[sector[gaps]]
        flags.add(cup, gaps, Flag.FILLED)
    return speed
