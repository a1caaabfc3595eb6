"""Detect weeks that belong to another time or another mast, such as a file pasted twice or with wrong dates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.numerics.arrays import Array, correlation, group_means, moving_mean, shift_values
from longwind.quality.concurrent_reference import MAX_LAG_HOURS
from longwind.quality.edits import Edit
from longwind.quality.inspection import Inspection
from longwind.wording import count_of

PHRASE_ROWS = 12  # this many readings in a row hardly ever recur by chance
MIN_COPIED_DAYS, COPIED_SHARE = 2, 0.9
MIN_DAY_CHANGES = 6  # a calm or a stuck sensor repeats itself without being a copy
MAX_COPIES = 4
WINDOW_DAYS = 21
MIN_USUAL_R = 0.75
MAX_UNRELATED_R = 0.2
MAX_UNRELATED_WEATHER_R = 0.5  # of daily means, which otherwise follow a reference closely
MIN_CLOCK_GAIN = 0.35  # in the correlation, from shifting the weeks by some hours
SLOT_HOURS = 6  # coarse enough that a clock some hours off still matches
KEPT_UNCERTAIN_SHARE = 0.7


def check_misplaced_periods(inspection: Inspection) -> Iterator[Finding]:
    """Exclude copies of other days, and report weeks in which the target does not follow its reference."""
    yield from _check_copies(inspection)
    yield from _check_unrelated_weeks(inspection)


def _check_copies(inspection: Inspection) -> Iterator[Finding]:
    """Exclude the days whose speeds repeat those of other days exactly, which no wind does."""
    readings = max(map(inspection.flags.clean, inspection.of("speed")), key=lambda each: np.count_nonzero(each > 0))
    rows = np.flatnonzero(readings > 0)
    speed, seconds, day = readings[rows], inspection.seconds[rows], inspection.day[rows]
    for lag_s in _recurrence_lags(speed, seconds):
        earlier = np.searchsorted(seconds, seconds - lag_s)
        has_earlier = seconds[earlier] == seconds - lag_s
        repeats = has_earlier & (speed == speed[earlier])
        changes = np.bincount(day, repeats & (np.diff(speed, prepend=0) != 0))
        copied_days = (group_means(np.where(has_earlier, repeats, np.nan), day) > COPIED_SHARE) & (
            changes >= MIN_DAY_CHANGES
        )
        if copied_days.sum() < MIN_COPIED_DAYS:
            continue
        later = np.flatnonzero(repeats & (moving_mean(1.0 * copied_days, 3) > 0)[day])
        copy, original = rows[later], rows[earlier[later]]
        copy_r, original_r = (correlation(readings[each], inspection.expected_speed[each]) for each in (copy, original))
        if min(copy_r, original_r) > MIN_USUAL_R:
            continue  # the reference repeats too, so the records were made that way on purpose
        if copy_r > max(original_r, MAX_UNRELATED_R):
            copy, original = original, copy
        copied, copied_from = (np.isin(np.arange(len(readings)), each) for each in (copy, original))
        (start, end), first_original = inspection.dates(copied), inspection.dates(copied_from)[0]
        observation = (
            f"On {count_of(int(copied_days.sum()), 'day')} between {start} and {end}, the target's speeds are an exact "
            f"copy of those from {first_original} on."
        )
        finding = Finding("strange-weeks", f"{observation} The copy was excluded.", "target", start, end)
        yield inspection.apply_edit(finding, _exclusion(inspection, copied), observation)


def _recurrence_lags(speed: Array, seconds: Array) -> list[int]:
    """Return the commonest times, in seconds, after which a run of readings recurs."""
    if len(speed) <= PHRASE_ROWS:
        return []
    hashes = pd.util.hash_array(speed)
    running = np.cumsum(hashes[1:] * (hashes[:-1] >> np.uint64(7)))  # it wraps around, which does a checksum no harm
    phrases = pd.Series(running[PHRASE_ROWS:] - running[:-PHRASE_ROWS])
    ends = pd.Series(seconds[PHRASE_ROWS + 1 :])
    counts = (ends - ends.groupby(phrases).transform("first")).value_counts()
    return counts[(counts.index >= 86400) & (counts >= PHRASE_ROWS)].index[:MAX_COPIES].tolist()


def _check_unrelated_weeks(inspection: Inspection) -> Iterator[Finding]:
    """Exclude such weeks only if their temperature or pressure is unrelated too, since a local wind can be real."""
    if inspection.reference is None or inspection.day[-1] < 4 * WINDOW_DAYS:
        return
    slot, width = inspection.hour // SLOT_HOURS, WINDOW_DAYS * 24 // SLOT_HOURS + 1
    speed = np.fmax.reduce([inspection.flags.clean(cup) for cup in inspection.of("speed")])
    measured, expected = (pd.Series(group_means(values, slot)) for values in (speed, inspection.expected_speed))
    r = measured.rolling(width, center=True, min_periods=int(0.7 * width)).corr(expected)
    unrelated = (r < MAX_UNRELATED_R).to_numpy()
    if not unrelated.any() or r.median() < MIN_USUAL_R:
        return
    rows = (moving_mean(1.0 * unrelated, width) > 0)[slot] & ~np.isnan(speed)
    within = inspection.hourly(np.where(rows, speed, np.nan))
    hourly = inspection.hourly(inspection.expected_speed)
    lagged_r = [correlation(within, shift_values(hourly, lag)) for lag in range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1)]
    if max(lagged_r) > lagged_r[MAX_LAG_HOURS] + MIN_CLOCK_GAIN:
        return  # the clock is wrong in those weeks, which the screening corrects
    start, end = inspection.dates(rows)
    days = count_of(len(np.unique(inspection.day[rows])), "day")
    observation = (
        f"On {days} between {start} and {end}, the target's wind is unrelated to the reference's, which it otherwise "
        f"follows (r = {r.median():.2f})."
    )
    plot = inspection.by_day(
        {"over three weeks": inspection.daily(r.to_numpy()[slot])}, "Correlation with the reference"
    )
    core = unrelated[slot] if len(np.unique(inspection.day[unrelated[slot]])) >= WINDOW_DAYS else rows
    if quantity := _unrelated_weather(inspection, core):
        observation += f" So is its {quantity}, which means that the data is from another time or another mast."
        finding = Finding("strange-weeks", f"{observation} It was excluded.", "target", start, end, evidence=plot)
        yield inspection.apply_edit(finding, _exclusion(inspection, rows), observation)
    else:
        message = f"{observation} It may be a local wind, or data from another time or mast, and it was kept."
        action = "The data is kept, and the uncertainty is increased."
        finding = Finding("strange-weeks", message, "target", start, end, evidence=plot, action=action)
        yield inspection.withhold_edit(finding, _exclusion(inspection, rows, KEPT_UNCERTAIN_SHARE))


def _unrelated_weather(inspection: Inspection, rows: Array) -> str | None:
    """Return a weather quantity that follows the reference's from day to day, except in these rows."""
    days = inspection.daily(1.0 * rows) > 0.5
    for channel in inspection.of("pressure", "temperature"):
        sources = inspection.flags.clean(channel), getattr(inspection.reference, channel.quantity)
        site, reference = (np.diff(inspection.daily(values, min_hours=18), prepend=np.nan) for values in sources)
        inside, outside = (correlation(site[each], reference[each]) for each in (days, ~days))
        has_data = np.count_nonzero(~np.isnan(site + reference)[days]) > WINDOW_DAYS / 2
        if has_data and outside > MIN_USUAL_R and inside < MAX_UNRELATED_WEATHER_R:
            return channel.quantity
    return None


def _exclusion(inspection: Inspection, rows: Array, uncertain_share: float = 0.0) -> Edit:
    return Edit(dict.fromkeys(inspection.of("speed", "direction"), rows), uncertain_share=uncertain_share)
