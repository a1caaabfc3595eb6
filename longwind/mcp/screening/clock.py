"""Clock offsets between a reference and the target, constant or following daylight saving."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo import Position
from longwind.geo.angles import unit_vector
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.numerics.arrays import Array, correlation, zero_gaps

MAX_LAG_HOURS = 14
WEATHER_LAG_HOURS = 3  # up to here a lag can be the weather's own travel time
SAME_LAG_HOURS = 2
MIN_GAIN = 0.002
EUROPE, AMERICA, AUSTRALIA = "Europe/Berlin", "America/New_York", "Australia/Sydney"  # each stands for its dates
DAYLIGHT_DATES = {EUROPE: "European", AMERICA: "North American", AUSTRALIA: "Australian"}
ATLANTIC_DEG = -30.0  # the longitude that parts the European dates from the American ones
MIN_SEASON_DAYS = 50
MIN_JUMP_SCORE = 4.0
JACKKNIFE_GROUPS = 12


def correct_clocks(
    references: list[Reference],
    grid: HourGrid,
    hours: Array,
    target: Wind,
    switches: CorrectionSwitches,
    place: Position | None,
) -> Iterator[Finding]:
    """Shift each reference onto the target's clock, by the lag at which they correlate best."""
    clocks = [_find_lags(reference, grid, hours, target, _zones_at(place)) for reference in references]
    lags = np.array([lag for _, lag, _ in clocks])
    median_lag = int(np.median(lags))
    agreed = np.abs(lags - median_lag) <= SAME_LAG_HOURS
    # The weather takes a different time to reach each reference, but a wrong clock is off from all of them alike.
    target_is_off = abs(median_lag) >= WEATHER_LAG_HOURS and agreed.sum() > max(1, len(lags) / 2)
    observation = (
        f"The target's clock is offset by about {median_lag:+d} hours from {agreed.sum()} references that agree with "
        "each other."
    )
    message = (
        f"{observation} The references were shifted to match it. Check the target's time zone, because times of day "
        "in the results follow the target's clock."
    )
    target_finding = Finding("target-clock", message, "target")
    if target_is_off:
        yield switches.reported(target_finding, observation)
    for reference, (zone, lag, summer_lag), agrees in zip(references, clocks, agreed, strict=True):
        name, apply_lag = reference.name, True
        if target_is_off and agrees:
            apply_lag = switches.allow(target_finding)
        elif abs(lag) > WEATHER_LAG_HOURS:
            message = (
                f"Reference '{name}' was shifted by {lag:+d} hours to match the target's clock. "
                "Check both time zones, because times of day in the results follow the target's clock."
            )
            finding = Finding("reference-clock", message, name)
            apply_lag = switches.allow(finding)
            observation = f"Reference '{name}' matches the target's clock best with a shift of {lag:+d} hours."
            yield switches.reported(finding, observation)
        reference.lag_hours = lag if apply_lag else 0
        shifts: int | Array = reference.lag_hours
        if zone:
            observation = (
                f"The lag between reference '{name}' and the target changes by an hour in summer, so one of the clocks "
                f"follows daylight saving time, on about the {DAYLIGHT_DATES[zone]} dates."
            )
            message = f"{observation} The reference was shifted to match. Check both time zones."
            finding = Finding("daylight-saving", message, name)
            if switches.allow(finding):
                reference.daylight_saving = zone
                shifts = reference.lag_hours + (summer_lag - lag) * _summer_time(grid.index, zone)
            yield switches.reported(finding, observation)
        if np.any(shifts):
            reference.wind = _shift_in_time(reference.wind, shifts)


def _zones_at(place: Position | None) -> list[str]:
    """Return the zones whose daylight saving dates a clock at this place could follow."""
    if place is None or (place.latitude, place.longitude) == (0, 0):
        return list(DAYLIGHT_DATES)
    northern = AMERICA if place.longitude < ATLANTIC_DEG else EUROPE
    return [northern] if place.latitude > 0 else [AUSTRALIA, northern]  # a logger may keep its owner's time


def _find_lags(
    reference: Reference, grid: HourGrid, hours: Array, target: Wind, zones: list[str]
) -> tuple[str | None, int, int]:
    """Return the zone whose daylight saving the lag follows (or None), and the lags in winter and in summer."""
    margin = MAX_LAG_HOURS + 2
    first, last = int(hours[0]), int(hours[-1]) + 1
    measured = Wind.empty(last - first)
    measured.speed[hours - first], measured.direction[hours - first] = target.speed, target.direction
    around = HourGrid(first - margin, last - first + 2 * margin).place(0, reference.wind)
    lag = _best_lag(measured.speed, around.speed, margin)
    seasonal = _daylight_saving(measured, around, margin, lag, grid, first, zones)
    return (None, lag, lag) if seasonal is None else seasonal


