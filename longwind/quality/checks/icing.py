"""Detect icing from sensors that stop in freezing, humid air. All wind sensors are then flagged."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, group_means, moving_mean, shift_values
from longwind.quality.checks.basic import CALM_MS, FREEZING_C, WINDY_MS, label_runs, sustained
from longwind.quality.checks.slow_in_frost import check_slow_in_frost
from longwind.quality.edits import Edit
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
UNSEEN_SHARE = 0.25  # of the effect, for the lighter icing that goes unseen


def check_icing(inspection: Inspection) -> Iterator[Finding]:
    """Flag the iced periods, and report anemometers that read low in frost."""
    flags, per_hour = inspection.flags, inspection.per_hour
    (temperature, on_site), cold = air_temperature(inspection), icing_weather(inspection)
    if not cold.any():
        return
    not_wind = Flag.RANGE | Flag.OUTAGE | Flag.MISNAMED | Flag.DEPARTS  # a stuck anemometer may be an iced one
    wind = np.fmax.reduce([flags.clean(cup, not_wind) for cup in inspection.of("speed")])
    frost = cold & (temperature <= THAW_C + 0.5)
    signs = _stopped_rows(inspection, cold, wind)
    suspect = signs | _lingering_ice(signs, frost & on_site, per_hour)
    iced = cold & (moving_mean(1.0 * suspect, 2 * round(per_hour) + 1) > 0)  # with an hour's margin on each side
    if iced.any():
        start, end = inspection.dates(iced)
        hours = count_of(round(iced.sum() / per_hour), "hour")
        observation = f"Icing stopped or slowed the sensors for {hours} between {start} and {end}."
        finding = Finding(
            "icing",
            f"{observation} That data was excluded.",
            channel="target",
            start=start,
            end=end,
            evidence=inspection.by_day({"iced": 24 * inspection.daily(1.0 * iced)}, "Hours a day"),
        )
        excluded = dict.fromkeys(inspection.of("speed", "direction"), iced)
        edit = Edit(excluded, Flag.ICING, uncertain_share=UNSEEN_SHARE, is_routine=True)
        yield inspection.apply_edit(finding, edit, observation)
    unlisted = np.fmax.reduce([flags.clean(cup, not_wind | Flag.LOG) for cup in inspection.of("speed")])
    yield from check_slow_in_frost(inspection, frost, ~cold, unlisted, signs)


def icing_weather(inspection: Inspection) -> Array:
    """Mark the rows in which the air is cold enough for ice to form, and is not known to be too dry."""
    cold = air_temperature(inspection)[0] < FREEZING_C
    if hygrometers := inspection.of("humidity"):
        cold &= ~(inspection.flags.clean(hygrometers[0]) < HUMID_PCT)
    return cold


def air_temperature(inspection: Inspection) -> tuple[Array, Array]:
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
        values = flags.clean(channel, Flag.MISNAMED | Flag.OUTAGE)
        if channel.quantity == "speed":
            stopped = values < CALM_MS / 2
            all_still &= stopped | np.isnan(values)
        elif std := std_channel(flags.record, channel):
            stopped = (flags.values(std) < STILL_VANE_DEG) & ~flags.has(channel, Flag.MISNAMED | Flag.OUTAGE)
        else:
            stopped = sustained(values == shift_values(values, 1), 2 * an_hour) & flags.has(channel, Flag.STUCK)
        long_stop = sustained(stopped | flags.has(channel, Flag.STUCK), BROKEN_HOURS * per_hour)
        broken = long_stop & _persists_in_thaw(stopped, cold) if long_stop.any() else long_stop
        signs |= sustained(stopped & cold & blowing & ~broken, an_hour)
    # With every cup at rest, only a reference can tell ice from a calm.
    at_rest = sustained(all_still & cold & ~np.isnan(wind), an_hour)
    run = label_runs(np.diff(at_rest, prepend=False))[0]
    return signs | at_rest & (group_means(inspection.expected_speed, run)[run] > WINDY_MS)


def _persists_in_thaw(stopped: Array, cold: Array) -> Array:
    """Mark the stops that continue through mild weather. Ice can hold a sensor for weeks, but not through a thaw."""
    run = label_runs(np.diff(stopped, prepend=False))[0]
    return group_means(1.0 * cold, run)[run] < 0.9


def _lingering_ice(signs: Array, frost: Array, per_hour: float) -> Array:
    """Mark the rows after a sign of icing, until the thaw or for at most `LINGER_HOURS`."""
    row = np.arange(len(signs))
    last_sign = np.maximum.accumulate(np.where(signs, row, -1))
    last_thaw = np.maximum.accumulate(np.where(frost | signs, -1, row))
    return (last_sign > last_thaw) & (row - last_sign <= LINGER_HOURS * per_hour)
