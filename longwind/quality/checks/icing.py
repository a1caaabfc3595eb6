"""Detect icing from sensors that stop or slow down in freezing, humid air. All wind sensors are then flagged."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, group_means, moving_mean, shift_values
from longwind.quality.checks.basic import CALM_MS, FREEZING_C, WINDY_MS, label_runs, sustained
from longwind.quality.checks.outages import NOTABLE_EFFECT_PCT, exclusion_effect_pct
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import std_channel
from longwind.wording import count_of

THAW_C = 0.0
HUMID_PCT = 80.0
STILL_VANE_DEG = 1.0
TURNING_MS = 1.5  # a working cup or vane moves in this much wind
BROKEN_HOURS = 168  # a sensor that stands still for a week says nothing about ice
LINGER_HOURS = 18  # ice stays while the frost does, but it also sublimates and falls
SLOWED_SHARE, SLOWED_HOURS = 0.6, 8  # of the wind expected from the reference
SLOWED_FROM_MS = 7.0  # in lighter wind, cold air can lie still near the ground without any ice
MIN_SLOWED_SPELLS = 4  # the weather alone can make a few
MIXED_MS = 5.0  # above this the air is well mixed
COLD_BIAS, COLD_SCORE = 0.17, 4.0  # stable air alone can lower the speed by a tenth
CERTAIN_BIAS = 0.24  # stable air cannot explain this much
RARE_FROST = 0.2  # if no more than this share of the rows is excluded, winter is still represented


def check_icing(inspection: Inspection) -> Iterator[Finding]:
    """Flag the iced periods, and report anemometers that read low in frost."""
    flags, per_hour = inspection.flags, inspection.per_hour
    temperature, on_site = _temperature(inspection)
    cold = temperature < FREEZING_C
    if hygrometers := inspection.of("humidity"):
        cold &= ~(flags.clean(hygrometers[0]) < HUMID_PCT)
    if not cold.any():
        return
    wind = np.fmax.reduce(
        [flags.clean(cup, Flag.RANGE | Flag.OUTAGE | Flag.MISNAMED) for cup in inspection.of("speed")]
    )
    frost = cold & (temperature <= THAW_C + 0.5)
    signs = _stopped_rows(inspection, cold, wind) | _slowed_rows(inspection, frost, wind)
    suspect = signs | _lingering_ice(signs, frost & on_site, per_hour)
    iced = cold & (moving_mean(1.0 * suspect, 2 * round(per_hour) + 1) > 0)  # with an hour's margin on each side
    if iced.any():
        start, end = inspection.dates(iced)
        hours = count_of(round(iced.sum() / per_hour), "hour")
        effect_pct = exclusion_effect_pct(inspection, wind, iced)
        observation = f"Icing stopped or slowed the sensors for {hours} between {start} and {end}."
        finding = Finding(
            "icing",
            f"{observation} That data was excluded.",
            channel="target",
            start=start,
            end=end,
            effect_pct=effect_pct,
            speed_uncertainty_pct=abs(effect_pct) / 4,  # lighter icing goes unseen
            severity="note" if abs(effect_pct) < NOTABLE_EFFECT_PCT else None,
            evidence=inspection.by_day({"iced": 24 * inspection.daily(1.0 * iced)}, "Hours a day"),
        )
        yield inspection.apply_flag(finding, inspection.of("speed", "direction"), iced, Flag.ICING, observation)
    yield from _check_cold_bias(inspection, frost & ~iced, ~cold, wind)


def _temperature(inspection: Inspection) -> tuple[Array, Array]:
    """Return each row's temperature, from the site or else the reference, and a mask of where it is the site's."""
    unknown = np.full(len(inspection.day), np.nan)
    on_site = np.fmin.reduce([unknown, *map(inspection.flags.clean, inspection.of("temperature"))])
    from_reference = inspection.reference.temperature if inspection.reference else unknown
    return np.where(np.isnan(on_site), from_reference, on_site), ~np.isnan(on_site)


def _stopped_rows(inspection: Inspection, cold: Array, wind: Array) -> Array:
    """Mark the rows in which a sensor stands still in the cold although there is wind."""
    flags, per_hour = inspection.flags, inspection.per_hour
    an_hour = max(per_hour, 3)
    blowing = wind > TURNING_MS
    signs, all_still = np.zeros(len(cold), dtype=bool), np.ones(len(cold), dtype=bool)
    for channel in inspection.of("speed", "direction"):
        values = flags.values(channel)
        if channel.quantity == "speed":
            stopped = values < CALM_MS / 2
            all_still &= stopped | np.isnan(values)
        elif std := std_channel(flags.record, channel):
            stopped = flags.values(std) < STILL_VANE_DEG
        else:
            stopped = sustained(values == shift_values(values, 1), 2 * an_hour) & flags.has(channel, Flag.STUCK)
        long_stop = sustained(stopped | flags.has(channel, Flag.STUCK), BROKEN_HOURS * per_hour)
        broken = long_stop & _persists_in_thaw(stopped, cold)
        signs |= sustained(stopped & cold & blowing & ~broken, an_hour)
    # With every cup at rest, only a reference can tell ice from a calm.
    at_rest = sustained(all_still & cold & ~np.isnan(wind), an_hour)
    run = label_runs(np.diff(at_rest, prepend=False))[0]
    return signs | at_rest & (group_means(inspection.expected_speed, run)[run] > WINDY_MS)


def _persists_in_thaw(stopped: Array, cold: Array) -> Array:
    """Mark the stops that continue through mild weather. Ice can hold a sensor for weeks, but not through a thaw."""
    run = label_runs(np.diff(stopped, prepend=False))[0]
    return group_means(1.0 * cold, run)[run] < 0.9


def _slowed_rows(inspection: Inspection, frost: Array, wind: Array) -> Array:
    """Mark the spells of frost in which every anemometer reads far below the speed expected from the reference."""
    width = int(SLOWED_HOURS * inspection.per_hour) | 1
    expected = np.where(np.isnan(wind), np.nan, inspection.expected_speed)
    expected_mean = moving_mean(expected, width)
    measured_mean = moving_mean(np.where(np.isnan(expected), np.nan, wind), width)
    slow = (expected_mean > SLOWED_FROM_MS) & (measured_mean < SLOWED_SHARE * expected_mean)
    # Where the site often falls this far behind the reference in mild weather too, it is shelter and not ice.
    windy = expected_mean > SLOWED_FROM_MS
    if (
        not np.any(windy & frost)
        or not np.any(windy & ~frost)
        or slow[windy & frost].mean() < 2.5 * slow[windy & ~frost].mean()
    ):
        return np.zeros(len(wind), dtype=bool)
    spells = sustained(slow & frost, width)
    spell_count = np.count_nonzero(np.diff(1 * spells, prepend=0) > 0)
    return spells if spell_count >= MIN_SLOWED_SPELLS else np.zeros(len(wind), dtype=bool)


def _lingering_ice(signs: Array, frost: Array, per_hour: float) -> Array:
    """Mark the rows after a sign of icing, until the thaw or for at most `LINGER_HOURS`."""
    row = np.arange(len(signs))
    last_sign = np.maximum.accumulate(np.where(signs, row, -1))
    last_thaw = np.maximum.accumulate(np.where(frost | signs, -1, row))
    return (last_sign > last_thaw) & (row - last_sign <= LINGER_HOURS * per_hour)


def _check_cold_bias(inspection: Inspection, frost: Array, mild: Array, wind: Array) -> Iterator[Finding]:
    """Compare all frosty days with the mild ones, which reveals icing too light to show in any single spell."""
    expected = inspection.expected_speed
    windy = (expected > MIXED_MS) & ~np.isnan(wind)
    ratios = [
        inspection.daily(np.where(windy & rows, wind / np.maximum(expected, 1), np.nan), 4) for rows in (frost, mild)
    ]
    in_frost, in_mild = (values[~np.isnan(values)] for values in ratios)
    if min(len(in_frost), len(in_mild)) < 8:
        return
    bias = float(in_frost.mean() / in_mild.mean() - 1)
    if bias > -COLD_BIAS or -bias * in_mild.mean() < COLD_SCORE * in_mild.std() / np.sqrt(len(in_frost)):
        return
    effect_pct = 100 * bias * float(np.nansum(wind[frost]) / np.nansum(wind))
    start, end = inspection.dates(frost)
    finding = Finding(
        "slow-in-frost",
        f"Relative to the reference, the anemometers read {-100 * bias:.0f}% lower in frost than in mild weather "
        f"({len(in_frost)} days between {start} and {end}). If icing is the cause, it lowers the measured mean speed "
        f"by {-effect_pct:.1f}%.",
        channel="target",
        start=start,
        end=end,
        effect_pct=effect_pct,
        speed_uncertainty_pct=abs(effect_pct),
        severity="note" if abs(effect_pct) < NOTABLE_EFFECT_PCT else None,
        evidence=inspection.by_day({"in frost": ratios[0], "mild": ratios[1]}, "Ratio to the reference"),
    )
    if -bias < CERTAIN_BIAS or frost.mean() > RARE_FROST:
        yield finding
        return
    # Every frosty row is excluded. Excluding only the slow ones would leave the windy ones, and bias the mean upwards.
    observation = f"{finding.message} Only icing explains so large a deficit"
    message = f"{observation}, so all frosty, humid rows were excluded."
    finding = replace(finding, message=message, action="The frosty, humid rows are excluded.", effect_pct=-effect_pct)
    finding = finding.with_uncertainty(speed_pct=-effect_pct / 2)
    yield inspection.apply_flag(finding, inspection.of("speed"), frost, Flag.ICING, f"{observation}.")
