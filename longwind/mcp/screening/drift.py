"""Steps, trends and slow drift in a reference's speed, found by comparing it with the other references."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from longwind.findings import Evidence, Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference, source_numbers
from longwind.mcp.screening.breaks import LevelChange, anomalies, best_step, fit_trend, median_of_rows
from longwind.numerics.arrays import Array, moving_mean

MIN_STEP = 0.07
MIN_TREND = 0.09  # from the start of the record to its end
MIN_SCORE = 5.0
FAULTY_TRUST = 0.1


@dataclass(frozen=True)
class Outvoted:
    """The number of a reference that differs from the majority because they change, and those changes by number."""

    number: int
    changes: dict[int, LevelChange]


def correct_drift(
    references: list[Reference], grid: HourGrid, hours: Array, switches: CorrectionSwitches
) -> Iterator[Finding]:
    """Cut a reference short at a step, down-weight one with a trend, and measure how much each one wanders."""
    levels = np.array([monthly_level(grid, reference.wind.speed) for reference in references])
    if len(references) == 1:
        return
    for number, reference in enumerate(references):
        reference.drift_pct = (100 * against_others(levels, number)).tolist()
    suspects = list(range(len(references)))
    while changes := _next_changes(references, levels, suspects):
        for number, change, level in changes:
            suspects.remove(number)
            reference = references[number]
            if change.month:
                others = [other for other in references if other is not reference]
                yield handle_step(
                    reference,
                    others,
                    step=change,
                    level=level,
                    grid=grid,
                    hours=hours,
                    switches=switches,
                    share=1 / len(references),
                )
                levels[number] = monthly_level(grid, reference.wind.speed)
            else:
                yield _down_weight_trend(reference, change, level, grid, switches)
            if reference.trust < 1:
                levels[number] = np.nan
    _measure_wander(references, grid)
    if len(references) == 2 and len(suspects) == 2 and (apart := _significant_change(levels[0] - levels[1])):
        yield Finding(
            "references-diverge",
            f"References '{references[0].name}' and '{references[1].name}' drift {100 * abs(apart.size):.0f}% "
            "apart, and it is unclear which is at fault. A third reference would settle it.",
        )


def _next_changes(
    references: list[Reference], levels: Array, suspects: list[int]
) -> list[tuple[int, LevelChange, Array]]:
    """Return the references to correct next, each by its number, with its change and the comparison that shows it.

    The largest change comes first, since it also shows, diluted, in the other references' comparisons. The nodes of one
    source count as a single voice, so they cannot outvote a steady reference.
    """
    if changes := [(change, number) for number in suspects if (change := _own_change(levels, number))]:
        change, number = max(changes, key=lambda item: abs(item[0].size))
        return [(number, change, against_others(levels, number))]
    outvoted = find_outvoted(levels)
    if outvoted is None or any(source_numbers([references[number] for number in outvoted.changes])):
        return []
    return [
        (number, change, anomalies(levels[number] - levels[outvoted.number]))
        for number, change in outvoted.changes.items()
        if number in suspects
    ]


def find_outvoted(levels: Array) -> Outvoted | None:
    """Return a reference that changes against the others only because most of them change in their own records."""
    for number in range(len(levels)) if len(levels) > 2 else ():
        if _significant_change(against_others(levels, number)):
            others = (other for other in range(len(levels)) if other != number)
            changes = {other: change for other in others if (change := _own_change(levels[[other, number]], 0))}
            if len(changes) > 1:
                return Outvoted(number, changes)
    return None


def monthly_level(grid: HourGrid, speed: Array) -> Array:
    """Return the anomaly of the logarithm of each month's mean speed."""
    return anomalies(np.log(np.maximum(grid.monthly_means(speed), 0.05)))


def against_others(levels: Array, number: int) -> Array:
    """Return one reference's monthly level minus the median of the others'."""
    # Records of different spans have different baselines, so each pair is centred on its own overlap.
    pairs = [anomalies(levels[number] - other) for other in np.delete(levels, number, axis=0)]
    return median_of_rows(np.array(pairs))


def _significant_change(series: Array) -> LevelChange | None:
    step = best_step(series)
    if step is None:
        return None
    slope = fit_trend(series)
    change, min_size = (step, MIN_STEP) if step.explained >= slope.explained else (slope, MIN_TREND)
    return change if abs(change.size) > min_size and change.score > MIN_SCORE else None


def _own_change(levels: Array, number: int) -> LevelChange | None:
    """Return a reference's step or trend against the others, if the change lies in that reference itself."""
    difference = against_others(levels, number)
    change = _significant_change(difference)
    if change is None:
        return None
    # The change must show in the reference's own record more than in its neighbours'.
    own = np.where(np.isnan(difference), np.nan, levels[number])
    if change.month:
        own_size = float(np.nanmean(own[change.month :]) - np.nanmean(own[: change.month]))
    else:
        own_size = fit_trend(own).size
    other_count = np.count_nonzero(np.any(~np.isnan(levels), axis=1)) - 1
    min_share = 0.3 if other_count > 1 else 0.65
    return change if own_size / change.size > min_share else None


