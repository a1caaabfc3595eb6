"""The target's vanes or its clock, changed at some date. The side that agrees with the references is the sound one."""

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import turn, unit_vector, wrap
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.clock import MAX_LAG_HOURS
from longwind.numerics.arrays import Array, moving_mean, shifted, zero_gaps

MIN_SIDE_DAYS = 21
MIN_TURN_DEG = 12.0  # the seasons change the veer by less
MIN_TURN_SCORE = 7.0
MIN_JUMP_HOURS = 3  # daylight saving and the weather's travel time explain less
MIN_JUMP_SCORE = 6.0


def correct_vane_turn(
    references: list[Reference], grid: HourGrid, target: Wind, mends: CorrectionSwitches
) -> tuple[Wind, list[Finding]]:
    """`target` lies on the whole grid."""
    hours = np.flatnonzero(target.speed > np.nanmedian(target.speed))
    if len(hours) < 24 * MIN_SIDE_DAYS:
        return target, []
    day = (hours - hours[0]) // 24
    found = [_daily_veer(each.wind.direction[hours], target.direction[hours], day) for each in references]
    veers = [each for each in found if each is not None]
    days = np.flatnonzero(np.any([each != 0 for each in veers], axis=0))
    if len(days) < 3 * MIN_SIDE_DAYS:
        return target, []
    centred = np.sum([each * np.exp(-1j * np.angle(each.sum())) for each in veers], axis=0)[days]
    inside = _odd_period(centred / np.maximum(np.abs(centred), 1e-12))
    if inside.all() or not inside.any():
        return target, []
    sides = [[np.angle(each[days[rows]].sum(), deg=True) for each in veers] for rows in (inside, ~inside)]
    turns = turn(np.array(sides[1]), np.array(sides[0]))
    size = float(np.median(turns))
    scatter = np.std(
        turn(np.angle(centred, deg=True), np.where(inside, size * (1 - inside.mean()), -size * inside.mean()))
    )
    score = abs(size) / max(scatter * np.sqrt(2 / inside.sum() + 2 / (~inside).sum()), 1e-9)
    if abs(size) < MIN_TURN_DEG or score < MIN_TURN_SCORE or np.mean(turns / size > 0.6) <= 0.5:
        return target, []

    if np.median(np.abs(sides[0])) < np.median(np.abs(sides[1])):
        inside, size = ~inside, -size
    faulty = np.interp((np.arange(grid.size) - hours[0]) // 24, days, 1.0 * inside) > 0.5
    start, end = _dates(grid, faulty & ~np.isnan(target.speed))
    dates = np.datetime64(grid.first + int(hours[0]), "h") + 24 * days
    finding = Finding(
        "target-vane-turn",
        f"The target's vane is turned by {size:+.0f} degrees from {start} to {end}, against the references. "
        "Those directions were turned back.",
        "target",
        start,
        end,
        evidence=evidence(dates, {"by week": moving_mean(np.angle(centred, deg=True), 7)}, "Veer (degrees)"),
    )
    if mends.allow(finding):
        target = Wind(target.speed, wrap(target.direction - size * faulty))
    return target, [mends.reported(finding)]


def _daily_veer(theirs: Array, ours: Array, day: Array) -> Array | None:
    """As vectors; None where the two vanes have too little in common, as across a valley."""
    east, north = map(zero_gaps, unit_vector((ours - theirs).astype(np.float32)))
    sums = np.bincount(day, north) + 1j * np.bincount(day, east)
    weekly = np.add.reduceat(sums, np.arange(0, len(sums), 7))
    return sums if np.abs(weekly).sum() > 0.75 * max(int(np.count_nonzero(north)), 24) else None


def _odd_period(vectors: Array) -> Array:
    """The run of days whose mean vector differs most from that of the others; it may reach the end."""
    count = len(vectors)
    sums = np.r_[0, np.cumsum(vectors - vectors.mean())]

    def best_edge(fixed: int) -> int:
        lengths = np.abs(np.arange(count + 1) - fixed)
        possible = (lengths >= MIN_SIDE_DAYS) & (lengths <= count - MIN_SIDE_DAYS)
        return int(np.argmax(possible * np.abs(sums - sums[fixed]) ** 2 / (lengths * (count - lengths)).clip(1)))

    edge = best_edge(count)
    other = best_edge(edge)
    # An end that falls a few days short of the record's is noise.
    other = 0 if other < MIN_SIDE_DAYS else count if other > count - MIN_SIDE_DAYS else other
    return (np.arange(count) >= min(edge, other)) & (np.arange(count) < max(edge, other))


def correct_clock_jump(
    references: list[Reference], grid: HourGrid, target: Wind, mends: CorrectionSwitches
) -> tuple[Wind, list[Finding]]:
    """A logger that was set to another zone half-way. `target` lies on the whole grid."""
    hours = np.flatnonzero(~np.isnan(target.speed))
    days, reach = int(np.ptp(hours)) // 24, MAX_LAG_HOURS
    if days < 3 * MIN_SIDE_DAYS:
        return target, []
    ours = _changes(target.speed[hours[0] : hours[0] + 24 * days]).reshape(days, 24)
    span = HourGrid(int(hours[0]) - reach, 24 * days + 2 * reach)
    around = [_changes(span.place(0, each.wind).speed) for each in references]
    theirs = np.sum([each / max(each.std(), 1e-9) for each in around], axis=0)
    lags = np.arange(-reach, reach + 1)
    match = np.array([np.vecdot(theirs[reach - lag :][: 24 * days].reshape(days, 24), ours) for lag in lags])
    before = np.cumsum(match, axis=1)
    after = before[:, -1:] - before
    splits = np.arange(MIN_SIDE_DAYS, days - MIN_SIDE_DAYS)
    split = int(splits[np.argmax((before.max(axis=0) + after.max(axis=0))[splits])])
    early, late = int(before[:, split].argmax()), int(after[:, split].argmax())
    gains = (match[early] - match[late])[: split + 1], (match[late] - match[early])[split + 1 :]
    scores = [_score(each) for each in gains]
    if abs(early - late) < MIN_JUMP_HOURS or min(scores) < MIN_JUMP_SCORE / 2 or sum(scores) < 2 * MIN_JUMP_SCORE:
        return target, []

    changed = np.arange(grid.size) >= hours[0] + 24 * (split + 1)
    late_is_wrong = abs(lags[late]) > abs(lags[early])
    faulty, ahead = (changed, late - early) if late_is_wrong else (~changed, early - late)
    start, end = _dates(grid, faulty & ~np.isnan(target.speed))
    finding = Finding(
        "target-clock-jump",
        f"The target's clock is {ahead:+d} hours off from {start} to {end}, against the references. Those hours were "
        "moved for the fits; list the change under target.clock_changes.",
        "target",
        start,
        end,
        evidence=evidence(
            lags,
            {"before": before[:, split] / split, "after": after[:, split] / (days - split)},
            "Match",
            "Lag (hours)",
        ),
    )
    if mends.allow(finding):
        target = Wind(
            *(
                np.where(faulty, shifted(np.where(faulty, part, np.nan), -ahead), part)
                for part in (target.speed, target.direction)
            )
        )
    return target, [mends.reported(finding)]


def _changes(speed: Array) -> Array:
    """Over three hours, which peak sharply at the true lag; less each fortnight's daily cycle, which the sun moves."""
    change = zero_gaps(speed - shifted(speed, 3))
    cell = np.arange(len(speed)) // 336 * 24 + np.arange(len(speed)) % 24
    return change - (np.bincount(cell, change) / np.maximum(np.bincount(cell), 1))[cell]


def _score(gains: Array) -> float:
    return float(gains.sum() / max(np.sqrt(gains @ gains), 1e-12))


def _dates(grid: HourGrid, hours: Array) -> tuple[str, str]:
    first, last = (np.datetime64(grid.first + int(hour), "h") for hour in np.flatnonzero(hours)[[0, -1]])
    return str(first)[:10], str(last)[:10]
