"""Clock offsets between a reference and the target, constant or following daylight saving."""

import numpy as np
import pandas as pd

from longwind.arrays import Array, correlation, zero_gaps
from longwind.mcp.grid import HourGrid, Wind
from longwind.mcp.reference import Reference

MAX_LAG_HOURS = 14
WEATHER_LAG_HOURS = 3  # up to here a lag can be the weather's own travel time
MIN_GAIN = 0.002
DAYLIGHT_ZONES = ("Europe/Berlin", "America/New_York", "Australia/Sydney")
MIN_SEASON_HOURS = 1400


def correct_clock(reference: Reference, grid: HourGrid, hours: Array, target: Array, warnings: list[str]) -> None:
    """Move the reference onto the target's clock, by the lag at which they correlate best."""
    reach = MAX_LAG_HOURS + 2
    first, last = int(hours[0]), int(hours[-1]) + 1
    measured = np.full(last - first, np.nan)
    measured[hours - first] = target
    low, high = max(first - reach, 0), min(last + reach, grid.size)
    around = np.full(last - first + 2 * reach, np.nan)
    around[low - first + reach : high - first + reach] = reference.wind.speed[low:high]

    lag = _best_lag(measured, around, reach)
    lags: int | Array = lag
    if seasonal := _daylight_saving(measured, around, reach, lag, grid, first):
        reference.daylight_saving, lag, summer_lag = seasonal
        lags = np.where(_summer_time(grid.index, reference.daylight_saving), summer_lag, lag)
        warnings.append(
            f"Reference '{reference.name}' and the target differ by an hour more in summer: one clock "
            f"follows daylight saving (as in {reference.daylight_saving}). Corrected; check both time zones."
        )
    if abs(lag) > WEATHER_LAG_HOURS:
        warnings.append(
            f"Reference '{reference.name}' was moved by {lag:+d} hours to match the target's clock. "
            "Check the time zone of both: hours of the day in the results follow the target."
        )
    reference.lag_hours = lag
    if np.any(lags):
        reference.wind = _moved(reference.wind, lags)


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
    measured: Array, around: Array, reach: int, lag: int, grid: HourGrid, first: int
) -> tuple[str, int, int] | None:
    """The zone, winter lag and summer lag, where the lag jumps by an hour at that zone's switching dates."""
    size = len(measured)
    # Changes over three hours peak far more sharply at the true lag than the speeds themselves.
    change, reference_change = measured[3:] - measured[:-3], around[3:] - around[:-3]
    lags = np.arange(max(lag - 3, -reach), min(lag + 3, reach) + 1)
    lagged = np.array([zero_gaps(reference_change)[reach - each :][: size - 3] for each in lags])
    products = lagged * zero_gaps(change)
    month = (grid.month_edges[0] % 12)[np.searchsorted(grid.month_edges[1], first + np.arange(0, size - 3, 24), "right") - 1]
    daily = np.add.reduceat(products, np.arange(0, size - 3, 24), axis=1)
    summer, winter = (month >= 3) & (month <= 9), (month >= 10) | (month <= 1)
    if min(summer.sum(), winter.sum()) * 24 < MIN_SEASON_HOURS:
        return None
    jump = _peak(daily[:, summer].sum(1), lags) - _peak(daily[:, winter].sum(1), lags)
    if not 0.65 < abs(jump) < 1.5:
        return None
    # The seasons also shift the daily cycle, gradually. A clock jumps, and does so in every part of the data.
    thirds = np.arange(len(month)) // 5 % 3
    for part in range(3):
        inside = thirds == part
        part_jump = _peak(daily[:, summer & inside].sum(1), lags) - _peak(daily[:, winter & inside].sum(1), lags)
        if not abs(part_jump - np.sign(jump)) < 0.55:
            return None
    index = grid.index[first : first + size]
    candidates = []
    for zone in DAYLIGHT_ZONES:
        in_summer = _summer_time(index, zone)
        for winter_lag in lags[1:-1]:
            for summer_lag in (winter_lag - 1, winter_lag + 1):
                moved = around[np.arange(size) + reach - np.where(in_summer, summer_lag, winter_lag)]
                candidates.append((correlation(moved, measured), zone, int(winter_lag), int(summer_lag)))
    r, *found = max(candidates)
    return (found[0], found[1], found[2]) if r > correlation(around[reach - lag :][:size], measured) else None  # type: ignore[return-value]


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
