"""Gaps in the target's record that depend on its own wind speed or on the time of day.

Such gaps can bias the long-term mean. Other gaps do no harm, because the references account for them.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import erfcx

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.numerics.arrays import Array, divide

MAX_GAP_HOURS = 48  # longer ones outlast the weather that began them
MIN_GAPS = 15
MIN_SCORE = 6.0
MIN_EDGE_SIGMAS = 0.7  # how far the speed beside the gaps must be from the mean, in standard deviations
MIN_EFFECT_PCT = 0.3
SPARSE_HOUR_SHARE = 0.5  # relative to the hour of the day with the most data
UNSEEN_HOURS_UNCERTAINTY_PCT = 10.0  # for hours that were hardly measured; a typical daily cycle is this large


def find_selective_gaps(references: list[Reference], grid: HourGrid, hours: Array, target: Wind) -> Iterator[Finding]:
    """Report gaps that cluster at certain times of day, or in high or light wind."""
    start, end = (f"{grid.index[hour]:%Y-%m-%d}" for hour in hours[[0, -1]])
    yield from _gaps_by_time_of_day((grid.first + hours) % 24, start, end)
    best = max(references, key=lambda reference: reference.r)
    yield from _gaps_by_wind_speed(best, hours, target.speed, start, end)


def _gaps_by_time_of_day(hour: Array, start: str, end: str) -> Iterator[Finding]:
    counts = np.bincount(hour, minlength=24)
    sparse = counts < SPARSE_HOUR_SHARE * counts.max()
    # A logger that reports every few hours still samples the daily cycle.
    four_in_a_row = np.all([np.roll(sparse, step) for step in range(4)], axis=0).any()
    if counts.max() < 20 or not four_in_a_row:
        return
    missing = 1 - counts.mean() / counts.max()
    yield Finding(
        "target-hours",
        f"The target's gaps depend on the time of day: {sparse.sum()} hours of the day have less than half the data "
        f"of the best-covered hour, and {missing:.0%} of the data is missing from {start} to {end}. The daily cycle "
        "is therefore partly estimated.",
        "target",
        start=start,
        end=end,
        speed_uncertainty_pct=UNSEEN_HOURS_UNCERTAINTY_PCT * float(missing),
        evidence=evidence(np.arange(24), {"measured": counts}, "Hours with data", "Hour (UTC)"),
    )


def _gaps_by_wind_speed(reference: Reference, hours: Array, speed: Array, start: str, end: str) -> Iterator[Finding]:
    lengths = np.diff(hours) - 1
    before = np.flatnonzero((lengths > 0) & (lengths <= MAX_GAP_HOURS))
    if len(before) < MIN_GAPS:
        return
    edges = (speed[before] + speed[before + 1]) / 2
    sigmas = float((edges.mean() - speed.mean()) / speed.std())
    reference_speed = reference.wind.speed
    known = ~np.isnan(reference_speed[hours])
    if abs(sigmas) < MIN_EDGE_SIGMAS or abs(sigmas) * np.sqrt(len(before)) < MIN_SCORE:
        return
    # The wind in a gap was at least as extreme as at its edges. The fits see only the part that the reference shows.
    missing = np.setdiff1d(np.arange(hours[0], hours[-1]), hours, assume_unique=True)
    missing = missing[np.repeat(lengths, lengths) <= MAX_GAP_HOURS]
    line = np.polyfit(reference_speed[hours[known]], speed[known], 1)
    expected = np.polyval(line, reference_speed[missing])
    scatter = np.std(speed[known] - np.polyval(line, reference_speed[hours[known]]))
    side = np.sign(sigmas)
    beyond = side * (np.interp(missing, hours, speed) - expected) / scatter
    # This is the mean of a normal distribution's tail.
    unseen = side * scatter * np.sqrt(2 / np.pi) / erfcx(beyond / np.sqrt(2))
    bias_pct = -100 * float(np.nansum(unseen) / (speed.sum() + np.nansum(expected)))
    if abs(bias_pct) < MIN_EFFECT_PCT:
        return
    bins = np.rint(speed).astype(int)
    counts = np.bincount(bins)
    followed = 100 * divide(np.bincount(bins[before], minlength=bins.max() + 1), counts * (counts > 9))
    yield Finding(
        "target-gaps",
        f"The target's gaps tend to occur in {'high' if sigmas > 0 else 'light'} wind. Just before and after "
        f"{len(before)} gaps ({len(missing):,} hours from {start} to {end}) the speed averaged {edges.mean():.1f} m/s, "
        f"against {speed.mean():.1f} m/s overall. The long-term mean is probably biased by {bias_pct:+.1f}%.",
        "target",
        start=start,
        end=end,
        effect_pct=bias_pct,
        speed_uncertainty_pct=abs(bias_pct),
        evidence=evidence(np.arange(len(followed)), {"followed by a gap": followed}, "Hours (%)", "Speed (m/s)"),
    )