def drift_evidence(grid: HourGrid, level: Array) -> Evidence:
    """Return the plot of a monthly level, smoothed over a year."""
    months = grid.month_edges[0].astype("datetime64[M]")
    return evidence(months, {"yearly mean": 100 * moving_mean(level, 13)}, "Speed anomaly, yearly mean (%)")


def _down_weight_trend(
    reference: Reference, change: LevelChange, level: Array, grid: HourGrid, switches: CorrectionSwitches
) -> Finding:
    reference.trend_pct_per_decade = 100 * change.size * 120 / int(np.sum(~np.isnan(level)))
    observation = (
        f"Reference '{reference.name}' has a trend of {reference.trend_pct_per_decade:+.0f}% per decade relative to "
        "the other references"
    )
    message = f"{observation}, so it was given less weight."
    finding = Finding("reference-trend", message, reference.name, evidence=drift_evidence(grid, level))
    if switches.allow(finding):
        reference.trust = FAULTY_TRUST
    return switches.reported(finding, f"{observation}.")


def handle_step(
    reference: Reference,
    others: list[Reference],
    step: LevelChange,
    level: Array,
    grid: HourGrid,
    hours: Array,
    switches: CorrectionSwitches,
    share: float,
) -> Finding:
    """Keep only the campaign's side of a step, or down-weight the reference if the step is in mid-campaign.

    `others` are the references that do not have the step. `level` is the monthly series in which it was found, and
    `share` is this reference's assumed share of the result.
    """
    months, edges = grid.month_edges
    date = str(np.datetime64(int(months[step.month]), "M"))
    size_pct = 100 * float(np.expm1(step.size))
    reference.step = {"month": date, "size_pct": size_pct}
    opening = f"The speed of reference '{reference.name}' steps by {size_pct:+.0f}% around {date}"
    finding = Finding("reference-step", opening, reference.name, start=date, evidence=drift_evidence(grid, level))
    paired = hours[~np.isnan(reference.wind.speed[hours])]
    share_after = float(np.mean(paired >= edges[step.month]))
    if 0.25 < share_after < 0.75:
        if others:
            action, uncertainty_pct = "The reference was given less weight.", 0.0
        else:
            action = "The result may be biased, so add another reference."
            uncertainty_pct = abs(size_pct) / 2 * share**0.5
        observation = f"{opening}, in the middle of the campaign."
        finding = replace(finding, message=f"{observation} {action}", action=action)
        finding = finding.with_uncertainty(speed_pct=uncertainty_pct)
        if switches.allow(finding):
            reference.trust = FAULTY_TRUST
        return switches.reported(finding, observation)

    keep_after = share_after >= 0.75
    message = f"{opening}, so only its data {'after' if keep_after else 'before'} the step counts for the long term."
    finding = replace(finding, message=message)
    if switches.allow(finding):
        _cut_at_step(reference, others, grid, step.month, keep_after)
    return switches.reported(finding, f"{opening}.")


def _cut_at_step(reference: Reference, others: list[Reference], grid: HourGrid, month: int, keep_after: bool) -> None:
    months, edges = grid.month_edges
    first, end = reference.homogeneous_months or (0, len(months))
    reference.homogeneous_months = (month, end) if keep_after else (first, month)
    removed = (np.arange(grid.size) >= edges[month]) != keep_after
    # Hours that no other reference has stay in the series, but outside the long-term window.
    removed &= np.any([~np.isnan(other.wind.speed) for other in others], axis=0)
    wind = reference.wind
    reference.wind = Wind(np.where(removed, np.nan, wind.speed), np.where(removed, np.nan, wind.direction))


def _measure_wander(references: list[Reference], grid: HourGrid) -> None:
    """Set each reference's wander from the variances of the pairwise yearly differences (the three-cornered hat)."""
    levels = [monthly_level(grid, reference.wind.speed) for reference in references]
    count = len(references)
    variance = np.full((count, count), np.nan)
    for first, second in combinations(range(count), 2):
        difference = anomalies(levels[first] - levels[second])
        valid = ~np.isnan(difference)
        if valid.sum() >= 24:
            variance[first, second] = variance[second, first] = np.var(moving_mean(difference, 13)[valid])
    if np.isnan(variance).all():
        return
    typical = float(np.nanmedian(variance))
    variance = np.where(np.isnan(variance), typical, variance)
    np.fill_diagonal(variance, 0.0)
    own = variance.sum(1) / 2
    if count > 2:
        own = (variance.sum(1) - variance.sum() / 2 / (count - 1)) / (count - 2)
    for reference, share in zip(references, own, strict=True):
        # A few years cannot show that a station never drifts, hence the pull towards the typical value.
        reference.wander = float(np.sqrt(0.75 * max(share, 0.0) + 0.25 * typical / 2))
