"""Slow declines that end in lost data: a battery's voltage, and a LiDAR's availability."""

import numpy as np
import pandas as pd

from longwind.health.readings import Readings
from longwind.health.shifts import CONFIRMING_DAYS, trailing_shift
from longwind.health.state import Health
from longwind.sources.record import Channel
from longwind.wording import count_of

LEAD_ACID_VOLTS = (12.0, 24.0)
# Shares of the nominal voltage. A 12 V lead-acid battery is flat at 11 V, and is nearly so at 11.8 V.
FLAT_SHARE, LOW_SHARE = 11.0 / 12, 11.8 / 12
OTHER_FLAT_SHARE, OTHER_LOW_SHARE = 0.75, 0.85  # of its usual voltage, for any other kind of battery
UNLOGGED = pd.Timedelta(days=2)
TREND_DAYS, MIN_TREND_DAYS = 10, 4
MIN_FALL_SHARE = 0.025  # over those days; temperature and a dull week do less
FAILED_WITHIN_DAYS, SUSPECT_WITHIN_DAYS = 7, 45
SUSPECT_DROP_PCT, FAILED_DROP_PCT = 10.0, 30.0
FAILED_DAYS = 7  # no fog lasts that long


def battery_health(volts: pd.Series) -> Health:
    """Judge a battery by its lowest voltage of each day, which a solar panel's charging does not hide."""
    newest_row, volts = volts.index[-1], volts[(volts > 0) & (volts < 100 * volts[volts > 0].median())]
    if volts.empty:
        return Health("ok", "It has never logged a voltage, so there may be no battery.")
    if newest_row - volts.index[-1] > UNLOGGED:
        return Health("suspect", "Its voltage is no longer logged, or is zero.", volts.index[-1].to_pydatetime())
    days_ago = (volts.index[-1] - volts.index) // pd.Timedelta(days=1)
    lows = volts.groupby(-days_ago).quantile(0.05)  # not the minimum, which is the dip of a modem's call
    usual, now = float(lows.quantile(0.75)), float(lows.iloc[-1])
    nominal = next(
        (each for each in LEAD_ACID_VOLTS if 0.85 * each < max(usual, volts.quantile(0.995)) < 1.3 * each), None
    )
    flat, low = (
        (FLAT_SHARE * nominal, LOW_SHARE * nominal) if nominal else (OTHER_FLAT_SHARE * usual, OTHER_LOW_SHARE * usual)
    )
    evidence = f"Its lowest voltage of the last day was {now:.1f} V"

    def start_of(day: int) -> pd.Timestamp:
        return volts.index[-days_ago >= day][0].to_pydatetime()

    from scipy.stats import theilslopes  # it is slow to load, and only a running campaign needs it

    recent = lows.loc[1 - TREND_DAYS :]
    fall_a_day = -theilslopes(recent, recent.index).slope if len(recent) >= MIN_TREND_DAYS else 0.0
    is_falling = fall_a_day * (recent.index[-1] - recent.index[0]) >= MIN_FALL_SHARE * usual
    still_falling = is_falling and now <= recent.iloc[-MIN_TREND_DAYS:].median()
    days_left = (now - flat) / fall_a_day if still_falling else np.inf
    if now >= low and days_left > SUSPECT_WITHIN_DAYS:
        return Health("ok", f"{evidence}.")
    was_normal = lows.index[lows >= max(low, (1 - MIN_FALL_SHARE / 2) * usual)]
    since = start_of(min(was_normal.max() + 1, 0) if len(was_normal) else lows.index[0])
    if now <= flat:
        return Health("failed", f"{evidence}. It is flat, and the logger may stop at any time.", since)
    if not still_falling:
        return Health("suspect", f"{evidence}, which is close to the {flat:.1f} V at which it is flat.", since)
    evidence += (
        f", and it is falling by {fall_a_day:.2f} V a day. At that rate it is flat in "
        f"{count_of(max(round(days_left), 1), 'day')}."
    )
    return Health("failed" if days_left <= FAILED_WITHIN_DAYS else "suspect", evidence, since)


def falling_availability(readings: Readings, channel: Channel) -> Health | None:
    """Judge a LiDAR's availability at one height against what it used to be, as a dirty window lowers it."""
    shift = trailing_shift(readings.inspection.daily(readings.flags.values(channel)), SUSPECT_DROP_PCT)
    if shift is None or shift.size > 0 or shift.days < CONFIRMING_DAYS:
        return None
    evidence = (
        f"The availability has fallen from {shift.normal:.0f}% to {shift.normal + shift.size:.0f}%, and has been low "
        f"for {count_of(shift.days, 'day')}."
    )
    since = readings.start_of_day(shift.first_day)
    if shift.days >= FAILED_DAYS and -shift.size >= FAILED_DROP_PCT:
        return Health("failed", f"{evidence} Check the window, the wiper and the laser.", since)
    return Health("suspect", f"{evidence} It may be the weather, or a dirty window.", since)
