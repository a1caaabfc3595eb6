"""Clock offsets between a reference and the target, constant or following daylight saving."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import unit_vector
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.numerics.arrays import Array, correlation, zero_gaps

MAX_LAG_HOURS = 14
WEATHER_LAG_HOURS = 3  # up to here a lag can be the weather's own travel time
SAME_LAG_HOURS = 2
MIN_GAIN = 0.002
DAYLIGHT_ZONES = ("Europe/Berlin", "America/New_York", "Australia/Sydney")
MIN_SEASON_DAYS = 50
MIN_JUMP_SCORE = 4.0
PARTS = 12


def correct_clocks(
    references: list[Reference], grid: HourGrid, hours: Array, target: Wind, mends: CorrectionSwitches
) -> Iterator[Finding]:
    """Move each reference onto the target's clock, by the lag at which they correlate best."""
    clocks = [_clock(reference, grid, hours, target) for reference in references]
    lags = np.array([lag for _, lag, _ in clocks])
    usual = int(np.median(lags))
    agreed = np.abs(lags - usual) <= SAME_LAG_HOURS
    # The weather takes different times to reach each reference, but a clock is off from all of them alike.
    target_is_off = abs(usual) >= WEATHER_LAG_HOURS and agreed.sum() > max(1, len(lags) / 2)
    words = (
        f"The target's clock is about {usual:+d} hours off from {agreed.sum()} references that agree with each other. "
        "They were moved to match it; check the target's time zone, since hours of the day in the results follow it."
    )
    shared = Finding("target-clock", words, "target")
    if target_is_off:
        yield mends.reported(shared)
    for reference, (zone, lag, summer_lag), agrees in zip(references, clocks, agreed, strict=True):
        name, moved = reference.name, True
        if target_is_off and agrees:
            moved = mends.allow(shared)
        elif abs(lag) > WEATHER_LAG_HOURS:
            words = (
                f"Reference '{name}' was moved by {lag:+d} hours to match the target's clock. "
                "Check the time zone of both: hours of the day in the results follow the target."
            )
            moved = mends.allow(finding := Finding("reference-clock", words, name))
            yield mends.reported(finding)
        reference.lag_hours = lag if moved else 0
        shifts: int | Array = reference.lag_hours
        if zone:
            words = (
                f"Reference '{name}' and the target differ by an hour more in summer: one clock "
                f"follows daylight saving (as in {zone}). Corrected; check both time zones."
            )
            if mends.allow(finding := Finding("daylight-saving", words, name)):
                reference.daylight_saving = zone
                shifts = reference.lag_hours + (summer_lag - lag) * _summer_time(grid.index, zone)
            yield mends.reported(finding)
        if np.any(shifts):
            reference.wind = _moved(reference.wind, shifts)


def _clock(reference: Reference, grid: HourGrid, hours: Array, target: Wind) -> tuple[str | None, int, int]:
    """The zone whose daylight saving it follows, if any, and its lag in winter and in summer."""
    reach = MAX_LAG_HOURS + 2
    first, last = int(hours[0]), int(hours[-1]) + 1
    measured = Wind.empty(last - first)
    measured.speed[hours - first], measured.direction[hours - first] = target.speed, target.direction
    around = HourGrid(first - reach, last - first + 2 * reach).place(0, reference.wind)
    lag = _best_lag(measured.speed, around.speed, reach)
    return _daylight_saving(measured, around, reach, lag, grid, first) or (None, lag, lag)


def _best_lag(measured: Array, around: Array, reach: int) -> int:
    has_y, has_x = 1.0 * ~np.isnan(measured), 1.0 * ~np.isnan(around)
    y, x = zero_gaps(measured - np.nanmean(measured)), zero_gaps(around - np.nanmean(around))
    scale = np.sqrt(np.correlate(x * x, has_y) * np.correlate(has_x, y * y))
    r = (np.correlate(x, y) / np.maximum(scale, 1e-12))[::-1]
    best = int(np.argmax(r[2:-2])) + 2
    # Chance alone lifts some lag above lag 0, the more so in a short or weakly related record.
    chance = 2 * (1 - r[best] ** 2) / np.sqrt(has_y.sum()) * min(1.0, abs(best - reach) / 6)
    return best - reach if r[best] > 0.3 and r[best] - r[reach] > max(MIN_GAIN, chance) else 0


