"""Steps and trends that no neighbour can show: each reference against its own past.

A month's windiness shows in its directions too: in how often the wind comes from the prevailing side, and in how
steadily it blows. A fault in the speed leaves those alone, so taking their part out leaves less climate to hide it.
"""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import turn, unit_vector
from longwind.mcp.alignment.grid import HourGrid
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.breaks import MIN_SIDE_MONTHS, LevelChange, anomalies, best_step, trend
from longwind.mcp.screening.drift import monthly_level, shorten
from longwind.numerics.arrays import Array, group_means, moving_mean

MIN_STEP, MIN_STEP_SCORE = 0.07, 4.0
MIN_TREND, MIN_TREND_SCORE = 0.08, 3.5  # from the start of the record to its end
WORTH_A_LOOK = 0.05  # a smaller raw change spares most records the work on their directions
YEARLY_SIGMA = 0.025  # of the 4 to 6% by which years differ, what their directions do not explain
MAX_STEPS = 3


def correct_own_changes(
    references: list[Reference], grid: HourGrid, hours: Array, mends: CorrectionSwitches
) -> Iterator[Finding]:
    """For changes where the other references are absent, or share them as the nodes of one product do."""
    for _ in range(MAX_STEPS):
        sound = [each for each in references if each.trust == 1]
        levels = [_own_level(each, grid) for each in sound]
        shortened = False
        for number, (reference, level) in enumerate(zip(sound, levels, strict=True)):
            change, others = _change(level), levels[:number] + levels[number + 1 :]
            if change is None or any(_refutes(other, level, change) for other in others):
                continue
            if not change.month:
                if reference.trend_pct_per_decade is None:
                    yield _trend_finding(reference, level, change, grid, hours, len(sound))
            elif reference.sound_months or not reference.step:  # else its mend is switched off, and it was named
                before = reference.sound_months
                yield from shorten(reference, [], change, level, grid, hours, mends, 1 / len(sound))
                shortened |= reference.sound_months != before
        if not shortened:
            return


def _own_level(reference: Reference, grid: HourGrid) -> Array:
    level = monthly_level(grid, reference.wind.speed)
    if reference.sound_months:
        level[: reference.sound_months[0]] = level[reference.sound_months[1] :] = np.nan
    step = best_step(level)
    if step is None or ((abs(step.size) < WORTH_A_LOOK or step.score < 2) and abs(trend(level).size) < WORTH_A_LOOK):
        return level
    direction, month = reference.wind.direction, grid.month[3::5]
    turning = np.log(np.abs(turn(direction[:-3:5], direction[3::5])) + 2)
    parts = (*unit_vector(direction[3::5]), turning)
    signs = np.array([anomalies(group_means(part, month, len(level), min_count=20)) for part in parts]).T
    # Fitted on the changes from month to month, of which a step spoils one and a trend none.
    changes, moves = np.diff(signs, axis=0), np.diff(level)
    known = ~np.isnan(changes.sum(axis=1) + moves)
    if known.sum() < 0.8 * np.count_nonzero(~np.isnan(moves)):
        return level
    explained = np.nan_to_num(signs) @ np.linalg.lstsq(changes[known], moves[known])[0]
    # A new vane changes the directions alone, so the change must be in the speeds as well.
    left = best_step(level - explained)
    in_speeds = left and (np.nanmean(level[left.month :]) - np.nanmean(level[: left.month])) / left.size > 0.5
    return level - explained if in_speeds or (left and abs(left.size) < MIN_STEP) else level


def _change(level: Array) -> LevelChange | None:
    step = best_step(level)
    if step is None:
        return None
    slope = trend(level)
    # A few months can look steadier than the climate is, so each error has a floor from how much years differ.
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
    """From the median change between a year and the next, which a step or a trend hardly moves."""
    years = moving_mean(level, 13)[~np.isnan(level)]
    return float(np.median(np.abs(years[12:] - years[:-12])) / 0.954)  # 0.954 sigma, for normal years


def _refutes(other: Array, level: Array, change: LevelChange) -> bool:
    """Whether another reference covers the change without sharing it. Comparing the two has then had its say."""
    shared = np.where(np.isnan(level), np.nan, other)
    known = ~np.isnan(shared)
    if not change.month:
        return known.sum() > 0.6 * np.sum(~np.isnan(level)) and trend(shared).size / change.size < 0.6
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
        f"Reference '{reference.name}' trends by {reference.trend_pct_per_decade:+.0f}% a decade from {start} "
        f"to {end}, "
        f"and no other reference contradicts it. If that is not the climate, the mean is about {bias_pct:+.0f}% off.",
        reference.name,
        start,
        end,
        effect_pct=bias_pct / count,
        evidence=evidence(calendar, {"yearly mean": 100 * moving_mean(level, 13)}, "Against its own average (%)"),
    )
    # As likely a fault as not. References that share it share the error too, and the budget adds squares.
    return finding.with_uncertainty(speed_pct=abs(bias_pct) / np.sqrt(2 * count))
