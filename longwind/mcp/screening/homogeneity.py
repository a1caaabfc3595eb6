"""Homogeneity tests of each reference against its own past, for steps and trends that no other reference reveals.

A windy month shows in the directions too: in how often the wind comes from the prevailing side, and in how steadily it
blows. A fault in the speed leaves the directions alone. Removing the part of the speed that they explain therefore
removes natural variation that would hide the fault.
"""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import turn, unit_vector
from longwind.mcp.alignment.grid import HourGrid
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.breaks import MIN_SIDE_MONTHS, LevelChange, anomalies, best_step, fit_trend
from longwind.mcp.screening.drift import handle_step, monthly_level
from longwind.numerics.arrays import Array, group_means, moving_mean

MIN_STEP, MIN_STEP_SCORE = 0.07, 4.0
MIN_TREND, MIN_TREND_SCORE = 0.08, 3.5  # from the start of the record to its end
MIN_RAW_CHANGE = 0.05  # below this the directions are not analysed, which saves time on most records
YEARLY_SIGMA = 0.025  # the part of the 4 to 6% inter-annual variability that the directions do not explain
MAX_STEPS = 3


def correct_inhomogeneities(
    references: list[Reference], grid: HourGrid, hours: Array, switches: CorrectionSwitches
) -> Iterator[Finding]:
    """Cut each reference short at a step in its own record, and report any trend in it.

    This finds the changes that a comparison misses, because the other references have no data then or share the
    change, as the nodes of one reanalysis do.
    """
    for _ in range(MAX_STEPS):
        trusted = [reference for reference in references if reference.trust == 1]
        levels = [_adjusted_level(reference, grid) for reference in trusted]
        shortened = False
        for number, (reference, level) in enumerate(zip(trusted, levels, strict=True)):
            change, others = _significant_change(level), levels[:number] + levels[number + 1 :]
            if change is None or any(_contradicts(other, level, change) for other in others):
                continue
            if not change.month:
                if reference.trend_pct_per_decade is None:
                    yield _trend_finding(reference, level, change, grid, hours, count=len(trusted))
                continue
            if reference.step and not reference.homogeneous_months:
                continue  # its step has been reported, and the correction is switched off
            before = reference.homogeneous_months
            yield handle_step(
                reference,
                others=[],
                step=change,
                level=level,
                grid=grid,
                hours=hours,
                switches=switches,
                share=1 / len(trusted),
            )
            if reference.homogeneous_months != before:
                shortened = True
        if not shortened:
            return


def _adjusted_level(reference: Reference, grid: HourGrid) -> Array:
    """Return the monthly speed anomaly, minus the part that the directions explain where that is of use."""
    level = monthly_level(grid, reference.wind.speed)
    if reference.homogeneous_months:
        level[: reference.homogeneous_months[0]] = level[reference.homogeneous_months[1] :] = np.nan
    step = best_step(level)
    if step is None:
        return level
    step_is_small = abs(step.size) < MIN_RAW_CHANGE or step.score < 2
    if step_is_small and abs(fit_trend(level).size) < MIN_RAW_CHANGE:
        return level
    direction, month = reference.wind.direction, grid.month[3::5]
    turning = np.log(np.abs(turn(direction[:-3:5], direction[3::5])) + 2)
    parts = (*unit_vector(direction[3::5]), turning)
    predictors = np.array([anomalies(group_means(part, month, len(level), min_count=20)) for part in parts]).T
    # The fit uses month-to-month changes, because a step affects only one of them and a trend hardly any.
    changes, level_changes = np.diff(predictors, axis=0), np.diff(level)
    known = ~np.isnan(changes.sum(axis=1) + level_changes)
    if known.sum() < 0.8 * np.count_nonzero(~np.isnan(level_changes)):
        return level
    explained = np.nan_to_num(predictors) @ np.linalg.lstsq(changes[known], level_changes[known])[0]
    adjusted = level - explained
    step = best_step(adjusted)
    if step is None:
        return level
    # A new vane changes only the directions, so a step must also show in the unadjusted speeds.
    in_speeds = (np.nanmean(level[step.month :]) - np.nanmean(level[: step.month])) / step.size > 0.5
    return adjusted if in_speeds or abs(step.size) < MIN_STEP else level


def _significant_change(level: Array) -> LevelChange | None:
    step = best_step(level)
    if step is None:
        return None
    slope = fit_trend(level)
    # A few months can look steadier than the climate is, so inter-annual variability sets a floor on each error.
    before, after = (np.count_nonzero(~np.isnan(part)) / 12 for part in np.split(level, [step.month]))
    yearly = max(YEARLY_SIGMA, _yearly_sigma(level))
    step_score = min(step.score, abs(step.size) / (yearly * np.sqrt(1 / before + 1 / after)))
    trend_score = min(slope.score, abs(slope.size) / (yearly * np.sqrt(12 / (before + after))))
    stepped = abs(step.size) > MIN_STEP and step_score > MIN_STEP_SCORE
    trending = abs(slope.size) > MIN_TREND and trend_score > MIN_TREND_SCORE
    if trending and (slope.explained > step.explained or not stepped):
        return slope
    return step if stepped else None


def _yearly_sigma(level: Array) -> float:
    """Estimate the inter-annual variability from the median yearly change, which a step or a trend hardly moves."""
    years = moving_mean(level, 13)[~np.isnan(level)]
    return float(np.median(np.abs(years[12:] - years[:-12])) / 0.954)  # for normal data that median is 0.954 sigma


def _contradicts(other: Array, level: Array, change: LevelChange) -> bool:
    """Return whether another reference covers the change without sharing it, which leaves it to `correct_drift`."""
    shared = np.where(np.isnan(level), np.nan, other)
    known = ~np.isnan(shared)
    if not change.month:
        return known.sum() > 0.6 * np.sum(~np.isnan(level)) and fit_trend(shared).size / change.size < 0.6
    if min(known[: change.month].sum(), known[change.month :].sum()) < MIN_SIDE_MONTHS:
        return False
    return bool((np.nanmean(shared[change.month :]) - np.nanmean(shared[: change.month])) / change.size < 0.6)


def _trend_finding(
    reference: Reference, level: Array, change: LevelChange, grid: HourGrid, hours: Array, count: int
) -> Finding:
    months = np.flatnonzero(~np.isnan(level))
    reference.trend_pct_per_decade = 100 * change.size * 120 / len(months)
    # If the trend is a fault, the record's middle is off by this much from the campaign's level.
    bias_pct = 100 * change.size * float(months.mean() - grid.month[hours].mean()) / np.ptp(months)
    calendar = grid.month_edges[0].astype("datetime64[M]")
    start, end = (str(calendar[month]) for month in months[[0, -1]])
    finding = Finding(
        "reference-own-trend",
        f"Reference '{reference.name}' has a trend of {reference.trend_pct_per_decade:+.0f}% per decade from {start} "
        f"to {end}, and no other reference contradicts it. If the trend is a fault and not the climate, the long-term "
        f"mean is biased by about {bias_pct:+.0f}%.",
        reference.name,
        start=start,
        end=end,
        effect_pct=bias_pct / count,
        evidence=evidence(calendar, {"yearly mean": 100 * moving_mean(level, 13)}, "Against its own average (%)"),
    )
    # The trend is as likely to be a fault as not. References that share it share its error too, whereas the
    # uncertainty budget adds them in quadrature.
    return finding.with_uncertainty(speed_pct=abs(bias_pct) / np.sqrt(2 * count))