def _summer_time(index: pd.DatetimeIndex, zone: str) -> Array:
    offset = index.tz_convert(zone).tz_localize(None).asi8 - index.asi8
    return offset > offset.min()


def _daylight_saving(
    measured: Wind, around: Wind, reach: int, lag: int, grid: HourGrid, first: int
) -> tuple[str, int, int] | None:
    """The zone, winter lag and summer lag, where the lag differs by an hour between the seasons."""
    lags = np.arange(max(lag - 3, -reach), min(lag + 3, reach) + 1)
    count = len(measured.speed)
    days = (count - 3) // 24
    months, edges = grid.month_edges
    month = months[np.searchsorted(edges, first + 24 * np.arange(days), "right") - 1] % 12 + 1
    summer, winter = (month >= 4) & (month <= 10), (month >= 11) | (month <= 2)
    if min(summer.sum(), winter.sum()) < MIN_SEASON_DAYS:
        return None
    # Changes over three hours peak far more sharply at the true lag than the wind itself. Their daily
    # cycle is removed, since the seasons move that too.
    daily = np.zeros((len(lags), days))
    for ours, theirs in zip(_changes(measured), _changes(around), strict=True):
        change = ours[: 24 * days].reshape(days, 24)
        for season in (summer, winter):
            change[season] -= change[season].mean(axis=0)
        products = np.array([np.vecdot(theirs[reach - n :][: 24 * days].reshape(days, 24), change) for n in lags])
        daily += (products * np.sign(products.sum()).conj()).real  # whatever the angle between the vanes

    def jump(rows: Array) -> float:
        return _peak(daily @ (summer & rows), lags) - _peak(daily @ (winter & rows), lags)

    size = jump(summer | winter)
    if not 0.65 < abs(size) < 1.5:
        return None
    part = np.arange(days) // 3 % PARTS
    error = np.std([jump(part != n) for n in range(PARTS)]) * np.sqrt(PARTS - 1)  # the jackknife's
    if not abs(size) > MIN_JUMP_SCORE * error:
        return None

    def fit(zone: str, winter_lag: int, summer_lag: int) -> float:
        rows = np.arange(count) + reach - np.where(dates[zone], summer_lag, winter_lag)
        return correlation(around.speed[rows], measured.speed)

    dates = {zone: _summer_time(grid.index[first : first + count], zone) for zone in DAYLIGHT_ZONES}
    candidates = [(zone, int(n), int(n + step)) for zone in dates for n in lags[1:-1] for step in (-1, 1)]
    best = max(candidates, key=lambda candidate: fit(*candidate))
    return best if fit(*best) > fit(best[0], lag, lag) else None


def _changes(wind: Wind) -> list[Array]:
    """Of the speed, and of the vector. A clock moves both alike, which the seasons' weather does not."""
    east, north = unit_vector(wind.direction.astype(np.float32))
    return [
        np.where(np.isnan(change := each[3:] - each[:-3]), 0, change)
        for each in (wind.speed, wind.speed * (north + 1j * east))
    ]


def _peak(scores: Array, lags: Array) -> float:
    """The lag of the highest score, refined by a parabola; NaN if there is no clear peak."""
    top = int(scores.argmax())
    if top in (0, len(scores) - 1) or scores[top] <= 0:
        return np.nan
    before, at, after = scores[top - 1 : top + 2]
    return float(lags[top] + 0.5 * (before - after) / (before - 2 * at + after))


def _moved(wind: Wind, lags: int | Array) -> Wind:
    size = len(wind.speed)
    if isinstance(lags, int):
        pad, part = ((lags, 0), slice(size)) if lags > 0 else ((0, -lags), slice(-lags, None))
        moved = Wind(*(np.pad(each, pad, mode="edge")[part] for each in (wind.speed, wind.direction)))
    else:
        moved = wind[np.clip(np.arange(size) - lags, 0, size - 1)]
    # The move uncovers a few hours beside each gap. They take the nearest value, so no hour is lost.
    gaps = np.isnan(moved.speed)
    uncovered = np.flatnonzero(gaps & ~np.isnan(wind.speed))
    if len(uncovered):
        valid = np.flatnonzero(~gaps)
        nearest = valid[np.searchsorted((valid[1:] + valid[:-1]) / 2, uncovered)]
        moved.speed[uncovered], moved.direction[uncovered] = moved.speed[nearest], moved.direction[nearest]
    return moved
