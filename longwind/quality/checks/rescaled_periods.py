"""Detect periods in which the anemometers are off by a gross factor, as when a logger is set to another unit."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.findings import Evidence, Finding
from longwind.numerics.arrays import Array, correlation, divide, group_means, moving_mean
from longwind.numerics.change_points import Change, best_stretches, fitted_path, robust_sigma
from longwind.quality.checks.units import MODEL_HEIGHT_M, USUAL_SHEAR
from longwind.quality.concurrent_reference import ConcurrentReference
from longwind.quality.edits import Edit
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.reference_ratio import ReferenceRatio, predict_speed, reference_ratio
from longwind.quality.sensors import std_channel
from longwind.sources.record import PHYSICAL_RANGE, Channel
from longwind.units import KNOT_MS, MILE_PER_HOUR_MS
from longwind.wording import joined

UNIT_FACTORS = {"knots": 1 / KNOT_MS, "mph": 1 / MILE_PER_HOUR_MS, "km/h": 3.6}
SMALLEST_UNIT = math.log(min(UNIT_FACTORS.values()))
MIN_SIZE = math.log(1.65)  # the seasons of a coast move its ratio to a reference by up to about 1.4
MIN_SCORE = 5.0
MIN_DAYS = 3
MAX_CALM_DAYS = 14  # cold air can lie still in a valley for this long, under a wind that the reference has
MIN_SPEED_MS = 1.0  # a cup at rest reads the same in any unit
MAX_DAY_GAIN, EDGE_PENALTY = 3.0, 4.0  # in log likelihood, so that a few days of odd weather cannot make a period
EDGE_DAYS = 4
MIN_EDGE_SHARE, MIN_OWN_SHARE = 0.6, 0.3  # of the size: across each edge, and in the record's own mean
MIN_R_SHARE = 0.7  # of the usual correlation. Weather that the reference misses is unrelated to it.
MAX_UNIT_SIGMAS, MIN_UNIT_ADVANTAGE = 3.0, 6.0  # the second is twice the log of the odds against the next unit
MIN_KEPT_DAYS = 150  # with fewer left, the unmeasured seasons would be as large a risk as the fault
# What a mean speed at 80 m and its ratio to a reference usually are, with the standard deviations of their logarithms.
USUAL_MEAN_MS, MEAN_SIGMA, EXPOSED_RATIO_SIGMA, STATION_RATIO_SIGMA = 7.0, 0.3, 0.3, 0.6
FASTER_IS_WRONG = 3.0  # twice the log of the odds, since every other unit gives larger numbers than m/s
KEPT_UNCERTAIN_SHARE = 0.5  # of the effect, for a period that is likelier to be weather than a fault
SAME_LEVEL, MIN_LEVEL_ADVANTAGE = 0.25, 1.5


@dataclass(frozen=True)
class _Hours:
    """The mast's typical speed and the reference's in each hour, and their daily ratio."""

    speed: Array
    reference: Array
    ratio: ReferenceRatio
    unfitted_reference: Array


@dataclass(frozen=True)
class _NormalLevel:
    """The log ratio to the reference of the days that are in m/s, and whether no other level is about as likely."""

    log_ratio: float
    is_certain: bool


def check_rescaled_periods(inspection: Inspection) -> Iterator[Finding]:
    """Convert each period that is in another unit, and exclude one whose unit cannot be told.

    The ratio to the reference must jump at the period's edges, and the record's own mean must show the same. Any other
    change is left to the screening, which reports it.
    """
    if inspection.reference is None:
        return
    hours = _hours(inspection, inspection.reference)
    if hours.ratio.series is None or (normal := _normal_level(inspection, inspection.reference, hours)) is None:
        return
    hours = _with_prediction(inspection, inspection.reference, hours, hours.ratio.daily - normal.log_ratio)
    daily = hours.ratio.daily
    periods = _periods(daily)
    is_normal = ~_days_of(periods, len(daily))
    clear = [
        period
        for period in _measured(periods, hours, daily)
        if abs(period.size) > MIN_SIZE
        and period.score > MIN_SCORE
        and min(_edge_shares(period, daily)) > MIN_EDGE_SHARE
    ]
    by_unit: dict[tuple[str | None, bool], list[Change]] = defaultdict(list)
    doubtful: list[Change] = []
    for period in clear:
        # One short period may be calm or have too little wind to judge, so it counts with the others of its kind too.
        alike = [other for other in clear if (other.size > 0) == (period.size > 0)]
        if not (_is_confirmed([period], hours, is_normal) or _is_confirmed(alike, hours, is_normal)):
            continue
        unit = _unit_of(period, inspection)
        could_be_a_calm = unit is None and period.size < 0 and period.stop - period.start <= MAX_CALM_DAYS
        if could_be_a_calm or not normal.is_certain:
            doubtful.append(period)
        else:
            by_unit[unit, period.size > 0].append(period)
    if doubtful:
        yield _keep(inspection, doubtful, normal, daily)
    for (unit, _), alike in by_unit.items():
        if unit or np.count_nonzero(~np.isnan(daily[is_normal])) >= min(MIN_KEPT_DAYS, 2 * np.sum(~is_normal)):
            cups = _cups_that_change(inspection, alike, hours, is_normal)
            if cups:
                yield _correct(inspection, cups, alike, unit, daily)


def _days_of(periods: list[Change], count: int) -> Array:
    return np.any([np.zeros(count), *(period.shape(np.arange(count)) for period in periods)], axis=0)


def _hours(inspection: Inspection, reference: ConcurrentReference) -> _Hours:
    flags, highest = inspection.flags, PHYSICAL_RANGE["speed"][1] * max(UNIT_FACTORS.values())
    readings = (flags.clean(cup, Flag.LOG) for cup in inspection.of("speed"))
    by_cup = [inspection.hourly(np.where((each > 0) & (each < highest), each, np.nan)) for each in readings]
    # The higher of the middle two, so that a dead cup of a pair does not count.
    ordered, counts = np.sort(by_cup, axis=0), np.sum(~np.isnan(by_cup), axis=0)
    speed = ordered[counts // 2, np.arange(len(counts))]
    speed, concurrent = np.where(speed > MIN_SPEED_MS, speed, np.nan), inspection.hourly(reference.speed)
    return _Hours(speed, concurrent, reference_ratio(speed, concurrent, concurrent), concurrent)


def _with_prediction(inspection: Inspection, reference: ConcurrentReference, hours: _Hours, excess: Array) -> _Hours:
    """Replace the reference's speed by what it predicts in m/s. `excess` is each day's log ratio over the normal."""
    direction = inspection.hourly_direction(reference.direction)
    steadied = _without_bulk(_periods(excess), hours, excess)[1]
    predicted = predict_speed(steadied, direction * np.nan, hours.reference, direction).clip(MIN_SPEED_MS)
    return replace(hours, reference=predicted, ratio=reference_ratio(hours.speed, predicted, hours.reference))


def _without_bulk(periods: list[Change], hours: _Hours, excess: Array) -> tuple[list[Change], Array]:
    """Return the periods with their median excess as their size, and the hourly speeds without it."""
    days = np.arange(len(excess))
    rough = [replace(period, size=float(np.nanmedian(excess[period.shape(days) > 0]))) for period in periods]
    return rough, hours.speed * np.exp(-fitted_path(rough, np.arange(len(hours.speed)) // 24))


def _normal_level(inspection: Inspection, reference: ConcurrentReference, hours: _Hours) -> _NormalLevel | None:
    """Return the level that is the likeliest to be in m/s, or None if the record has one level only."""
    smooth = pd.Series(hours.ratio.daily).dropna().rolling(MIN_DAYS, center=True, min_periods=1).median().to_numpy()
    if np.ptp(smooth) < MIN_SIZE:
        return None
    heights_m = [cup.height_m for cup in inspection.of("speed") if cup.height_m]
    height_m = float(np.median(heights_m)) if heights_m else 80.0
    usual_ratio = USUAL_SHEAR * math.log(height_m / (reference.height_m or height_m))
    usual_mean = math.log(USUAL_MEAN_MS * (height_m / 80) ** USUAL_SHEAR / np.nanmean(hours.reference))
    ratio_sigma = STATION_RATIO_SIGMA if (reference.height_m or math.inf) < MODEL_HEIGHT_M else EXPOSED_RATIO_SIGMA
    levels = np.quantile(smooth, np.linspace(0, 1, 41), method="nearest")
    near = np.abs(smooth - levels[:, None]) < SAME_LEVEL
    levels = np.array([np.median(smooth[days]) for days in near])
    has_slower = np.mean(smooth < levels[:, None] - MIN_SIZE, axis=1) > 0.05
    misfit = ((levels - usual_mean) / MEAN_SIGMA) ** 2 + ((levels - usual_ratio) / ratio_sigma) ** 2
    misfit += FASTER_IS_WRONG * has_slower - 2 * np.log(near.mean(axis=1))
    best = float(levels[misfit.argmin()])
    rivals = misfit[np.abs(levels - best) > MIN_SIZE]
    return _NormalLevel(best, bool(rivals.min(initial=np.inf) - misfit.min() > MIN_LEVEL_ADVANTAGE))


def _periods(excess: Array) -> list[Change]:
    """Return the runs of days that are nearer to a unit's factor, or to its inverse, than to the normal level."""
    known = np.flatnonzero(~np.isnan(excess))
    variance = max(robust_sigma(np.diff(excess[known])) ** 2 / 2, 1e-4)
    periods = []
    for size in (SMALLEST_UNIT, -SMALLEST_UNIT):
        gain = (size * (excess - size / 2) / variance).clip(-MAX_DAY_GAIN, MAX_DAY_GAIN)
        edges = np.flatnonzero(np.diff(best_stretches(gain, EDGE_PENALTY), prepend=False, append=False))
        periods += [Change(int(start), int(stop)) for start, stop in edges.reshape(-1, 2) if stop - start >= MIN_DAYS]
    return periods


