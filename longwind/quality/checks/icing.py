"""Icing: in freezing, humid air, sensors that stop or slow down. The others then carry ice too."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, group_means, moving_mean, shifted
from longwind.quality.checks.basic import CALM_MS, FREEZING_C, WINDY_MS, lasting, runs
from longwind.quality.checks.outages import NOTABLE_EFFECT_PCT, left_out_effect_pct
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import deviation

THAW_C = 0.0
HUMID_PCT = 80.0
STILL_VANE_DEG = 1.0
TURNING_MS = 1.5  # a sound cup or vane moves in this much wind
BROKEN_HOURS = 168  # a sensor that stands still for a week says nothing about ice
LINGER_HOURS = 18  # ice stays while the frost does, but it also sublimates and falls
SLOWED_SHARE, SLOWED_HOURS = 0.6, 8  # of the wind that the reference saw
SLOWED_FROM_MS = 7.0  # in less, cold air can lie still under the wind without any ice
MIN_SLOWED_SPELLS = 4  # the weather alone can make a few
MIXED_MS = 5.0
COLD_BIAS, COLD_SCORE = 0.17, 4.0  # stable air alone takes a tenth
SURE_BIAS, RARE_FROST = 0.24, 0.2  # stable air explains less; and without so few rows, winter is still measured


def check_icing(inspection: Inspection) -> Iterator[Finding]:
    flags, per_hour = inspection.flags, inspection.per_hour
    temperature, on_site = _temperature(inspection)
    cold = temperature < FREEZING_C
    for hygrometer in inspection.of("humidity")[:1]:
        cold &= ~(flags.clean(hygrometer) < HUMID_PCT)
    if not cold.any():
        return
    wind = np.fmax.reduce(
        [flags.clean(each, Flag.RANGE | Flag.OUTAGE | Flag.MISNAMED) for each in inspection.of("speed")]
    )
    frost = cold & (temperature <= THAW_C + 0.5)
    signs = _stops(inspection, cold, wind) | _slowed(inspection, frost, wind)
    iced = cold & (
        moving_mean(1.0 * (signs | _lingering(signs, frost & on_site, per_hour)), 2 * round(per_hour) + 1) > 0
    )
    if iced.any():
        start, end = inspection.dates(iced)
        effect_pct = left_out_effect_pct(inspection, wind, iced)
        finding = Finding(
            "icing",
            f"Icing stopped or slowed sensors for {iced.sum() / per_hour:,.0f} hours from {start} to {end}. "
            "Those were left out.",
            "target",
            start,
            end,
            effect_pct=effect_pct,
            speed_uncertainty_pct=abs(effect_pct) / 4,  # lighter icing goes unseen
            severity="note" if abs(effect_pct) < NOTABLE_EFFECT_PCT else None,
            evidence=inspection.by_day({"iced": 24 * inspection.daily(1.0 * iced)}, "Hours a day"),
        )
        yield inspection.flagged(finding, inspection.of("speed", "direction"), iced, Flag.ICING)
    yield from _cold_bias(inspection, frost & ~iced, ~cold, wind)


def _temperature(inspection: Inspection) -> tuple[Array, Array]:
    """The site's, or else the reference's; and where it is the site's."""
    unknown = np.full(len(inspection.day), np.nan)
    own = np.fmin.reduce([unknown, *map(inspection.flags.clean, inspection.of("temperature"))])
    theirs = inspection.witness.temperature if inspection.witness else unknown
    return np.where(np.isnan(own), theirs, own), ~np.isnan(own)


def _stops(inspection: Inspection, cold: Array, wind: Array) -> Array:
    flags, per_hour = inspection.flags, inspection.per_hour
    an_hour = max(per_hour, 3)
    blowing = wind > TURNING_MS
    signs, all_still = np.zeros(len(cold), dtype=bool), np.ones(len(cold), dtype=bool)
    for channel in inspection.of("speed", "direction"):
        values = flags.values(channel)
        if channel.quantity == "speed":
            stopped = values < CALM_MS / 2
            all_still &= stopped | np.isnan(values)
        elif spread := deviation(flags.record, channel):
            stopped = flags.values(spread) < STILL_VANE_DEG
        else:
            stopped = lasting(values == shifted(values, 1), 2 * an_hour) & flags.has(channel, Flag.STUCK)
        broken = lasting(stopped | flags.has(channel, Flag.STUCK), BROKEN_HOURS * per_hour) & _also_when_warm(
            stopped, cold
        )
        signs |= lasting(stopped & cold & blowing & ~broken, an_hour)
    # With every cup at rest, only a reference can tell ice from a calm.
    at_rest = lasting(all_still & cold & ~np.isnan(wind), an_hour)
    run = runs(np.diff(at_rest, prepend=False))[0]
    return signs | at_rest & (group_means(inspection.expected_speed, run)[run] > WINDY_MS)


