"""Detect two anemometers whose channels were exchanged for a period, as happens after a visit to the mast.

A swap mirrors the difference between the two and leaves all else alone. So the difference is predicted from what a
swap cannot change, and the days are found on which it is the mirror image of that prediction.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, correlation, group_means, moving_mean, zero_gaps
from longwind.numerics.change_points import best_stretches, robust_sigma
from longwind.quality.edits import Edit
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import cups_at_different_levels, height_gap, paired_sensors
from longwind.sources.record import Channel

MIN_SPEED_MS = 2.0  # in less wind, the ratio of two cups is noise
MIN_DAYS = 7
INDEPENDENT_HOURS = 6  # the shear keeps its state for about this long
MAX_DAY_GAIN, EDGE_PENALTY = 3.0, 8.0  # in log likelihood, so that a few days of odd weather cannot make a swap
MIN_R = 0.25  # between the difference and its prediction, for the hour-to-hour changes to be evidence
MIRROR_SHARES = (0.5, 2.0)  # of the predicted size, for a mean or a slope to count as its mirror image
MIN_DIFFERENCE_FOR_REFERENCE = 0.05  # a reference cannot confirm less
THROUGHOUT_SHARE = 0.9  # of the days. On the rest, the two levels have nearly the same wind.
OTHER_CUPS = 4
MAX_SWAPS = 4


@dataclass(frozen=True)
class _Swap:
    """The days on which two channels are exchanged, what confirms it, and the share of their difference it explains."""

    upper: Channel
    lower: Channel
    days: Array
    confirmed_by: str
    explained: float


def check_swaps(inspection: Inspection, direction: Array) -> Iterator[Finding]:
    """Exchange two anemometers' channels back in the periods in which they were swapped."""
    flags, hourly_direction = inspection.flags, inspection.hourly_direction(direction)
    cups, pairs = [cup for cup in inspection.of("speed") if cup.height_m], cups_at_different_levels(flags.record)
    for _ in range(MAX_SWAPS if pairs else 0):
        speeds = {cup: inspection.hourly(flags.clean(cup)) for cup in cups}
        logs = {cup: np.log(np.where(speed > MIN_SPEED_MS, speed, np.nan)) for cup, speed in speeds.items()}
        swaps = [swap for pair in pairs if (swap := _find_swap(inspection, logs, *pair, hourly_direction))]
        if not swaps:
            return
        swap = max(swaps, key=lambda each: each.explained)
        finding = _swap_back(inspection, swap)
        yield finding
        if not inspection.corrections.allow(finding):
            return


