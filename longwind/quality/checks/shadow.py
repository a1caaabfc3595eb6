"""Tower shadow: of two anemometers at one height, the one in the mast's lee reads low."""

import numpy as np

from longwind.geo.angles import Sectors, turn
from longwind.numerics.arrays import Array, divide, group_means
from longwind.quality.flags import Flag, Flags
from longwind.quality.sensors import paired_sensors
from longwind.sources.record import Channel

BINS = Sectors.of(72)
MIN_DEFICIT = 0.04
MIN_BIN_ROWS = 20
LEE_HALF_WIDTH_DEG = 15.0


def flag_tower_shadow(flags: Flags, direction: Array) -> None:
    """Flag the rows in which a paired anemometer is in the mast's lee."""
    for channel, rows in shadowed_rows(flags, direction).items():
        flags.add(channel, rows, Flag.TOWER_SHADOW)


def shadowed_rows(flags: Flags, direction: Array) -> dict[Channel, Array]:
    """Mark the directions in which an anemometer reads below its partner, and the lee of a boom of known bearing."""
    bins, in_lee = BINS.index(direction), {}
    for channel in flags.record.of("speed"):
        partners = paired_sensors(flags.record, channel)
        if not partners:
            continue
        partner, in_lee[channel] = partners[0], np.zeros(len(bins), dtype=bool)
        own, other = flags.clean(channel), flags.clean(partner)
        rows = (bins >= 0) & (np.fmax(own, other) > 4)
        ratio = group_means(divide(own, other)[rows], bins[rows], len(BINS), MIN_BIN_ROWS)
        if not np.isnan(ratio).all():
            shadowed = ratio < np.nanmedian(ratio) * (1 - MIN_DEFICIT)
            in_lee[channel] |= shadowed[bins] & (bins >= 0)
        # Equal bearings are a logger's defaults, or booms that share one lee and so leave no choice.
        if channel.boom_deg is not None and partner.boom_deg not in (None, channel.boom_deg):
            in_lee[channel] |= np.abs(turn(direction, np.array(channel.boom_deg + 180))) <= LEE_HALF_WIDTH_DEG
    return in_lee