def _measured(periods: list[Change], hours: _Hours, excess: Array) -> list[Change]:
    """Size the periods. Their bulk is taken out first, or else many of them would pass for a noisy record."""
    rough, steadied = _without_bulk(periods, hours, excess)
    series = reference_ratio(steadied, hours.reference, hours.reference).series
    if series is None:
        return []
    rests = [series.measure_among(period, rough) for period in rough]
    return [
        replace(rest, size=period.size + rest.size, score=abs(period.size + rest.size) / rest.error)
        for period, rest in zip(rough, rests, strict=True)
    ]


def _edge_shares(period: Change, daily: Array) -> list[float]:
    """Return the share of a period's size by which some daily logarithms jump, at each edge that has data beyond it."""
    days = np.flatnonzero(~np.isnan(daily))
    inside = days[(days >= period.start) & (days < period.stop)]
    before, after = days[days < period.start][::-1], days[days >= period.stop]
    shares = [
        float(np.median(daily[inner[:EDGE_DAYS]]) - np.median(daily[outer[:EDGE_DAYS]])) / period.size
        for outer, inner in ((before, inside), (after, inside[::-1]))
        if len(outer) and len(inner)
    ]
    return shares or [0.0]


def _is_confirmed(periods: list[Change], hours: _Hours, is_normal: Array) -> bool:
    """Return whether some periods show in the record's own speeds, and still follow the wind."""
    day, paired = np.arange(len(hours.speed)) // 24, ~np.isnan(hours.speed + hours.reference)
    own, rest = paired & _days_of(periods, len(is_normal))[day], paired & is_normal[day]
    if not (own.any() and rest.any()):
        return False
    mean_share = math.log(hours.speed[own].mean() / hours.speed[rest].mean()) / periods[0].size
    own_daily = np.log(group_means(hours.speed, day))
    edge_share = np.mean([share for period in periods for share in _edge_shares(period, own_daily)])
    # A prediction that was fitted on these periods has learnt their daily cycle, so it would follow a local wind too.
    own_r, usual_r = (correlation(hours.speed[rows], hours.unfitted_reference[rows]) for rows in (own, rest))
    return bool(mean_share > MIN_OWN_SHARE or edge_share > MIN_EDGE_SHARE) and own_r > MIN_R_SHARE * usual_r


