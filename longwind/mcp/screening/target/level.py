"""Changes in the level of all the target's anemometers at once: steps, drifts and periods that end again."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.changes import describe_changes
from longwind.findings.effect import with_effect, without_effect
from longwind.findings.evidence import evidence
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.yields import screened_yield
from longwind.numerics.arrays import Array, moving_mean, weighted_mean
from longwind.numerics.change_points import Change, NoisySeries, fitted_path
from longwind.quality.reference_ratio import predict_speed, reference_ratio

MIN_SIZE = 0.03
MIN_DAYS, MIN_CAMPAIGN_DAYS = 10, 60
# docs/quality.md gives the share of sound campaigns that pass each. Below the second, the finding is only a note.
MIN_SCORE, WARNING_SCORE = 2.2, 3.8
FIRM_SCORE = 3.2  # for a change to be one of several
MIN_LASTING_SHARE = 0.3  # of a change's size. The seasons can hide the rest from a plain median.
MIN_CONFIRMING_SHARE = 0.4  # of a change's size, for a single reference to show it too
SPELL_DAYS = 30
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
    winds, equal = [reference.wind[span] for reference in usable], np.ones(len(usable))
    predictions = np.array([predict_speed(measured.speed, measured.direction, w.speed, w.direction) for w in winds])
    regional = weighted_mean(np.array([wind.speed for wind in winds]), equal)
    ratio = reference_ratio(measured.speed, weighted_mean(predictions, equal), regional)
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
    if not is_clear:
        changes = [_as_first_weeks(change, len(ratio.daily)) for change in changes]

    days = np.datetime64(grid.first + span.start, "h") + 24 * np.arange(len(ratio.daily))
    dates, path = days.astype("datetime64[D]").astype(str), fitted_path(changes, np.arange(len(days)))
    against = "references that agree with each other"
    if len(usable) == 1:
        against = f"reference '{usable[0].name}' (with only one reference, the change may be in either record)"
    advice = "Check the anemometers' calibration and the logger's settings at those dates."
    finding = Finding(
        "target-step",
        f"The target's speed {describe_changes(changes, dates)}, relative to {against}. "
        + (advice if is_clear else "The weather alone can do as much, though it seldom does."),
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
    steady = speed * np.exp(-fitted_path(changes, day))
    published, otherwise = (screened_yield(references, grid, hours, each) for each in (speed, steady))
    finding = with_effect(finding, published, otherwise)
    # The effect takes the first readings as right. After a lasting step, the last ones may be instead.
    effect_pct = finding.effect_pct or 0.0
    lasting = sum(change.size for change in changes if change.stop == len(days) and not change.is_drift)
    uncertainty_pct = math.hypot(effect_pct, effect_pct + 100 * math.expm1(-lasting)) / math.sqrt(2)
    if is_clear:
        yield finding.with_uncertainty(speed_pct=UNCERTAIN_SHARE * uncertainty_pct)
    else:
        yield without_effect(finding).with_uncertainty(speed_pct=NOTE_UNCERTAIN_SHARE * uncertainty_pct)


def _candidates(series: NoisySeries) -> list[Change]:
    """Return every firm change, or else the strongest weak one. A chain of weak ones would only trace the weather."""
    if firm := series.changes(MIN_DAYS, FIRM_SCORE):
        return firm
    strongest = series.strongest_change(MIN_DAYS)
    return [strongest] if strongest and strongest.score >= MIN_SCORE else []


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


def _as_first_weeks(change: Change, days: int) -> Change:
    """Read a step soon after the start as a change of the weeks before it, since one spell of weather can fill them."""
    if change.is_drift or change.stop < days or change.start > SPELL_DAYS:
        return change
    return replace(change, start=0, stop=change.start, size=-change.size)


def _most_show(change: Change, speed: Array, predictions: Array) -> bool:
    """Return whether more than half of the references show a change by themselves."""
    shape, showing = change.shape(np.arange(len(speed)) // 24), 0
    for predicted in predictions:
        known = ~np.isnan(speed + predicted)
        design = np.array([predicted[known], (predicted * shape)[known]]).T
        level, size = np.linalg.lstsq(design, speed[known])[0]
        showing += size / math.expm1(change.size) > MIN_CONFIRMING_SHARE * level
    return len(predictions) == 1 or showing > len(predictions) / 2
