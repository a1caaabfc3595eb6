"""Spells in which a reference's speed stands still, or in which an outage was filled with zeros."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference

DEAD_HOURS = 72
ZERO_HOURS = 12  # a calm can last this long too, but the wind dies into it
NOTABLE_SHARE = 0.003


def remove_dead_spells(
    reference: Reference, grid: HourGrid, target: Wind, mends: CorrectionSwitches
) -> Iterator[Finding]:
    speed = reference.wind.speed
    # Any long spell covers a whole block, and looking at blocks first spares most records the search.
    size = ZERO_HOURS // 2
    blocks = speed[: len(speed) // size * size].reshape(-1, size)
    suspects = blocks[blocks[:, 0] == blocks[:, -1]]
    if not (suspects == suspects[:, :1]).all(axis=1).any():
        return
    starts = np.flatnonzero(np.diff(speed, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(speed))
    edges = np.fmin(speed[np.maximum(starts - 1, 0)], speed[np.minimum(starts + lengths, len(speed) - 1)])
    zeros = (speed[starts] == 0) & (lengths >= ZERO_HOURS)
    abrupt = zeros & (edges > 0.6 * np.nanmean(speed))
    if abrupt.sum() > 0.5 * zeros.sum():  # this record writes its outages so, whatever the wind around them
        abrupt = zeros
    dead = np.repeat((lengths >= DEAD_HOURS) | abrupt, lengths)
    if not dead.any() or dead[~np.isnan(target.speed)].mean() >= 0.9:
        return
    how = "stuck for days" if lengths[abrupt].sum() < dead.sum() / 2 else "dropped to zero at once"
    start, end = grid.index[np.flatnonzero(dead)[[0, -1]]].strftime("%Y-%m-%d")
    words = f"Reference '{reference.name}': {dead.sum()} hours in which its speed {how} were left out."
    slight = lengths.max() < DEAD_HOURS and dead.mean() < NOTABLE_SHARE
    finding = Finding("reference-stuck", words, reference.name, start, end, severity="note" if slight else None)
    if mends.allow(finding):
        reference.wind = Wind(np.where(dead, np.nan, speed), np.where(dead, np.nan, reference.wind.direction))
    yield mends.reported(finding)
