"""Changes in the level of all the target's anemometers at once: steps, drifts and periods that end again."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.changes import describe_changes
from longwind.findings.effect import alarm_if_large, with_effect, without_effect
from longwind.findings.evidence import evidence
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.yields import screened_yield
from longwind.numerics.arrays import Array, moving_mean, weighted_mean
from longwind.numerics.change_points import Change, NoisySeries, fitted_path
from longwind.quality.reference_ratio import ReferenceRatio, predict_speed, reference_ratio

MIN_SIZE = 0.03
MIN_DAYS = 24  # one spell of weather can fill a shorter stretch
MIN_CAMPAIGN_DAYS = 60
# docs/quality.md gives the share of sound campaigns that pass each. Below the second, the finding is only a note.
MIN_SCORE, WARNING_SCORE = 2.2, 3.8
FIRM_SCORE = 3.2  # for a change to be one of several
MIN_LASTING_SHARE = 0.3  # of a change's size. The seasons can hide the rest from a plain median.
MIN_CONFIRMING_SHARE = 0.4  # of a change's size, for a single reference to show it too
MAJORITY, ENDS_RIGHT_CHANCE = 2 / 3, 0.25
MIN_STATED_CHANCE = 0.05  # for the message to give the effect if the other readings are right
MAX_HOURS = 10 * 8766
UNCERTAIN_SHARE, NOTE_UNCERTAIN_SHARE = 0.9, 0.6  # of the effect, as the root of the chance that it is a fault


def find_level_changes(references: list[Reference], grid: HourGrid, hours: Array, target: Wind) -> Iterator[Finding]:
    """Report changes in the target's speed. None is corrected, because nothing shows which readings are right.

    `target` covers the whole grid, and has a speed in these `hours`.
    """
    span = slice(max(int(hours[0]), int(hours[-1]) - MAX_HOURS), int(hours[-1]) + 1)
    measured = target[span]
    usable = [each for each in references if each.trust == 1 and np.mean(np.isnan(each.wind.speed[hours])) < 0.5]
    if not usable or len(measured.speed) < 24 * MIN_CAMPAIGN_DAYS:
        return
    winds = [reference.wind[span] for reference in usable]
    predictions, ratio = _compare(measured, measured.speed, winds)
    found = _candidates(ratio.series) if ratio.series else []
    changes = [
        change
        for change in found
        if abs(change.size) > MIN_SIZE
        and _lasts(change, found, ratio.daily)
        and _most_show(change, measured.speed, predictions)
    ]
    if not changes:
        return
    is_clear = max(change.score for change in changes) > WARNING_SCORE
    # The regression has absorbed a part of each change, so it is fitted again without them.
    steadied = measured.speed * np.exp(-fitted_path(changes, np.arange(len(measured.speed)) // 24))
    ratio = _compare(measured, steadied, winds)[1]
    changes = [ratio.series.measure_among(change, changes) if ratio.series else change for change in changes]

    days = np.datetime64(grid.first + span.start, "h") + 24 * np.arange(len(ratio.daily))
    dates, path = days.astype("datetime64[D]").astype(str), fitted_path(changes, np.arange(len(days)))
    against = "references that agree with each other"
    if len(usable) == 1:
        against = f"reference '{usable[0].name}' (with only one reference, the change may be in either record)"
    advice = "Check the anemometers' calibration and the logger's settings at those dates."
    finding = Finding(
        "target-step",
        f"The target's speed {describe_changes(changes, dates)}, relative to {against}. "
        + (advice if is_clear else "The evidence is weak, so it may be the weather."),
        "target",
        start=str(dates[min(change.start for change in changes)]),
        end=str(dates[max(change.stop for change in changes) - 1]),
        severity=None if is_clear else "note",
        evidence=evidence(
            days,
            {"by week": 100 * moving_mean(ratio.daily, 7), "fitted": 100 * (path + np.nanmean(ratio.daily - path))},
            "Relative to the references (%)",
        ),
    )
    speed, day = target.speed[hours], (hours - span.start) // 24
    right_level, other_level, chance = _likely_levels(changes, len(days))
    steady = speed * np.exp(right_level - fitted_path(changes, day))
    published, otherwise = (screened_yield(references, grid, hours, each) for each in (speed, steady))
    finding = with_effect(finding, published, otherwise)
    effect_pct = finding.effect_pct or 0.0
    other_pct = effect_pct + 100 * math.expm1(right_level - other_level)
    uncertainty_pct = math.sqrt((1 - chance) * effect_pct**2 + chance * other_pct**2)
    if is_clear and chance > MIN_STATED_CHANCE and effect_pct * other_pct < 0:
        doubt = f"If the last readings are the right ones, the effect on the mean speed is {other_pct:+.0f}% instead."
        finding = replace(finding, message=f"{finding.message} {doubt}")
    if is_clear:
        yield finding.with_uncertainty(speed_pct=UNCERTAIN_SHARE * uncertainty_pct)
    else:
        yield alarm_if_large(without_effect(finding).with_uncertainty(speed_pct=NOTE_UNCERTAIN_SHARE * uncertainty_pct))


def _compare(measured: Wind, to_fit: Array, winds: list[Wind]) -> tuple[Array, ReferenceRatio]:
    """Return each reference's prediction of the speeds `to_fit`, and the measured speed's ratio to their mean."""
    predictions = np.array([predict_speed(to_fit, measured.direction, wind.speed, wind.direction) for wind in winds])
    equal = np.ones(len(winds))
    regional = weighted_mean(np.array([wind.speed for wind in winds]), equal)
    return predictions, reference_ratio(measured.speed, weighted_mean(predictions, equal), regional)


def _candidates(series: NoisySeries) -> list[Change]:
    """Return the firm changes, or else one weak one, which would only blur the size of a firm one."""
    return series.changes(MIN_DAYS, FIRM_SCORE) or series.changes(MIN_DAYS, MIN_SCORE, FIRM_SCORE)


def _lasts(change: Change, found: list[Change], daily: Array) -> bool:
    """Return whether a change shows in the median of its days, and not only at an abrupt edge."""
    days = np.flatnonzero(~np.isnan(daily))
    rest = daily[days] - fitted_path([other for other in found if other is not change], days)
    shape = change.shape(days)
    inside = shape > shape.max() / 2
    if inside.all() or not inside.any():
        return False
    size = (np.median(rest[inside]) - np.median(rest[~inside])) / (shape[inside].mean() - shape[~inside].mean())
    return bool(size / change.size > MIN_LASTING_SHARE)


def _likely_levels(changes: list[Change], days: int) -> tuple[float, float, float]:
    """Return the level that is probably right, another that may be, and its chance. The first readings are at zero.

    They are taken as right, unless most of the campaign lies between two ends that are low or high alike, as one season
    can make them. After a lasting step the last readings may be right instead, and more so the longer they have held.
    That is likelier after a rise, which a repair makes, than after a fall.
    """
    steps = [change for change in changes if not change.is_drift]
    for change in steps:
        if change.start > 0 and change.stop < days and change.stop - change.start > MAJORITY * days:
            return change.size, 0.0, ENDS_RIGHT_CHANCE
    lasting = [change for change in steps if change.stop == days]
    last_share = 1 - max((change.start for change in lasting), default=days) / days
    last_level = sum(change.size for change in lasting)
    return 0.0, last_level, min(last_share if last_level > 0 else 2 * last_share**2, 0.5)


def _most_show(change: Change, speed: Array, predictions: Array) -> bool:
    """Return whether more than half of the references show a change by themselves."""
    shape, showing = change.shape(np.arange(len(speed)) // 24), 0
    for predicted in predictions:
        known = ~np.isnan(speed + predicted)
        design = np.array([predicted[known], (predicted * shape)[known]]).T
        level, size = np.linalg.lstsq(design, speed[known])[0]
        showing += size / math.expm1(change.size) > MIN_CONFIRMING_SHARE * level
    return len(predictions) == 1 or showing > len(predictions) / 2
