"""References that report only at some hours of the day, such as every third hour or only in daylight."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import bearing, unit_vector
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.numerics.arrays import Array, divide, group_means

MIN_SHARE = 0.1  # routine gaps in a smaller share of the hours cannot bias the mean
MAX_GAP_HOURS = 18
COARSE_GAP_HOURS = 6  # up to here the daily cycle is still sampled
NIGHT_UNCERTAINTY_PCT = 1.0


def fill_routine_gaps(reference: Reference, grid: HourGrid, switches: CorrectionSwitches) -> Iterator[Finding]:
    """Interpolate the hours of the day at which a reference routinely does not report.

    Otherwise the long-term mean would represent only the hours at which it does.
    """
    speed = reference.wind.speed
    missing = np.isnan(speed)
    valid = np.flatnonzero(~missing)
    if len(valid) > (1 - MIN_SHARE) * (np.ptp(valid) + 1):
        return
    hour = (grid.first + np.arange(grid.size)) % 24
    cell = grid.month * 24 + hour
    reported = group_means(1.0 * ~missing, cell, 24 * (grid.month[-1] + 1)).reshape(-1, 24)
    best = np.fmax.reduce(reported, axis=1)[:, None]
    unreported = (reported < 0.25 * best) & (best > 0.5)
    gap_hours = np.zeros(grid.size, dtype=int)
    gap_hours[valid[0] : valid[-1]] = np.repeat(np.diff(valid), np.diff(valid))
    routine = missing & unreported.ravel()[cell] & (gap_hours > 0) & (gap_hours <= MAX_GAP_HOURS)
    if routine.sum() < MIN_SHARE * (len(valid) + routine.sum()):
        return

    median_gap = int(np.median(gap_hours[routine]))
    coarse = median_gap <= COARSE_GAP_HOURS
    pattern = f"reports only every {median_gap} hours" if coarse else _describe_daily_gap(hour[routine])
    dates = grid.index[np.flatnonzero(routine)[[0, -1]]].strftime("%Y-%m-%d")
    observation = f"From {dates[0]} to {dates[1]}, reference '{reference.name}' {pattern}."
    finding = Finding(
        "reference-hours",
        f"{observation} The missing hours of the day were interpolated.",
        reference.name,
        start=dates[0],
        end=dates[1],
        speed_uncertainty_pct=0.0 if coarse else NIGHT_UNCERTAINTY_PCT,
        severity="note" if coarse else None,
        evidence=evidence(
            np.arange(24), {"reported": 100 * group_means(1.0 * ~missing, hour)}, "Hours (%)", "Hour (UTC)"
        ),
    )
    if switches.allow(finding):
        complete = ~unreported.any(axis=1)[grid.month]
        reference.wind = _interpolate(reference.wind, routine, _daily_cycle(speed, hour, complete)[hour])
    yield switches.reported(finding, observation)


def _describe_daily_gap(hour: Array) -> str:
    """Say at what time of day the reference is missing, given the hour of the day of each routine gap."""
    counts = np.bincount(hour, minlength=24)
    missing = counts > 0.5 * counts.max()
    first = last = 0
    if not missing.all():
        first = int(np.flatnonzero(missing & ~np.roll(missing, 1))[0])
        last = int(np.flatnonzero(missing & ~np.roll(missing, -1))[0])
    return f"does not report between {first:02d}:00 and {last:02d}:59 UTC"


def _daily_cycle(speed: Array, hour: Array, complete: Array) -> Array:
    """Return the relative speed at each hour of the day in the complete months, or ones if there are too few.

    Interpolation alone would miss the lower wind at night.
    """
    means = group_means(np.where(complete, speed, np.nan), hour, 24, min_count=60)
    return np.ones(24) if np.isnan(means).any() else divide(means, np.array(means.mean()), 1.0)


def _interpolate(wind: Wind, gaps: Array, cycle: Array) -> Wind:
    valid, to_fill = np.flatnonzero(~np.isnan(wind.speed)), np.flatnonzero(gaps)
    speed, direction = wind.speed.copy(), wind.direction.copy()
    speed[to_fill] = np.interp(to_fill, valid, wind.speed[valid] / cycle[valid]) * cycle[to_fill]
    parts = (np.nan_to_num(part * wind.speed[valid]) for part in unit_vector(wind.direction[valid]))
    direction[to_fill] = bearing(*(np.interp(to_fill, valid, part) for part in parts))
    return Wind(speed, direction)
