"""Gaps in the target's record that depend on its own wind speed or on the time of day.

Such gaps can bias the long-term mean. Other gaps do no harm, because the references account for them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import erfcx

from longwind.findings import Finding
from longwind.findings.effect import NOTABLE_EFFECT_PCT, with_effect, without_effect
from longwind.findings.evidence import evidence
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.yields import screened_yield
from longwind.numerics.arrays import Array, divide

MAX_GAP_HOURS = 48  # longer ones outlast the weather that began them
MIN_GAPS = 15
MIN_SCORE = 5.0
MIN_STATED_PCT = 2.0  # of energy. The wind in the gaps is a guess, whose effect is good to about half of this.
TAIL_SHARE = 0.3  # of the hours, which count as light wind or as high wind
SPARSE_HOUR_SHARE = 0.5  # relative to the hour of the day with the most data
UNSEEN_HOURS_UNCERTAINTY_PCT = 10.0  # for hours that were hardly measured; a typical daily cycle is this large


def find_selective_gaps(references: list[Reference], grid: HourGrid, hours: Array, target: Wind) -> Iterator[Finding]:
    """Report gaps that cluster at certain times of day, or in high or light wind."""
    start, end = (f"{grid.index[hour]:%Y-%m-%d}" for hour in hours[[0, -1]])
    yield from _gaps_by_time_of_day((grid.first + hours) % 24, start, end)
    yield from _gaps_by_wind_speed(references, grid, hours, target.speed, start, end)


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


def _gaps_by_wind_speed(
    references: list[Reference], grid: HourGrid, hours: Array, speed: Array, start: str, end: str
) -> Iterator[Finding]:
    lengths = np.diff(hours) - 1
    before = np.flatnonzero((lengths > 0) & (lengths <= MAX_GAP_HOURS))
    if len(before) < MIN_GAPS:
        return
    # Gaps that chance makes start in any wind alike, so only those beyond their number in one tail count.
    edges = (speed[before] + speed[before + 1]) / 2
    light_ms, high_ms = np.quantile(speed, [TAIL_SHARE, 1 - TAIL_SHARE])
    side = 1 if np.sum(edges > high_ms) > np.sum(edges < light_ms) else -1
    in_tail = edges > high_ms if side > 0 else edges < light_ms
    excess = (in_tail.sum() - TAIL_SHARE * len(edges)) / (1 - TAIL_SHARE)
    if excess < MIN_GAPS or excess / np.sqrt(len(edges) * TAIL_SHARE / (1 - TAIL_SHARE)) < MIN_SCORE:
        return
    missing = np.concatenate([np.arange(hours[row] + 1, hours[row + 1]) for row in before[in_tail]])
    best = max(references, key=lambda reference: reference.r).wind.speed
    whole = np.full(grid.size, np.nan)
    whole[hours], whole[missing] = speed, _speed_in_gaps(best, hours, speed, missing, side, excess / in_tail.sum())
    filled = np.flatnonzero(~np.isnan(whole))

    bins = np.rint(speed).astype(int)
    counts = np.bincount(bins)
    followed = 100 * divide(np.bincount(bins[before], minlength=bins.max() + 1), counts * (counts > 9))
    finding = Finding(
        "target-gaps",
        f"The target's gaps tend to occur in {'high' if side > 0 else 'light'} wind. Just before and after "
        f"{len(before)} gaps from {start} to {end}, the speed averaged {edges.mean():.1f} m/s, against "
        f"{speed.mean():.1f} m/s overall. The references make up for only a part of that.",
        "target",
        start=start,
        end=end,
        evidence=evidence(np.arange(len(followed)), {"followed by a gap": followed}, "Hours (%)", "Speed (m/s)"),
    )
    published, otherwise = (screened_yield(references, grid, each, whole[each]) for each in (hours, filled))
    finding = with_effect(finding, published, otherwise, uncertain_share=1.0)
    if abs(finding.effect_pct or 0) <= NOTABLE_EFFECT_PCT:
        finding = replace(finding, severity="note")
    yield finding if abs(finding.p50_effect_pct or 0) > MIN_STATED_PCT else without_effect(finding)


def _speed_in_gaps(reference: Array, hours: Array, speed: Array, missing: Array, side: int, share: float) -> Array:
    """Estimate the speed in the `missing` hours, if the wind in a `share` of them was as extreme as at their edges."""
    known = ~np.isnan(reference[hours])
    line = np.polyfit(reference[hours[known]], speed[known], 1)
    expected = np.polyval(line, reference[missing])
    scatter = max(float(np.std(speed[known] - np.polyval(line, reference[hours[known]]))), 1e-6)
    beyond = side * (np.interp(missing, hours, speed) - expected) / scatter
    tail_mean = np.sqrt(2 / np.pi) / erfcx(beyond / np.sqrt(2))  # of a normal distribution, in sigmas
    return np.maximum(expected + share * side * scatter * tail_mean, 0.0)
