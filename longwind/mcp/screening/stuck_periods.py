"""Periods in which a reference's speed is stuck, or in which an outage was filled with zeros."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference

STUCK_HOURS = 72
ZERO_HOURS = 12  # a calm can last this long too, but it begins and ends gradually
NOTABLE_SHARE = 0.003


def remove_stuck_periods(
    reference: Reference, grid: HourGrid, target: Wind, switches: CorrectionSwitches
) -> Iterator[Finding]:
    """Remove the periods in which the speed is constant for days, or drops abruptly to zero and stays there."""
    speed = reference.wind.speed
    # Any long period covers a whole block, so checking the blocks first skips the search for most records.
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
    if abrupt.sum() > 0.5 * zeros.sum():  # this record fills outages with zeros, so count every long run of them
        abrupt = zeros
    stuck = np.repeat((lengths >= STUCK_HOURS) | abrupt, lengths)
    if not stuck.any() or stuck[~np.isnan(target.speed)].mean() >= 0.9:
        return
    how = "was stuck for days" if lengths[abrupt].sum() < stuck.sum() / 2 else "dropped abruptly to zero"
    start, end = grid.index[np.flatnonzero(stuck)[[0, -1]]].strftime("%Y-%m-%d")
    observation = f"The speed of reference '{reference.name}' {how}"
    message = f"{observation}. The {stuck.sum():,} hours affected were left out."
    is_minor = lengths.max() < STUCK_HOURS and stuck.mean() < NOTABLE_SHARE
    finding = Finding("reference-stuck", message, reference.name, start, end, severity="note" if is_minor else None)
    if switches.allow(finding):
        reference.wind = Wind(np.where(stuck, np.nan, speed), np.where(stuck, np.nan, reference.wind.direction))
    yield switches.reported(finding, f"{observation}, which affects {stuck.sum():,} hours.")
