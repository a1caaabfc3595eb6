"""Gaps in the target that depend on its own wind or on the hour. Gaps that the references can see do no harm."""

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
MIN_EDGE_SIGMAS = 0.7  # how far the wind beside the gaps lies from the usual
MIN_EFFECT_PCT = 0.3
THIN_HOUR_SHARE = 0.5  # of the fullest hour of the day
UNSEEN_HOURS_UNCERTAINTY_PCT = 10.0  # of the speed in hours that were hardly measured, as a daily cycle's usual size


def find_selective_gaps(references: list[Reference], grid: HourGrid, hours: Array, target: Wind) -> Iterator[Finding]:
    start, end = (f"{grid.index[hour]:%Y-%m-%d}" for hour in hours[[0, -1]])
    yield from _by_hour((grid.first + hours) % 24, start, end)
    yield from _by_wind(max(references, key=lambda each: each.r), hours, target.speed, start, end)


def _by_hour(hour: Array, start: str, end: str) -> Iterator[Finding]:
    counts = np.bincount(hour, minlength=24)
    thin = counts < THIN_HOUR_SHARE * counts.max()
    # A logger that reports every few hours still samples the daily cycle.
    if counts.max() < 20 or not np.all([np.roll(thin, step) for step in range(4)], axis=0).any():
        return
    missing = 1 - counts.mean() / counts.max()
    yield Finding(
        "target-hours",
        f"The target's gaps depend on the time of day: {thin.sum()} hours of the day have under half the data of the "
        f"fullest, and {missing:.0%} is missing from {start} to {end}. The daily cycle is partly a guess.",
        "target",
        start,
        end,
        speed_uncertainty_pct=UNSEEN_HOURS_UNCERTAINTY_PCT * float(missing),
        evidence=evidence(np.arange(24), {"measured": counts}, "Hours with data", "Hour (UTC)"),
    )


def _by_wind(reference: Reference, hours: Array, speed: Array, start: str, end: str) -> Iterator[Finding]:
    lengths = np.diff(hours) - 1
    before = np.flatnonzero((lengths > 0) & (lengths <= MAX_GAP_HOURS))
    if len(before) < MIN_GAPS:
        return
    edges = (speed[before] + speed[before + 1]) / 2
    sigmas = float((edges.mean() - speed.mean()) / speed.std())
    theirs = reference.wind.speed
    known = ~np.isnan(theirs[hours])
    if abs(sigmas) < MIN_EDGE_SIGMAS or abs(sigmas) * np.sqrt(len(before)) < MIN_SCORE:
        return
    # The wind in a gap was at least as extreme as at its edges. The fits see only what the reference says of it.
    missing = np.setdiff1d(np.arange(hours[0], hours[-1]), hours, assume_unique=True)
    missing = missing[np.repeat(lengths, lengths) <= MAX_GAP_HOURS]
    line = np.polyfit(theirs[hours[known]], speed[known], 1)
    expected, scatter = np.polyval(line, theirs[missing]), np.std(speed[known] - np.polyval(line, theirs[hours[known]]))
    side = np.sign(sigmas)
    beyond = side * (np.interp(missing, hours, speed) - expected) / scatter
    unseen = side * scatter * np.sqrt(2 / np.pi) / erfcx(beyond / np.sqrt(2))  # the mean of a normal's tail
    bias_pct = -100 * float(np.nansum(unseen) / (speed.sum() + np.nansum(expected)))
    if abs(bias_pct) < MIN_EFFECT_PCT:
        return
    bins = np.rint(speed).astype(int)
    followed = 100 * divide(
        np.bincount(bins[before], minlength=bins.max() + 1), np.bincount(bins) * (np.bincount(bins) > 9)
    )
    yield Finding(
        "target-gaps",
        f"The target's gaps come in {'high' if sigmas > 0 else 'light'} wind: beside {len(before)} gaps "
        f"({len(missing):,} hours, {start} to {end}) it blew {edges.mean():.1f} m/s, against a mean of "
        f"{speed.mean():.1f}. The long-term mean is likely {bias_pct:+.1f}% off.",
        "target",
        start,
        end,
        effect_pct=bias_pct,
        speed_uncertainty_pct=abs(bias_pct),
        evidence=evidence(np.arange(len(followed)), {"followed by a gap": followed}, "Hours (%)", "Speed (m/s)"),
    )
