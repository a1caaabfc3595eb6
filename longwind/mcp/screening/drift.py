"""Steps, trends and slow wander in the speed of a reference, judged against the others."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from longwind.findings import Evidence, Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.breaks import LevelChange, anomalies, best_step, median_of, trend
from longwind.numerics.arrays import Array, moving_mean

MIN_STEP = 0.07
MIN_TREND = 0.09  # from the start of the record to its end
MIN_SCORE = 5.0
FAULTY_TRUST = 0.1


def correct_drift(
    references: list[Reference], grid: HourGrid, hours: Array, mends: CorrectionSwitches
) -> Iterator[Finding]:
    """Shorten a reference that steps, trust one that trends less, and measure how each wanders."""
    levels = np.array([monthly_level(grid, reference.wind.speed) for reference in references])
    if len(references) == 1:
        return
    for number, reference in enumerate(references):
        reference.drift_pct = (100 * _against_others(levels, number)).tolist()
    suspects = list(range(len(references)))
    # The worst goes first, since its fault also shows, diluted, in the others' comparisons.
    while faults := [(fault, n) for n in suspects if (fault := _fault(levels, n))]:
        fault, number = max(faults, key=lambda item: abs(item[0].size))
        suspects.remove(number)
        reference = references[number]
        if fault.month:
            others = [other for other in references if other is not reference]
            yield from shorten(
                reference, others, fault, _against_others(levels, number), grid, hours, mends, 1 / len(references)
            )
            levels[number] = monthly_level(grid, reference.wind.speed)
        else:
            yield _distrust(reference, fault, _against_others(levels, number), grid, mends)
        if reference.trust < 1:
            levels[number] = np.nan
    _measure_wander(references, grid)
    if len(references) == 2 and len(suspects) == 2 and (fault := _change(levels[0] - levels[1])):
        yield Finding(
            "references-diverge",
            f"References '{references[0].name}' and '{references[1].name}' drift {100 * abs(fault.size):.0f}% "
            "apart, and it is unclear which is at fault. A third reference would settle it.",
        )


def monthly_level(grid: HourGrid, speed: Array) -> Array:
    return anomalies(np.log(np.maximum(grid.monthly_means(speed), 0.05)))


def _against_others(levels: Array, number: int) -> Array:
    # Records of different spans have different baselines, so each pair is centred on its own overlap.
    pairs = [anomalies(levels[number] - other) for other in np.delete(levels, number, axis=0)]
    return median_of(np.array(pairs))


def _change(series: Array) -> LevelChange | None:
    step = best_step(series)
    if step is None:
        return None
    slope = trend(series)
    change, least = (step, MIN_STEP) if step.explained >= slope.explained else (slope, MIN_TREND)
    return change if abs(change.size) > least and change.score > MIN_SCORE else None


def _fault(levels: Array, number: int) -> LevelChange | None:
    difference = _against_others(levels, number)
    change = _change(difference)
    if change is None:
        return None
    # The change must show in the reference's own record more than in its neighbours'.
    own = np.where(np.isnan(difference), np.nan, levels[number])
    if change.month:
        own_size = float(np.nanmean(own[change.month :]) - np.nanmean(own[: change.month]))
    else:
        own_size = trend(own).size
    judges = np.count_nonzero(np.any(~np.isnan(levels), axis=1)) - 1
    return change if own_size / change.size > (0.3 if judges > 1 else 0.65) else None


def _drift_evidence(grid: HourGrid, level: Array) -> Evidence:
    months = grid.month_edges[0].astype("datetime64[M]")
    return evidence(months, {"yearly mean": 100 * moving_mean(level, 13)}, "Speed anomaly, yearly mean (%)")


def _distrust(
    reference: Reference, change: LevelChange, level: Array, grid: HourGrid, mends: CorrectionSwitches
) -> Finding:
    reference.trend_pct_per_decade = 100 * change.size * 120 / int(np.sum(~np.isnan(level)))
    words = (
        f"Reference '{reference.name}' trends by {reference.trend_pct_per_decade:+.0f}% a decade against "
        "the others, so it was given less weight."
    )
    finding = Finding("reference-trend", words, reference.name, evidence=_drift_evidence(grid, level))
    if mends.allow(finding):
        reference.trust = FAULTY_TRUST
    return mends.reported(finding)


def shorten(
    reference: Reference,
    others: list[Reference],
    step: LevelChange,
    level: Array,
    grid: HourGrid,
    hours: Array,
    mends: CorrectionSwitches,
    share: float,
) -> Iterator[Finding]:
    """Keep the campaign's side of a step. `others` do not share it, and `share` is this one's part of the result."""
    months, edges = grid.month_edges
    date = str(np.datetime64(int(months[step.month]), "M"))
    size_pct = 100 * float(np.expm1(step.size))
    reference.step = {"month": date, "size_pct": size_pct}
    found = f"Reference '{reference.name}' steps by {size_pct:+.0f}% around {date}"
    finding = Finding("reference-step", found, reference.name, date, evidence=_drift_evidence(grid, level))
    paired = hours[~np.isnan(reference.wind.speed[hours])]
    share_after = float(np.mean(paired >= edges[step.month]))
    if 0.25 < share_after < 0.75:
        cure = "it was given less weight" if others else "the result may be biased: add another reference"
        uncertainty_pct = 0.0 if others else abs(size_pct) / 2 * share**0.5
        words, action = f"{found}, in the middle of the campaign, so {cure}.", f"{cure.capitalize()}."
        if mends.allow(
            finding := replace(finding, message=words, action=action).with_uncertainty(speed_pct=uncertainty_pct)
        ):
            reference.trust = FAULTY_TRUST
        yield mends.reported(finding)
        return
    after = share_after >= 0.75
    known = ~np.isnan(level)
    dropped = float(np.mean((np.flatnonzero(known) >= step.month) != after))
    effect_pct = 100 * float(np.expm1(step.size * dropped * (1 if after else -1))) * share
    words = f"{found}, so only its part {'from' if after else 'before'} then counts."
    # With no other to compare, some of a step may be the climate, or the step may be part of a trend.
    uncertainty_pct = 0.0 if others else abs(effect_pct) / 4 / share**0.5
    moved = "" if others else f" That moved the mean by about {effect_pct:+.0f}%."
    finding = replace(finding, message=words + moved, effect_pct=effect_pct).with_uncertainty(speed_pct=uncertainty_pct)
    yield mends.reported(finding)
    if not mends.allow(finding):
        return
    first, end = reference.sound_months or (0, len(months))
    reference.sound_months = (step.month, end) if after else (first, step.month)
    unsound = (np.arange(grid.size) >= edges[step.month]) != after
    # Hours that no other reference has stay in the series, but outside the long-term window.
    unsound &= np.any([~np.isnan(other.wind.speed) for other in others], axis=0)
    wind = reference.wind
    reference.wind = Wind(np.where(unsound, np.nan, wind.speed), np.where(unsound, np.nan, wind.direction))


def _measure_wander(references: list[Reference], grid: HourGrid) -> None:
    """Share out the variance of each pair's yearly difference (the three-cornered hat)."""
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