def _best_lag(measured: Array, around: Array, margin: int) -> int:
    has_y, has_x = 1.0 * ~np.isnan(measured), 1.0 * ~np.isnan(around)
    y, x = zero_gaps(measured - np.nanmean(measured)), zero_gaps(around - np.nanmean(around))
    scale = np.sqrt(np.correlate(x * x, has_y) * np.correlate(has_x, y * y))
    r = (np.correlate(x, y) / np.maximum(scale, 1e-12))[::-1]
    best = int(np.argmax(r[2:-2])) + 2
    # Some lag will beat lag 0 by chance alone, especially in a short or weakly correlated record.
    chance = 2 * (1 - r[best] ** 2) / np.sqrt(has_y.sum()) * min(1.0, abs(best - margin) / 6)
    is_significant = r[best] > 0.3 and r[best] - r[margin] > max(MIN_GAIN, chance)
    return best - margin if is_significant else 0


def _summer_time(index: pd.DatetimeIndex, zone: str) -> Array:
    offset = index.tz_convert(zone).tz_localize(None).asi8 - index.asi8
    return offset > offset.min()


def _daylight_saving(
    measured: Wind, around: Wind, margin: int, lag: int, grid: HourGrid, first: int, zones: list[str]
) -> tuple[str, int, int] | None:
    """Return the zone and the winter and summer lags, or None unless the lag changes by an hour with the season."""
    lags = np.arange(max(lag - 3, -margin), min(lag + 3, margin) + 1)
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
    for target_change, reference_change in zip(_three_hour_changes(measured), _three_hour_changes(around), strict=True):
        change = target_change[: 24 * days].reshape(days, 24)
        for season in (summer, winter):
            change[season] -= change[season].mean(axis=0)
        lagged = (reference_change[margin - n :][: 24 * days].reshape(days, 24) for n in lags)
        products = np.array([np.vecdot(by_day, change) for by_day in lagged])
        daily += (products * np.sign(products.sum()).conj()).real  # whatever the angle between the vanes

    def jump(rows: Array) -> float:
        return _peak_lag(daily @ (summer & rows), lags) - _peak_lag(daily @ (winter & rows), lags)

    size = jump(summer | winter)
    if not 0.65 < abs(size) < 1.5:
        return None
    part = np.arange(days) // 3 % JACKKNIFE_GROUPS
    error = np.std([jump(part != n) for n in range(JACKKNIFE_GROUPS)]) * np.sqrt(JACKKNIFE_GROUPS - 1)
    if not abs(size) > MIN_JUMP_SCORE * error:
        return None

    def fit(zone: str, winter_lag: int, summer_lag: int) -> float:
        rows = np.arange(count) + margin - np.where(dates[zone], summer_lag, winter_lag)
        return correlation(around.speed[rows], measured.speed)

    dates = {zone: _summer_time(grid.index[first : first + count], zone) for zone in zones}
    candidates = [(zone, int(n), int(n + step)) for zone in dates for n in lags[1:-1] for step in (-1, 1)]
    best = max(candidates, key=lambda candidate: fit(*candidate))
    return best if fit(*best) > fit(best[0], lag, lag) else None


def _three_hour_changes(wind: Wind) -> list[Array]:
    """Return the changes over three hours in the speed and in the wind vector (as a complex number), with 0 in gaps.

    A clock error shifts both alike, which seasonal weather does not.
    """
    east, north = unit_vector(wind.direction.astype(np.float32))
    changes = [series[3:] - series[:-3] for series in (wind.speed, wind.speed * (north + 1j * east))]
    return [np.where(np.isnan(change), 0, change) for change in changes]


def _peak_lag(scores: Array, lags: Array) -> float:
    """Return the lag of the highest score, refined by a parabola, or NaN if there is no clear peak."""
    top = int(scores.argmax())
    if top in (0, len(scores) - 1) or scores[top] <= 0:
        return np.nan
    before, at, after = scores[top - 1 : top + 2]
    return float(lags[top] + 0.5 * (before - after) / (before - 2 * at + after))


def _shift_in_time(wind: Wind, lags: int | Array) -> Wind:
    size = len(wind.speed)
    if isinstance(lags, int):
        pad, part = ((lags, 0), slice(size)) if lags > 0 else ((0, -lags), slice(-lags, None))
        moved = Wind(*(np.pad(values, pad, mode="edge")[part] for values in (wind.speed, wind.direction)))
    else:
        moved = wind[np.clip(np.arange(size) - lags, 0, size - 1)]
    # The shift leaves a few hours empty beside each gap. They take the nearest value, so no hour is lost.
    gaps = np.isnan(moved.speed)
    uncovered = np.flatnonzero(gaps & ~np.isnan(wind.speed))
    if len(uncovered):
        valid = np.flatnonzero(~gaps)
        nearest = valid[np.searchsorted((valid[1:] + valid[:-1]) / 2, uncovered)]
        moved.speed[uncovered], moved.direction[uncovered] = moved.speed[nearest], moved.direction[nearest]
    return moved
