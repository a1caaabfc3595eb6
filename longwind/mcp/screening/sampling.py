"""References that report only at some hours of the day: every third, or by day alone."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import bearing, unit_vector
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.numerics.arrays import Array, divide, group_means

MIN_SHARE = 0.1  # of its hours; fewer routine gaps cannot bend a mean
MAX_GAP_HOURS = 18
COARSE_GAP_HOURS = 6  # up to here the daily cycle is still sampled
NIGHT_UNCERTAINTY_PCT = 1.0


def fill_routine_gaps(reference: Reference, grid: HourGrid, mends: CorrectionSwitches) -> Iterator[Finding]:
    """Interpolate the hours at which it never reports. Otherwise the long-term mean would be of the others alone."""
    speed = reference.wind.speed
    missing = np.isnan(speed)
    seen = np.flatnonzero(~missing)
    if len(seen) > (1 - MIN_SHARE) * (np.ptp(seen) + 1):
        return
    hour = (grid.first + np.arange(grid.size)) % 24
    cell = grid.month * 24 + hour
    reported = group_means(1.0 * ~missing, cell, 24 * (grid.month[-1] + 1)).reshape(-1, 24)
    best = np.fmax.reduce(reported, axis=1)[:, None]
    silent = (reported < 0.25 * best) & (best > 0.5)
    gap_hours = np.zeros(grid.size, dtype=int)
    gap_hours[seen[0] : seen[-1]] = np.repeat(np.diff(seen), np.diff(seen))
    routine = missing & silent.ravel()[cell] & (gap_hours > 0) & (gap_hours <= MAX_GAP_HOURS)
    if routine.sum() < MIN_SHARE * (len(seen) + routine.sum()):
        return

    usual_gap = int(np.median(gap_hours[routine]))
    coarse = usual_gap <= COARSE_GAP_HOURS
    silent_hours = np.bincount(hour[routine], minlength=24)
    never = silent_hours > 0.5 * silent_hours.max()
    first, last = (int(np.flatnonzero(never & ~np.roll(never, side))[0]) if not never.all() else 0 for side in (1, -1))
    pattern = (
        f"only every {usual_gap} hours" if coarse else f"at no time of day from {first:02d}:00 to {last:02d}:59 UTC"
    )
    dates = grid.index[np.flatnonzero(routine)[[0, -1]]].strftime("%Y-%m-%d")
    finding = Finding(
        "reference-hours",
        f"Reference '{reference.name}' reports {pattern} ({dates[0]} to {dates[1]}). The missing hours of the day "
        "were interpolated.",
        reference.name,
        dates[0],
        dates[1],
        speed_uncertainty_pct=0.0 if coarse else NIGHT_UNCERTAINTY_PCT,
        severity="note" if coarse else None,
        evidence=evidence(
            np.arange(24), {"reported": 100 * group_means(1.0 * ~missing, hour)}, "Hours (%)", "Hour (UTC)"
        ),
    )
    if mends.allow(finding):
        complete = ~silent.any(axis=1)[grid.month]
        reference.wind = _interpolated(reference.wind, routine, _daily_cycle(speed, hour, complete)[hour])
    yield mends.reported(finding)


def _daily_cycle(speed: Array, hour: Array, complete: Array) -> Array:
    """From the months that have every hour, if there are some. Interpolation alone would miss a calm night."""
    means = group_means(np.where(complete, speed, np.nan), hour, 24, min_count=60)
    return np.ones(24) if np.isnan(means).any() else divide(means, np.array(means.mean()), 1.0)


def _interpolated(wind: Wind, gaps: Array, cycle: Array) -> Wind:
    seen, wanted = np.flatnonzero(~np.isnan(wind.speed)), np.flatnonzero(gaps)
    speed, direction = wind.speed.copy(), wind.direction.copy()
    speed[wanted] = np.interp(wanted, seen, wind.speed[seen] / cycle[seen]) * cycle[wanted]
    parts = (np.nan_to_num(part * wind.speed[seen]) for part in unit_vector(wind.direction[seen]))
    direction[wanted] = bearing(*(np.interp(wanted, seen, part) for part in parts))
    return Wind(speed, direction)
