"""Changes in a reference's own past that could be the climate, and that no other reference can check."""

import math
from dataclasses import dataclass, replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.catalogue import UNCERTAINTY_INCREASED
from longwind.findings.changes import describe_changes
from longwind.findings.effect import alarm_if_large, without_effect
from longwind.findings.evidence import evidence
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference, source_numbers
from longwind.mcp.screening.homogeneity import own_level, without_weather, yearly_sigma
from longwind.mcp.screening.yields import screened_yield, with_shared_effect, with_shared_uncertainty
from longwind.numerics.arrays import Array, moving_mean
from longwind.numerics.change_points import YEAR_DAYS, Change, Noise, NoisySeries, fitted_path

# Beyond the scatter of its months, the climate wanders by about 1% for years at a time.
CLIMATE = Noise(seasonal=0.0, slow=0.01, slow_days=2 * YEAR_DAYS, step_days=YEAR_DAYS / 12)
LASTING, TEMPORARY = "reference-own-trend", "reference-excursion"
MIN_MONTHS, MIN_RECORD_MONTHS = 6, 30
MAX_EXCURSION_MONTHS = 24
MIN_SIZE = 0.04
USUAL_YEARLY_SIGMA = 0.045  # of a yearly mean speed, before the weather is taken out
# docs/quality.md gives the share of sound references that pass each. Below the second, the finding is only a note.
MIN_SCORE, WARNING_SCORE = 2.3, 4.0
FIRM_SCORE = 3.0  # for the search to go on
EFFECT_SCORE = 5.0  # with less, much of a change is the climate's, and its effect counts only as uncertainty
MIN_RAW_SHARE = 0.4  # of a change's size in the speeds themselves, since a new vane changes only the directions
MIN_SHARED = 0.6  # another reference that shows less of a change than this contradicts it
UNCERTAIN_SHARE = 0.7  # of the effect, as a clear change is as likely to be a fault as not


@dataclass(frozen=True)
class _Past:
    """A reference's monthly level without the weather, the same with its noise, and how much its years differ."""

    reference: Reference
    level: Array
    series: NoisySeries
    as_read: NoisySeries
    yearly_sigma: float
    source: int


def find_unconfirmed_changes(references: list[Reference], grid: HourGrid, hours: Array, speed: Array) -> list[Finding]:
    """Report such changes, with what they would be worth as faults. `speed` is the target's in these `hours`."""
    sourced = zip(references, source_numbers(references), strict=True)
    pasts = [past for reference, source in sourced if reference.trust == 1 and (past := _past(reference, source, grid))]
    by_code: dict[str, dict[str, list[Change]]] = {LASTING: {}, TEMPORARY: {}}
    for past in pasts:
        if past.reference.step and not past.reference.homogeneous_months:
            continue  # its step has been reported, and the correction is switched off
        others = [other for other in pasts if other is not past]
        found = _with_plain_sizes(past.series.changes(MIN_MONTHS, MIN_SCORE, FIRM_SCORE), past.level)
        suspects = [change for change in found if _is_suspect(change, past, others)]
        # They are sized again, since the rest may have offset them.
        suspects = [change for change in _with_plain_sizes(suspects, past.level) if abs(change.size) >= MIN_SIZE]
        for change in _with_plain_sizes(suspects, past.level):
            is_temporary = change.start > 0 and change.stop < len(past.level)
            is_temporary &= change.stop - change.start < MAX_EXCURSION_MONTHS
            by_code[TEMPORARY if is_temporary else LASTING].setdefault(past.reference.name, []).append(change)

    findings: list[Finding] = []
    for code, changes in ((code, changes) for code, changes in by_code.items() if changes):
        steadied = [_without_changes(reference, changes.get(reference.name, []), grid) for reference in references]
        published, otherwise = (screened_yield(each, grid, hours, speed) for each in (references, steadied))
        scores = {
            past.reference.name: _beyond_climate(changes[past.reference.name], past)
            for past in pasts
            if past.reference.name in changes
        }
        reports = [
            _report(code, past, changes[name], grid, is_clear=scores[name] > WARNING_SCORE)
            for past in pasts
            if (name := past.reference.name) in changes
        ]
        share = UNCERTAIN_SHARE * min(max(scores.values()) / WARNING_SCORE, 1) ** 2
        reports = with_shared_uncertainty(with_shared_effect(reports, published, otherwise), share)
        reports = [alarm_if_large(report) for report in reports]
        findings += reports if min(scores.values()) > EFFECT_SCORE else map(without_effect, reports)
    return findings


