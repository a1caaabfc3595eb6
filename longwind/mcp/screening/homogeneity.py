"""Homogeneity tests of each reference against its own past, for steps that no other reference reveals.

A windy month shows in the directions too: in how often the wind comes from the prevailing side, and in how steadily it
blows. It also shows in the speed's relative changes over an hour and a day. A wrong calibration leaves all these alone.
Removing the part of the speed that they explain therefore removes natural variation that would hide the fault.
"""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import turn, unit_vector
from longwind.mcp.alignment.grid import HourGrid
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.breaks import MIN_SIDE_MONTHS, LevelChange, anomalies, best_step, fit_trend
from longwind.mcp.screening.drift import handle_step, monthly_level
from longwind.numerics.arrays import Array, divide, group_means, moving_mean

# No climate steps by this much for years. A smaller step is reported, but it could be wind, so the data is kept.
MIN_STEP, MIN_STEP_SCORE = 0.1, 4.0
MIN_TREND, MIN_TREND_SCORE = 0.08, 3.5  # from the start of the record to its end
MIN_RAW_SCORE = 3.0  # the speeds as read must show the step too
YEARLY_SIGMA = 0.025  # the part of the 4 to 6% inter-annual variability that the directions do not explain
MAX_STEPS = 3
DAY_HOURS = 24
MIN_KNOWN_SHARE = 0.8  # of the months, for a sign of the weather to be used
MIN_MONTHS_PER_SIGN = 5


def correct_inhomogeneities(
    references: list[Reference], grid: HourGrid, hours: Array, switches: CorrectionSwitches
) -> Iterator[Finding]:
    """Cut each reference short at a step in its own record.

    This finds the changes that a comparison misses, because the other references have no data then or share the
    change, as the nodes of one reanalysis do.
    """
    for _ in range(MAX_STEPS):
        trusted = [reference for reference in references if reference.trust == 1]
        levels = [_adjusted_level(reference, grid) for reference in trusted]
        shortened = False
        for number, (reference, level) in enumerate(zip(trusted, levels, strict=True)):
            change, others = _significant_step(level), levels[:number] + levels[number + 1 :]
            if change is None or any(_contradicts(other, level, change) for other in others):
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


def own_level(reference: Reference, grid: HourGrid) -> Array:
    """Return the monthly speed anomaly of the part of a reference that counts for the long term."""
    level = monthly_level(grid, reference.wind.speed)
    if reference.homogeneous_months:
        level[: reference.homogeneous_months[0]] = level[reference.homogeneous_months[1] :] = np.nan
    return level


def without_weather(level: Array, reference: Reference, grid: HourGrid) -> Array:
    """Return the monthly level, minus the part that the directions and the wind's relative changes explain."""
    speed, direction, month = reference.wind.speed, reference.wind.direction, grid.month[DAY_HOURS::5]

    def earlier(values: Array, hours: int) -> Array:
        return values[DAY_HOURS - hours : len(values) - hours : 5]

    def monthly(values: Array) -> Array:
        return group_means(values, month, len(level), min_count=20)

    turning = np.log(np.abs(turn(earlier(direction, 3), earlier(direction, 0))) + 2)
    signs = [monthly(part) for part in (*unit_vector(earlier(direction, 0)), turning)]
    for hours in (1, DAY_HOURS):
        change = monthly(np.abs(earlier(speed, 0) - earlier(speed, hours)))
        signs.append(np.log(divide(change, monthly(earlier(speed, 0))).clip(1e-3)))
    months = np.count_nonzero(~np.isnan(level))
    signs = [sign for sign in signs if np.count_nonzero(~np.isnan(sign + level)) > MIN_KNOWN_SHARE * months]
    if not signs:
        return level
    predictors = np.array([anomalies(sign) for sign in signs]).T
    # The fit uses month-to-month changes, because a step affects only one of them and a trend hardly any.
    changes, level_changes = np.diff(predictors, axis=0), np.diff(level)
    known = ~np.isnan(changes.sum(axis=1) + level_changes)
    if known.sum() < MIN_MONTHS_PER_SIGN * len(signs):
        return level
    return level - np.nan_to_num(predictors) @ np.linalg.lstsq(changes[known], level_changes[known])[0]


def _adjusted_level(reference: Reference, grid: HourGrid) -> Array:
    """Return the monthly level without the weather, or as it is where it has no step worth that work."""
    level = own_level(reference, grid)
    step = best_step(level)
    if step is None or abs(step.size) < MIN_STEP or step.score < MIN_RAW_SCORE:
        return level
    adjusted = without_weather(level, reference, grid)
    step = best_step(adjusted) or step
    # A new vane changes only the directions, so a step must also show in the unadjusted speeds.
    raw_size = np.nanmean(level[step.month :]) - np.nanmean(level[: step.month])
    return adjusted if np.sign(step.size) * raw_size > MIN_STEP else level * np.nan


def _significant_step(level: Array) -> LevelChange | None:
    """Return a step that is too large for the climate, unless a trend describes the change better."""
    step = best_step(level)
    if step is None:
        return None
    slope = fit_trend(level)
    # A few months can look steadier than the climate is, so inter-annual variability sets a floor on each error.
    before, after = (np.count_nonzero(~np.isnan(part)) / 12 for part in np.split(level, [step.month]))
    yearly = yearly_sigma(level)
    step_score = min(step.score, abs(step.size) / (yearly * np.sqrt(1 / before + 1 / after)))
    trend_score = min(slope.score, abs(slope.size) / (yearly * np.sqrt(12 / (before + after))))
    stepped = abs(step.size) > MIN_STEP and step_score > MIN_STEP_SCORE
    trending = abs(slope.size) > MIN_TREND and trend_score > MIN_TREND_SCORE
    return step if stepped and not (trending and slope.explained > step.explained) else None


def yearly_sigma(level: Array) -> float:
    """Estimate the inter-annual variability from the median yearly change, which a step or a trend hardly moves."""
    years = moving_mean(level, 13)[~np.isnan(level)]
    sigma = float(np.median(np.abs(years[12:] - years[:-12])) / 0.954)  # for normal data that median is 0.954 sigma
    return max(YEARLY_SIGMA, sigma)


def _contradicts(other: Array, level: Array, change: LevelChange) -> bool:
    """Return whether another reference covers the change without sharing it, which leaves it to `correct_drift`."""
    shared = np.where(np.isnan(level), np.nan, other)
    known = ~np.isnan(shared)
    if min(known[: change.month].sum(), known[change.month :].sum()) < MIN_SIDE_MONTHS:
        return False
    return bool((np.nanmean(shared[change.month :]) - np.nanmean(shared[: change.month])) / change.size < 0.6)