def _cups_that_change(inspection: Inspection, periods: list[Change], hours: _Hours, is_normal: Array) -> list[Channel]:
    """List the anemometers that are off in these periods. One that cannot be judged goes with the rest."""
    day = np.arange(len(hours.speed)) // 24
    inside, changed = _days_of(periods, len(is_normal))[day], []
    for cup in inspection.of("speed"):
        speed = inspection.hourly(inspection.flags.clean(cup, Flag.LOG))
        ratio = divide(np.where(speed > MIN_SPEED_MS, speed, np.nan), hours.reference)
        own, usual = (ratio[rows & ~np.isnan(ratio)] for rows in (inside, is_normal[day]))
        if not (len(own) and len(usual)) or math.log(np.median(own) / np.median(usual)) / periods[0].size > 0.5:
            changed.append(cup)
    return changed


def _unit_of(period: Change, inspection: Inspection) -> str | None:
    """Return the unit whose factor the period has, or None unless exactly one fits.

    Speeds are too low by a unit's factor only if the record is in that unit.
    """
    misfits = sorted(
        (((abs(period.size) - math.log(factor)) / period.error) ** 2, unit) for unit, factor in UNIT_FACTORS.items()
    )
    (best, unit), (second, _) = misfits[:2]
    stated = inspection.flags.record.units
    if period.size < 0 and not any(stated.get(cup.name, "m/s") != "m/s" for cup in inspection.of("speed")):
        return None
    return unit if best < MAX_UNIT_SIGMAS**2 and second - best > MIN_UNIT_ADVANTAGE else None


