"""Changes in the target's vane alignment or clock part-way through the campaign.

The period that agrees better with the references is taken to be the correct one.
"""

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import turn, unit_vector, wrap
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.clock import MAX_LAG_HOURS
from longwind.numerics.arrays import Array, moving_mean, shift_values, zero_gaps
from longwind.numerics.change_points import best_stretches

MIN_SIDE_DAYS = 21
MIN_TURN_DEG = 12.0  # the seasons change the veer by less
MIN_TURN_SCORE = 7.0
MIN_JUMP_HOURS = 3  # daylight saving and the weather's travel time explain less
MIN_JUMP_SCORE = 6.0
JUMP_EDGE_PENALTY = 5.0  # in typical days' gains, so that a few odd days do not count as a jump


def correct_vane_turn(
    references: list[Reference], grid: HourGrid, target: Wind, switches: CorrectionSwitches
) -> tuple[Wind, list[Finding]]:
    """Correct a period in which the target's directions are offset. `target` covers the whole grid."""
    hours = np.flatnonzero(target.speed > np.nanmedian(target.speed))
    if len(hours) < 24 * MIN_SIDE_DAYS:
        return target, []
    day = (hours - hours[0]) // 24
    veers = []
    for reference in references:
        veer = _daily_veer(reference.wind.direction[hours], target.direction[hours], day)
        if veer is not None:
            veers.append(veer)
    days = np.flatnonzero(np.any([veer != 0 for veer in veers], axis=0))
    if len(days) < 3 * MIN_SIDE_DAYS:
        return target, []
    centred = np.sum([veer * np.exp(-1j * np.angle(veer.sum())) for veer in veers], axis=0)[days]
    inside = _most_different_period(centred / np.maximum(np.abs(centred), 1e-12))
    if inside.all() or not inside.any():
        return target, []
    sides = [[np.angle(veer[days[rows]].sum(), deg=True) for veer in veers] for rows in (inside, ~inside)]
    turns = turn(np.array(sides[1]), np.array(sides[0]))
    size = float(np.median(turns))
    fitted = np.where(inside, size * (1 - inside.mean()), -size * inside.mean())
    scatter = np.std(turn(np.angle(centred, deg=True), fitted))
    score = abs(size) / max(scatter * np.sqrt(2 / inside.sum() + 2 / (~inside).sum()), 1e-9)
    if abs(size) < MIN_TURN_DEG or score < MIN_TURN_SCORE or np.mean(turns / size > 0.6) <= 0.5:
        return target, []

    if np.median(np.abs(sides[0])) < np.median(np.abs(sides[1])):
        inside, size = ~inside, -size
    faulty = np.interp((np.arange(grid.size) - hours[0]) // 24, days, 1.0 * inside) > 0.5
    start, end = _date_range(grid, faulty & ~np.isnan(target.speed))
    dates = np.datetime64(grid.first + int(hours[0]), "h") + 24 * days
    observation = (
        f"The target's vane is offset by {size:+.0f} degrees relative to the references from {start} to {end}."
    )
    finding = Finding(
        "target-vane-turn",
        f"{observation} Those directions were corrected.",
        "target",
        start=start,
        end=end,
        evidence=evidence(dates, {"by week": moving_mean(np.angle(centred, deg=True), 7)}, "Veer (degrees)"),
    )
    if switches.allow(finding):
        target = Wind(target.speed, wrap(target.direction - size * faulty))
    return target, [switches.reported(finding, observation)]


def _daily_veer(reference_deg: Array, target_deg: Array, day: Array) -> Array | None:
    """Return each day's veer from the reference to the target, as a sum of complex unit vectors.

    The result is None if the two vanes have too little in common, as on the two sides of a valley.
    """
    east, north = map(zero_gaps, unit_vector((target_deg - reference_deg).astype(np.float32)))
    sums = np.bincount(day, north) + 1j * np.bincount(day, east)
    weekly = np.add.reduceat(sums, np.arange(0, len(sums), 7))
    return sums if np.abs(weekly).sum() > 0.75 * max(int(np.count_nonzero(north)), 24) else None


def _most_different_period(vectors: Array) -> Array:
    """Return a mask of the run of days whose mean vector differs most from the rest. It may reach either end."""
    count = len(vectors)
    sums = np.r_[0, np.cumsum(vectors - vectors.mean())]

    def best_edge(fixed: int) -> int:
        lengths = np.abs(np.arange(count + 1) - fixed)
        possible = (lengths >= MIN_SIDE_DAYS) & (lengths <= count - MIN_SIDE_DAYS)
        return int(np.argmax(possible * np.abs(sums - sums[fixed]) ** 2 / (lengths * (count - lengths)).clip(1)))

    edge = best_edge(count)
    other = best_edge(edge)
    # An edge within a few weeks of the record's start or end is noise, so the period is extended to it.
    if other < MIN_SIDE_DAYS:
        other = 0
    elif other > count - MIN_SIDE_DAYS:
        other = count
    return (np.arange(count) >= min(edge, other)) & (np.arange(count) < max(edge, other))


def correct_clock_jump(
    references: list[Reference], grid: HourGrid, target: Wind, switches: CorrectionSwitches
) -> tuple[Wind, list[Finding]]:
    """Correct a logger whose clock was set to another time zone for a while. `target` covers the whole grid."""
    hours = np.flatnonzero(~np.isnan(target.speed))
    days, margin = int(np.ptp(hours)) // 24, MAX_LAG_HOURS
    if days < 3 * MIN_SIDE_DAYS:
        return target, []
    target_changes = _three_hour_changes(target.speed[hours[0] : hours[0] + 24 * days]).reshape(days, 24)
    span = HourGrid(int(hours[0]) - margin, 24 * days + 2 * margin)
    around = [_three_hour_changes(span.place(0, reference.wind).speed) for reference in references]
    reference_changes = np.sum([changes / max(changes.std(), 1e-9) for changes in around], axis=0)
    lags = np.arange(-margin, margin + 1)
    lagged = (reference_changes[margin - lag :][: 24 * days].reshape(days, 24) for lag in lags)
    match = np.array([np.vecdot(by_day, target_changes) for by_day in lagged])
    jump = _strongest_jump(match)
    if jump is None:
        return target, []
    right, wrong, wrong_days = jump
    if abs(lags[right]) > abs(lags[wrong]):
        right, wrong, wrong_days = wrong, right, ~wrong_days
    faulty, ahead = wrong_days[((np.arange(grid.size) - hours[0]) // 24).clip(0, days - 1)], wrong - right
    start, end = _date_range(grid, faulty & ~np.isnan(target.speed))
    observation = f"The target's clock is offset by {ahead:+d} hours relative to the references from {start} to {end}."
    finding = Finding(
        "target-clock-jump",
        f"{observation} Those hours were shifted for the long-term correction. List the change under "
        "target.clock_changes.",
        "target",
        start=start,
        end=end,
        evidence=evidence(
            lags,
            {"those days": match[:, wrong_days].mean(axis=1), "the rest": match[:, ~wrong_days].mean(axis=1)},
            "Match",
            "Lag (hours)",
        ),
    )
    if switches.allow(finding):
        target = Wind(_shift_period(target.speed, faulty, -ahead), _shift_period(target.direction, faulty, -ahead))
    return target, [switches.reported(finding, observation)]


def _strongest_jump(match: Array) -> tuple[int, int, Array] | None:
    """Return the commonest lag, another that fits some periods clearly better, and their days, or None.

    `match` has a row for each lag, by whose number the lags are returned, and a column for each day.
    """
    usual = int(match.sum(axis=1).argmax())
    best: tuple[float, int, Array] | None = None
    for other in np.flatnonzero(np.abs(np.arange(len(match)) - usual) >= MIN_JUMP_HOURS).tolist():
        gain = match[other] - match[usual]
        days = best_stretches(gain / max(float(np.abs(gain).mean()), 1e-12), JUMP_EDGE_PENALTY)
        if min(days.sum(), (~days).sum()) >= MIN_SIDE_DAYS and (best is None or gain[days].sum() > best[0]):
            best = float(gain[days].sum()), other, days
    if best is None:
        return None
    days = best[2]
    usual, other = (int(match[:, each].sum(axis=1).argmax()) for each in (~days, days))
    gain = match[other] - match[usual]
    scores = [_score(gain[days]), _score(-gain[~days])]
    is_clear = min(scores) > MIN_JUMP_SCORE / 2 and sum(scores) > 2 * MIN_JUMP_SCORE
    return (usual, other, days) if is_clear and abs(other - usual) >= MIN_JUMP_HOURS else None


def _shift_period(values: Array, period: Array, hours: int) -> Array:
    """Move the values inside a masked period `hours` later, and leave the others as they are."""
    return np.where(period, shift_values(np.where(period, values, np.nan), hours), values)


def _three_hour_changes(speed: Array) -> Array:
    """Return the changes in speed over three hours, whose correlation peaks sharply at the true lag.

    Each fortnight's mean daily cycle is removed, because it moves with the sun.
    """
    change = zero_gaps(speed - shift_values(speed, 3))
    cell = np.arange(len(speed)) // 336 * 24 + np.arange(len(speed)) % 24
    return change - (np.bincount(cell, change) / np.maximum(np.bincount(cell), 1))[cell]


def _score(gains: Array) -> float:
    return float(gains.sum() / max(np.sqrt(gains @ gains), 1e-12))


def _date_range(grid: HourGrid, hours: Array) -> tuple[str, str]:
    first, last = (np.datetime64(grid.first + int(hour), "h") for hour in np.flatnonzero(hours)[[0, -1]])
    return str(first)[:10], str(last)[:10]
