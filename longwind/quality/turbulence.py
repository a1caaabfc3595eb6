"""Turbulence intensity: the standard deviation of speed over its mean."""

from typing import Any

import numpy as np

from longwind.arrays import group_means
from longwind.quality.flags import FAULTS, Flag, Flags
from longwind.quality.sensors import deviation
from longwind.sources.record import Channel

MIN_SPEED_MS = 4.0
MIN_BIN_ROWS = 10


def turbulence(flags: Flags, cups: list[Channel]) -> dict[str, Any] | None:
    """The mean above 4 m/s; and by whole m/s, the mean and the representative value (mean + 1.28 sd)."""
    pairs = [
        (flags.clean(cup, FAULTS | Flag.TOWER_SHADOW), flags.clean(spread))
        for cup in cups
        if (spread := deviation(flags.record, cup))
    ]
    if not pairs:
        return None
    speed, spread_ms = np.hstack(pairs)
    rows = (speed >= MIN_SPEED_MS) & (spread_ms > 0)
    if rows.sum() < MIN_BIN_ROWS:
        return None
    intensity, bins = 100 * spread_ms[rows] / speed[rows], np.rint(speed[rows]).astype(int)
    mean = group_means(intensity, bins, min_count=MIN_BIN_ROWS)
    representative = mean + 1.28 * np.sqrt(group_means((intensity - mean[bins]) ** 2, bins))
    table = [
        {"speed_ms": int(n), "mean_pct": float(mean[n]), "representative_pct": float(representative[n])}
        for n in np.flatnonzero(~np.isnan(mean))
    ]
    return {"mean_pct": float(intensity.mean()), "by_speed": table}