def _also_when_warm(stopped: Array, cold: Array) -> Array:
    """Ice can hold a sensor for weeks, but not through a thaw."""
    run = runs(np.diff(stopped, prepend=False))[0]
    return group_means(1.0 * cold, run)[run] < 0.9


def _slowed(inspection: Inspection, frost: Array, wind: Array) -> Array:
    width = int(SLOWED_HOURS * inspection.per_hour) | 1
    expected = np.where(np.isnan(wind), np.nan, inspection.expected_speed)
    theirs, ours = moving_mean(expected, width), moving_mean(np.where(np.isnan(expected), np.nan, wind), width)
    slow = (theirs > SLOWED_FROM_MS) & (ours < SLOWED_SHARE * theirs)
    # Where the site often falls this far behind the reference in mild weather too, it is shelter and not ice.
    windy = theirs > SLOWED_FROM_MS
    if (
        not np.any(windy & frost)
        or not np.any(windy & ~frost)
        or slow[windy & frost].mean() < 2.5 * slow[windy & ~frost].mean()
    ):
        return np.zeros(len(wind), dtype=bool)
    spells = lasting(slow & frost, width)
    return spells & (np.count_nonzero(np.diff(1 * spells, prepend=0) > 0) >= MIN_SLOWED_SPELLS)


def _lingering(signs: Array, frost: Array, per_hour: float) -> Array:
    row = np.arange(len(signs))
    last_sign = np.maximum.accumulate(np.where(signs, row, -1))
    last_thaw = np.maximum.accumulate(np.where(frost | signs, -1, row))
    return (last_sign > last_thaw) & (row - last_sign <= LINGER_HOURS * per_hour)


def _cold_bias(inspection: Inspection, frost: Array, mild: Array, wind: Array) -> Iterator[Finding]:
    """Cups that ice only slows a little show in no single spell, but in all of them together."""
    expected = inspection.expected_speed
    windy = (expected > MIXED_MS) & ~np.isnan(wind)
    ratios = [
        inspection.daily(np.where(windy & rows, wind / np.maximum(expected, 1), np.nan), 4) for rows in (frost, mild)
    ]
    in_frost, otherwise = (each[~np.isnan(each)] for each in ratios)
    if min(len(in_frost), len(otherwise)) < 8:
        return
    bias = float(in_frost.mean() / otherwise.mean() - 1)
    if bias > -COLD_BIAS or -bias * otherwise.mean() < COLD_SCORE * otherwise.std() / np.sqrt(len(in_frost)):
        return
    effect_pct = 100 * bias * float(np.nansum(wind[frost]) / np.nansum(wind))
    start, end = inspection.dates(frost)
    finding = Finding(
        "slow-in-frost",
        f"In frost the cups read {-100 * bias:.0f}% lower against the reference than in mild weather "
        f"({len(in_frost)} days "
        f"from {start} to {end}). If that is icing, the mean is {effect_pct:+.1f}% off.",
        "target",
        start,
        end,
        effect_pct=effect_pct,
        speed_uncertainty_pct=abs(effect_pct),
        severity="note" if abs(effect_pct) < NOTABLE_EFFECT_PCT else None,
        evidence=inspection.by_day({"in frost": ratios[0], "mild": ratios[1]}, "Over the reference"),
    )
    if -bias < SURE_BIAS or frost.mean() > RARE_FROST:
        yield finding
        return
    # All of them, and not just the slow ones, which would leave the windy ones and so a bias the other way.
    words = f"{finding.message} That is too much for anything else, so all frosty, humid rows were left out."
    finding = replace(finding, message=words, action="Left out.", effect_pct=-effect_pct).with_uncertainty(
        speed_pct=-effect_pct / 2
    )
    yield inspection.flagged(finding, inspection.of("speed"), frost, Flag.ICING)
