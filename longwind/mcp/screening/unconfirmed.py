"""Changes in a reference's own past that could be the climate, and that no other reference can check."""

import math
from dataclasses import dataclass, replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.changes import describe_changes
from longwind.findings.effect import without_effect
from longwind.findings.evidence import evidence
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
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
# docs/quality.md gives the share of sound references that pass each. Below the second, the finding is only a note.
MIN_SCORE, WARNING_SCORE = 2.3, 4.0
FIRM_SCORE = 3.0  # for the search to go on
EFFECT_SCORE = 5.0  # with less, much of a change is the climate's, and its effect counts only as uncertainty
MIN_RAW_SHARE = 0.4  # of a change's size in the speeds themselves, since a new vane changes only the directions
MIN_SHARED = 0.6  # another reference that shows less of a change than this contradicts it
UNCERTAIN_SHARE = 0.7  # of the effect, as a clear change is as likely to be a fault as not


@dataclass(frozen=True)
class _Past:
    """A reference's monthly level without the weather, and the same with its noise."""

    reference: Reference
    level: Array
    series: NoisySeries
    as_read: NoisySeries


def find_unconfirmed_changes(references: list[Reference], grid: HourGrid, hours: Array, speed: Array) -> list[Finding]:
    """Report such changes, with what they would be worth as faults. `speed` is the target's in these `hours`."""
    pasts = [past for reference in references if reference.trust == 1 and (past := _past(reference, grid))]
    by_code: dict[str, dict[str, list[Change]]] = {LASTING: {}, TEMPORARY: {}}
    for past in pasts:
        if past.reference.step and not past.reference.homogeneous_months:
            continue  # its step has been reported, and the correction is switched off
        others = [other for other in pasts if other is not past]
        for change in _changes_of(past):
            if _is_suspect(change, past, others):
                is_temporary = change.start > 0 and change.stop < len(past.level)
                is_temporary &= change.stop - change.start < MAX_EXCURSION_MONTHS
                by_code[TEMPORARY if is_temporary else LASTING].setdefault(past.reference.name, []).append(change)

    findings: list[Finding] = []
    for code, changes in ((code, changes) for code, changes in by_code.items() if changes):
        steadied = [_without_changes(reference, changes.get(reference.name, []), grid) for reference in references]
        published, otherwise = (screened_yield(each, grid, hours, speed) for each in (references, steadied))
        scores = {
            past.reference.name: max(_beyond_climate(change, past.level) for change in changes[past.reference.name])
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
        findings += reports if min(scores.values()) > EFFECT_SCORE else map(without_effect, reports)
    return findings


def _without_changes(reference: Reference, changes: list[Change], grid: HourGrid) -> Reference:
    factor = np.exp(-fitted_path(changes, np.arange(grid.month[-1] + 1)))[grid.month]
    return replace(reference, wind=Wind(reference.wind.speed * factor, reference.wind.direction))


def _past(reference: Reference, grid: HourGrid) -> _Past | None:
    as_read = own_level(reference, grid)
    if np.count_nonzero(~np.isnan(as_read)) < MIN_RECORD_MONTHS:
        return None
    level = without_weather(as_read, reference, grid)
    series, raw = (NoisySeries.of(values, np.ones(len(values)), CLIMATE) for values in (level, as_read))
    return _Past(reference, level, series, raw) if series and raw else None


def _changes_of(past: _Past) -> list[Change]:
    """Find a reference's changes. Sizes are plain means, since a windy year can begin as abruptly as a fault."""
    found = past.series.changes(MIN_MONTHS, MIN_SCORE, FIRM_SCORE)
    months = np.flatnonzero(~np.isnan(past.level))
    shapes = np.array([np.ones(len(months)), *(change.shape(months) for change in found)])
    sizes = np.linalg.lstsq(shapes.T, past.level[months])[0][1:]
    return [replace(change, size=float(size)) for change, size in zip(found, sizes, strict=True)]


def _beyond_climate(change: Change, level: Array) -> float:
    """Return a change's score, but no more than it has against the usual differences between years."""
    shape = change.shape(np.flatnonzero(~np.isnan(level)))
    years = float(np.var(shape)) * len(shape) / 12
    return min(change.score, abs(change.size) * math.sqrt(years) / yearly_sigma(level))


def _is_suspect(change: Change, past: _Past, others: list[_Past]) -> bool:
    """Return whether a change is in the speeds, and no other reference could show it to be this one's alone."""
    if abs(change.size) < MIN_SIZE or past.as_read.measure(change).size / change.size < MIN_RAW_SHARE:
        return False
    elsewhere = [other.series.measure(change) for other in others]
    return not any(each.error < 2 * change.error and each.size / change.size < MIN_SHARED for each in elsewhere)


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
        severity=None if is_clear else "note",
        evidence=evidence(calendar, {name: 100 * line for name, line in lines.items()}, "Against its own average (%)"),
    )