def _correct(
    inspection: Inspection, cups: list[Channel], periods: list[Change], unit: str | None, excess: Array
) -> Finding:
    flags, days, is_whole_mast = inspection.flags, _days_of(periods, len(excess)), cups == inspection.of("speed")
    deviations = inspection.of("speed_std") if is_whole_mast else (std_channel(flags.record, cup) for cup in cups)
    channels = [*cups, *filter(None, deviations)]
    speeds = "the target's speeds" if is_whole_mast else f"the speeds of {joined(repr(cup.name) for cup in cups)}"
    rows, near_edge = days[inspection.day], (moving_mean(1.0 * days, 3) % 1 > 0)[inspection.day]
    longest, (start, end) = _longest(periods), inspection.dates(rows)
    observation = _observation(inspection, periods, rows, speeds)
    if unit is None:
        observation += " They seem to be in another unit, such as knots or mph, or to have a wrong calibration."
        outcome, action = "Those days were excluded.", "The period is excluded."
        edit = Edit(dict.fromkeys(channels, rows | near_edge))
    else:
        is_fast = longest.size > 0
        observation += f" They are in {unit}." if is_fast else f" They were in m/s, and were read as {unit}."
        outcome, action = "They were converted to m/s.", "The period is converted to m/s."
        factor = np.where(rows, UNIT_FACTORS[unit] ** (-1 if is_fast else 1), 1.0)
        values = {channel: flags.values(channel) * factor for channel in channels}
        edit = Edit(dict.fromkeys(channels, near_edge), values=values)
    finding = Finding(
        "speed-unit",
        f"{observation} {outcome}",
        "target",
        start,
        end,
        action=action,
        cure="Check the logger's unit and calibration at those dates, and export the whole record in one unit.",
        speed_uncertainty_pct=100 * longest.error * float(rows.mean()) if unit else 0.0,  # it may be no unit's factor
        evidence=_plot(inspection, excess),
    )
    return inspection.apply_edit(finding, edit, observation)


def _keep(inspection: Inspection, periods: list[Change], normal: _NormalLevel, excess: Array) -> Finding:
    """Report periods that could be weather, or that could be the right part of the record."""
    rows = _days_of(periods, len(excess))[inspection.day]
    reason, speed_pct = "That may be a calm which the reference does not have", 0.0
    if not normal.is_certain:
        reason = "Nothing shows whether those readings are wrong or the rest"
        speed_pct = 100 * KEPT_UNCERTAIN_SHARE * abs(_longest(periods).size)
    observation = _observation(inspection, periods, rows, "the target's speeds")
    finding = Finding(
        "target-step",
        f"{observation} {reason}, so the data was kept.",
        "target",
        *inspection.dates(rows),
        speed_uncertainty_pct=speed_pct,
        evidence=_plot(inspection, excess),
    )
    factor = np.exp(-fitted_path(periods, inspection.day))
    values = {cup: inspection.flags.values(cup) * factor for cup in inspection.of("speed")}
    return inspection.withhold_edit(finding, Edit(values=values, uncertain_share=KEPT_UNCERTAIN_SHARE, is_routine=True))


def _longest(periods: list[Change]) -> Change:
    return max(periods, key=lambda period: period.stop - period.start)


def _observation(inspection: Inspection, periods: list[Change], rows: Array, speeds: str) -> str:
    start, end = inspection.dates(rows)
    return (
        f"On {len(np.unique(inspection.day[rows]))} days between {start} and {end}, {speeds} are "
        f"{math.exp(_longest(periods).size):.2f} times what they otherwise are against the reference, and the record's "
        "own mean changes with them."
    )


def _plot(inspection: Inspection, excess: Array) -> Evidence:
    return inspection.by_day({"by day": np.exp(excess)}, "Ratio to the reference, over its usual")