def _find_swap(
    inspection: Inspection, logs: dict[Channel, Array], upper: Channel, lower: Channel, direction: Array
) -> _Swap | None:
    hours = np.flatnonzero(~np.isnan(logs[upper] - logs[lower]))
    if _follow_each_others_twins(inspection, logs, upper, lower):
        return _Swap(upper, lower, np.ones(len(direction) // 24, dtype=bool), "each follows the other's pair", 1.0)
    difference, day, day_count = (logs[upper] - logs[lower])[hours], hours // 24, len(direction) // 24
    daily = group_means(difference, day, day_count)
    if min(np.sum(daily > 0), np.sum(daily < 0)) < MIN_DAYS - 2:
        return None
    limit = 3 * robust_sigma(difference)
    difference = difference.clip(-limit, limit)
    level = (logs[upper] + logs[lower])[hours] / 2
    others = sorted(
        set(logs) - {upper, lower}, key=lambda cup: (min(height_gap(cup, upper), height_gap(cup, lower)), cup.name)
    )
    shears = [logs[cup][hours] - level for cup in others[:OTHER_CUPS]]
    predictors = _predictors(level, shears, hours, direction[hours])
    mirrored = _mirrored_days(difference, predictors, day, day_count)
    inside = mirrored[day]
    if min(len(np.unique(day[rows])) for rows in (inside, ~inside)) < MIN_DAYS:
        return None
    if inside.mean() > 0.5:  # the longer part gives the better prediction
        mirrored, inside = ~mirrored, ~inside
    predicted = np.linalg.lstsq(predictors[~inside], difference[~inside])[0] @ predictors.T
    if difference[inside].mean() * predicted[inside].mean() >= 0:
        return None
    expected = inspection.hourly(inspection.expected_speed)[hours]
    over_reference = level - np.log(np.where(expected > MIN_SPEED_MS, expected, np.nan))
    confirmed_by = _confirmation(difference, predicted, inside, over_reference)
    if confirmed_by is None:
        return None
    explained = 1 - np.var(difference - np.where(inside, -predicted, predicted)) / np.var(difference)
    if _is_in_order(inspection, logs, upper, lower, hours[inside]):
        mirrored = ~mirrored
    if any(advantage > 0 for advantage in _twin_advantages(inspection, logs, upper, lower, hours[mirrored[day]])):
        return None  # one channel still follows its twin, so only the other is at fault
    return _Swap(upper, lower, mirrored, confirmed_by, float(explained))


def _follow_each_others_twins(
    inspection: Inspection, logs: dict[Channel, Array], upper: Channel, lower: Channel
) -> bool:
    """Return whether the upper is the slower, and each follows the other's twin best on nearly all days."""
    record, day = inspection.flags.record, np.arange(len(logs[upper])) // 24
    twins = [next(iter(paired_sensors(record, cup)), None) for cup in (upper, lower)]
    if twins[0] is None or twins[1] is None or np.nansum(logs[upper] - logs[lower]) >= 0:
        return False
    for twin, own, other in ((twins[0], upper, lower), (twins[1], lower, upper)):
        advantage = group_means(np.abs(logs[own] - logs[twin]) - np.abs(logs[other] - logs[twin]), day)
        if np.sum(advantage > 0) < max(MIN_DAYS, THROUGHOUT_SHARE * np.count_nonzero(~np.isnan(advantage))):
            return False
    return True


def _predictors(level: Array, shears: list[Array], hours: Array, direction: Array) -> Array:
    """Return orthonormal columns that span the speed, the other cups' shear, the time of day and the direction."""
    angles = np.radians([15 * (hours % 24), direction, 2 * direction], dtype=np.float32)
    columns = [np.ones(len(hours)), level, *(wave(angle) for angle in angles for wave in (np.cos, np.sin))]
    for shear in shears:
        if len(known := np.sort(shear[~np.isnan(shear)])):
            low, median, high = np.interp([0.01, 0.5, 0.99], np.linspace(0, 1, len(known)), known)
            columns.append(shear.clip(low, high) - median)
    design = zero_gaps(np.array(columns))
    variances, axes = np.linalg.eigh(design @ design.T)
    kept = variances > 1e-9 * variances.max()
    return ((axes[:, kept] / np.sqrt(variances[kept])).T @ design).T


def _mirrored_days(difference: Array, predictors: Array, day: Array, day_count: int) -> Array:
    """Split the days into two groups between which the difference is mirrored, and mark one of them."""
    moments = np.array([np.bincount(day, column * difference, day_count) for column in predictors.T]).T
    # A day's moments point one way or the opposite way, so their principal axis is a first split.
    mirrored = moments @ np.linalg.eigh(moments.T @ moments)[1][:, -1] < 0
    for _ in range(2):
        upright = np.where(mirrored[day], -difference, difference)
        predicted = predictors @ (upright @ predictors)
        variance = max(float(np.var(upright - predicted)), 1e-6)
        gain = np.bincount(day, -2 * difference * predicted / variance, day_count) / INDEPENDENT_HOURS
        mirrored = best_stretches(gain.clip(-MAX_DAY_GAIN, MAX_DAY_GAIN), EDGE_PENALTY)
    return mirrored


def _confirmation(difference: Array, predicted: Array, inside: Array, over_reference: Array) -> str | None:
    """Return the second piece of evidence, in words. A wrong calibration can reverse two cups' order too."""
    low, high = MIRROR_SHARES
    if correlation(difference[~inside], predicted[~inside]) > MIN_R:
        slope = np.polyfit(predicted[inside], difference[inside], 1)[0]
        return "so are its changes from hour to hour" if low < -slope < high else None
    sides = [over_reference[rows & ~np.isnan(over_reference)] for rows in (inside, ~inside)]
    usual = float(difference[~inside].mean())
    if min(map(len, sides)) < 24 * MIN_DAYS / 2 or abs(usual) < MIN_DIFFERENCE_FOR_REFERENCE:
        return None
    is_mirrored = low < -difference[inside].mean() / usual < high
    is_level_kept = abs(sides[0].mean() - sides[1].mean()) < low * abs(usual)
    return "their mean is unchanged against the reference" if is_mirrored and is_level_kept else None


def _is_in_order(
    inspection: Inspection, logs: dict[Channel, Array], upper: Channel, lower: Channel, hours: Array
) -> bool:
    """Return whether the channels are right in these hours: each is near its twin, or else the upper is the faster."""
    order = float(np.mean((logs[upper] - logs[lower])[hours]))
    return next(_twin_advantages(inspection, logs, upper, lower, hours), order) > 0


def _twin_advantages(
    inspection: Inspection, logs: dict[Channel, Array], upper: Channel, lower: Channel, hours: Array
) -> Iterator[float]:
    """Yield for each working twin how much nearer it is in these hours to its own channel than to the other one."""
    for own, other in ((upper, lower), (lower, upper)):
        for twin in paired_sensors(inspection.flags.record, own):
            advantage = (np.abs(logs[other] - logs[twin]) - np.abs(logs[own] - logs[twin]))[hours]
            if np.count_nonzero(~np.isnan(advantage)) > len(hours) / 2:
                yield float(np.nanmean(advantage))


def _swap_back(inspection: Inspection, swap: _Swap) -> Finding:
    flags, rows = inspection.flags, swap.days[inspection.day]
    upper, lower = flags.values(swap.upper), flags.values(swap.lower)
    start, end = inspection.dates(rows & ~np.isnan(upper + lower))
    observation = (
        f"The channels '{swap.upper.name}' and '{swap.lower.name}' are swapped between {start} and {end}: the "
        f"difference between them is reversed, and {swap.confirmed_by}."
    )
    ratio = inspection.daily(flags.clean(swap.upper)) / inspection.daily(flags.clean(swap.lower)).clip(MIN_SPEED_MS)
    finding = Finding(
        "cup-departs",
        f"{observation} They were swapped back.",
        swap.upper.name,
        start,
        end,
        action="The two channels are swapped back.",
        cure="Check the wiring and the logger's channels at that date.",
        evidence=inspection.by_day({"as read": ratio}, "Upper speed over lower speed"),
    )
    # The hour of a visit is unknown, and a value that was flagged in one channel is no better in the other.
    near_edge = (moving_mean(1.0 * swap.days, 3) % 1 > 0)[inspection.day]
    unusable = near_edge | rows & np.isnan(flags.clean(swap.upper) + flags.clean(swap.lower)) & ~np.isnan(upper + lower)
    values = {swap.upper: np.where(rows, lower, upper), swap.lower: np.where(rows, upper, lower)}
    return inspection.apply_edit(finding, Edit(dict.fromkeys(values, unusable), values=values), observation)