def _without_changes(reference: Reference, changes: list[Change], grid: HourGrid) -> Reference:
    factor = np.exp(-fitted_path(changes, np.arange(grid.month[-1] + 1)))[grid.month]
    return replace(reference, wind=Wind(reference.wind.speed * factor, reference.wind.direction))


def _past(reference: Reference, source: int, grid: HourGrid) -> _Past | None:
    as_read = own_level(reference, grid)
    if np.count_nonzero(~np.isnan(as_read)) < MIN_RECORD_MONTHS:
        return None
    level = without_weather(as_read, reference, grid)
    series, raw = (NoisySeries.of(values, np.ones(len(values)), CLIMATE) for values in (level, as_read))
    unexplained = np.nanstd(np.diff(level)) / (np.nanstd(np.diff(as_read)) + 1e-9)
    yearly = max(yearly_sigma(level), USUAL_YEARLY_SIGMA * float(unexplained))
    return _Past(reference, level, series, raw, yearly, source) if series and raw else None


def _with_plain_sizes(changes: list[Change], level: Array) -> list[Change]:
    """Size the changes by ordinary least squares, since a windy year can begin as abruptly as a fault."""
    months = np.flatnonzero(~np.isnan(level))
    shapes = np.array([np.ones(len(months)), *(change.shape(months) for change in changes)])
    sizes = np.linalg.lstsq(shapes.T, level[months])[0][1:]
    return [replace(change, size=float(size)) for change, size in zip(changes, sizes, strict=True)]


def _beyond_climate(changes: list[Change], past: _Past) -> float:
    """Return the highest score of some changes, but no more than they have against the differences between years.

    Some run of years can always be picked out. So only a single step or a trend of the whole record is judged by the
    record's own variation without the weather, and any other shape by a climate's whole variation.
    """
    months, first = np.flatnonzero(~np.isnan(past.level)), changes[0]
    ends_reached = (first.start == 0) + (first.stop == len(past.level))
    is_simple = len(changes) == 1 and ends_reached == (2 if first.is_drift else 1)
    sigma = past.yearly_sigma if is_simple else max(past.yearly_sigma, USUAL_YEARLY_SIGMA)
    return max(
        min(change.score, abs(change.size) * math.sqrt(np.var(change.shape(months)) * len(months) / 12) / sigma)
        for change in changes
    )


def _is_suspect(change: Change, past: _Past, others: list[_Past]) -> bool:
    """Return whether a change is in the speeds, and no other reference can show what it is.

    One that lacks the change leaves it to the comparison of references. One from another source that shares it shows
    that it is the climate.
    """
    if abs(change.size) < MIN_SIZE or past.as_read.measure(change).size / change.size < MIN_RAW_SHARE:
        return False
    for other in others:
        there = other.series.measure(change)
        is_shared = there.size / past.series.measure(change).size > MIN_SHARED
        if there.error < 2 * change.error and not (is_shared and past.source == other.source):
            return False
    return True


def _report(code: str, past: _Past, changes: list[Change], grid: HourGrid, is_clear: bool) -> Finding:
    reference, calendar = past.reference, grid.month_edges[0].astype("datetime64[M]")
    months, dates = np.flatnonzero(~np.isnan(past.level)), calendar.astype(str)
    if is_clear and code == LASTING and changes[0].is_drift:
        reference.trend_pct_per_decade = 100 * changes[0].size * 120 / (changes[0].stop - changes[0].start)
    path = fitted_path(changes, np.arange(len(calendar)))
    lines = {"yearly mean": moving_mean(past.level, 13), "fitted": path + np.nanmean(past.level - path)}
    return Finding(
        code,
        f"The speed of reference '{reference.name}' {describe_changes(changes, dates)}, and no other reference "
        "contradicts that. It may be a fault or the climate, so the data was kept.",
        reference.name,
        start=str(dates[max(min(change.start for change in changes), months[0])]),
        end=str(dates[min(max(change.stop for change in changes) - 1, months[-1])]),
        action=UNCERTAINTY_INCREASED,
        severity=None if is_clear else "note",
        evidence=evidence(calendar, {name: 100 * line for name, line in lines.items()}, "Against its own average (%)"),
    )
