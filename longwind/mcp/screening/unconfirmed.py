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
MAX_EXCURSION_SHARE = 1 / 3  # of the record. Beyond that, the rest is as likely to be the wrong part.
MIN_SIZE = 0.04
USUAL_YEARLY_SIGMA = 0.045  # of a yearly mean speed, before the weather is taken out
# docs/quality.md gives the share of sound references that pass each. Below the second, the finding is only a note.
MIN_SCORE, WARNING_SCORE = 2.3, 4.0
FIRM_SCORE = 3.0  # for the search to go on, and for a second search in the speeds as read
EFFECT_SCORE = 5.0  # with less, much of a change is the climate's, and its effect counts only as uncertainty
MIN_VIEW_SHARE = 0.4  # of a change's size in the other view. A new vane is in one view only, and so is the weather.
MIN_SHARED = 0.6  # another reference that shows less of a change than this contradicts it
UNCERTAIN_SHARE = 0.7  # of the effect, as a clear change is as likely to be a fault as not


@dataclass(frozen=True)
class _Past:
    """One view of a reference's monthly level: without the weather, or as it was read.

    Attributes:
        reference: The reference.
        level: The level in each month of the grid.
        series: The same with its noise.
        other_view: The level in the other view, which must show a change too.
        yearly_sigma: How much the years differ in this view.
        min_score: The score that a change needs in this view.
        source: A number that references from one source share.
    """

    reference: Reference
    level: Array
    series: NoisySeries
    other_view: NoisySeries
    yearly_sigma: float
    min_score: float
    source: int

    @property
    def months(self) -> Array:
        return np.flatnonzero(~np.isnan(self.level))

    def ends_reached(self, change: Change) -> int:
        """Count the ends of the reference's own record that a change reaches."""
        return int(change.start <= self.months[0]) + int(change.stop > self.months[-1])

    def code_of(self, change: Change) -> str:
        months = change.stop - change.start
        is_brief = months < min(MAX_EXCURSION_MONTHS, MAX_EXCURSION_SHARE * len(self.months))
        return TEMPORARY if is_brief and not self.ends_reached(change) else LASTING


def find_unconfirmed_changes(references: list[Reference], grid: HourGrid, hours: Array, speed: Array) -> list[Finding]:
    """Report such changes, with what they would be worth as faults. `speed` is the target's in these `hours`."""
    sourced = zip(references, source_numbers(references), strict=True)
    trusted = (_views(reference, source, grid) for reference, source in sourced if reference.trust == 1)
    views = [own for own in trusted if own]
    pasts: list[_Past] = []
    by_code: dict[str, dict[str, list[Change]]] = {LASTING: {}, TEMPORARY: {}}
    for own in views:
        if own[0].reference.step and not own[0].reference.homogeneous_months:
            continue  # its step has been reported, and the correction is switched off
        past, suspects = _clearest_view(own, [other for other in views if other is not own])
        pasts.append(past)
        for change in suspects:
            by_code[past.code_of(change)].setdefault(past.reference.name, []).append(change)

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


def _views(reference: Reference, source: int, grid: HourGrid) -> tuple[_Past, ...]:
    """Return the view without the weather and that as read, or none if the record is too short."""
    as_read = own_level(reference, grid)
    if np.count_nonzero(~np.isnan(as_read)) < MIN_RECORD_MONTHS:
        return ()
    level = without_weather(as_read, reference, grid)
    series, raw = (NoisySeries.of(values, np.ones(len(values)), CLIMATE) for values in (level, as_read))
    if not (series and raw):
        return ()
    unexplained = np.nanstd(np.diff(level)) / (np.nanstd(np.diff(as_read)) + 1e-9)
    yearly = max(yearly_sigma(level), USUAL_YEARLY_SIGMA * float(unexplained))
    return (
        _Past(reference, level, series, raw, yearly, MIN_SCORE, source),
        _Past(reference, as_read, raw, series, max(yearly_sigma(as_read), USUAL_YEARLY_SIGMA), FIRM_SCORE, source),
    )


def _clearest_view(own: tuple[_Past, ...], others: list[tuple[_Past, ...]]) -> tuple[_Past, list[Change]]:
    """Return the first view that shows a lasting change, or else the first view, with the changes in it.

    The view without the weather is the more sensitive. But a new vane puts false changes into it, which hide real ones.
    """
    found = [_suspect_changes(past, [other[number] for other in others]) for number, past in enumerate(own)]
    return next((each for each in found if LASTING in map(each[0].code_of, each[1])), found[0])


def _suspect_changes(past: _Past, others: list[_Past]) -> tuple[_Past, list[Change]]:
    """Return a view with its suspect changes. If it has firm changes that are no faults, its years are not steady."""
    found = _with_plain_sizes(past.series.changes(MIN_MONTHS, past.min_score, FIRM_SCORE), past.level)
    suspects = [change for change in found if _is_suspect(change, past, others)]
    # They are sized again, since the rest may have offset them.
    suspects = [change for change in _with_plain_sizes(suspects, past.level) if abs(change.size) >= MIN_SIZE]
    if sum(change.score > FIRM_SCORE for change in found) > len(suspects):
        past = replace(past, yearly_sigma=max(past.yearly_sigma, USUAL_YEARLY_SIGMA))
    return past, _with_plain_sizes(suspects, past.level)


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
    months, first = past.months, changes[0]
    is_simple = len(changes) == 1 and past.ends_reached(first) == (2 if first.is_drift else 1)
    sigma = past.yearly_sigma if is_simple else max(past.yearly_sigma, USUAL_YEARLY_SIGMA)
    return max(
        min(change.score, abs(change.size) * math.sqrt(np.var(change.shape(months)) * len(months) / 12) / sigma)
        for change in changes
    )


def _is_suspect(change: Change, past: _Past, others: list[_Past]) -> bool:
    """Return whether a change is in both views, and no other reference can show what it is.

    One that lacks the change leaves it to the comparison of references. One from another source that shares it shows
    that it is the climate.
    """
    # Sizes are compared as each is measured alone, since changes that overlap can inflate each other.
    alone = past.series.measure(change).size
    if abs(change.size) < MIN_SIZE or alone * change.size <= 0:
        return False
    if past.other_view.measure(change).size / alone < MIN_VIEW_SHARE:
        return False
    for other in others:
        there = other.series.measure(change)
        is_shared = there.size / alone > MIN_SHARED
        if there.error < 2 * change.error and not (is_shared and past.source == other.source):
            return False
    return True


def _report(code: str, past: _Past, changes: list[Change], grid: HourGrid, is_clear: bool) -> Finding:
    reference, calendar = past.reference, grid.month_edges[0].astype("datetime64[M]")
    months, dates = past.months, calendar.astype(str)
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
