"""Detect a channel that repeats the readings of another level, as when a logger reads one input twice.

No wind is the same at two heights for days on end. Which of the two channels is the copy takes a second comparison.
"""

import math
from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, divide, moving_mean
from longwind.quality.checks.units import USUAL_SHEAR
from longwind.quality.edits import Edit
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import cups_at_different_levels, neighbours, paired_sensors
from longwind.sources.record import Channel

MIN_SPEED_MS = 3.0
MIN_DAY_HOURS, MIN_DAYS = 4, 3
EQUAL_SHARE = 0.98  # of a day's readings
MIN_DISTINCT_SPEEDS = 40  # two levels that are rounded to whole m/s can agree by chance
MIN_USUAL_DAYS = 7
MIN_MISFIT_RATIO = 2.0  # the readings must suit one height this much better than the other
MIN_DIFFERENCE_FOR_REFERENCE = 0.05  # between the two levels. The seasons move a reference by half of that.
KEPT_UNCERTAIN_SHARE = 0.7  # of the effect, as either channel is as likely to be the copy
CURE = "Check the wiring and the logger's channels at that date, and list the wrong channel in the cleaning log."


def check_copied_channels(inspection: Inspection) -> Iterator[Finding]:
    """Exclude a channel for the days on which it repeats another level, or report both if either could be the copy."""
    for upper, lower in cups_at_different_levels(inspection.flags.record):
        days = _equal_days(inspection, upper, lower)
        if days.sum() >= MIN_DAYS:
            yield _report(inspection, upper, lower, days)


def _equal_days(inspection: Inspection, upper: Channel, lower: Channel) -> Array:
    """Mark the days on which two channels read the same, with any calm days between them."""
    above, below = inspection.flags.clean(upper), inspection.flags.clean(lower)
    windy = np.minimum(above, below) > MIN_SPEED_MS
    if np.count_nonzero(windy & (above == below)) < MIN_DISTINCT_SPEEDS:
        return np.zeros(inspection.day[-1] + 1, dtype=bool)
    equal_share = inspection.daily(np.where(windy, above == below, np.nan), MIN_DAY_HOURS)
    is_equal = equal_share >= EQUAL_SHARE
    if len(np.unique(above[windy & is_equal[inspection.day]])) < MIN_DISTINCT_SPEEDS:
        return np.zeros(len(is_equal), dtype=bool)
    judged = np.flatnonzero(~np.isnan(equal_share))
    return np.interp(np.arange(len(is_equal)), judged, is_equal[judged]) == 1


def _find_copy(inspection: Inspection, upper: Channel, lower: Channel, days: Array) -> tuple[Channel, str] | None:
    """Return the channel whose height the readings do not suit, and the name of the comparison that shows it."""
    flags, pair = inspection.flags, (upper, lower)
    twins = [twin for cup in pair for twin in paired_sensors(flags.record, cup)]
    others = [cup for cup in dict.fromkeys([*twins, *neighbours(flags.record, upper)]) if cup not in pair]
    for other in (*others, None):
        speed = flags.clean(other) if other else inspection.expected_speed
        excess = {cup: _daily_excess(inspection, flags.clean(cup), speed) for cup in pair}
        known = ~np.isnan(excess[upper] + excess[lower])
        if np.sum(known & days) < max(MIN_DAYS, days.sum() / 2):
            continue
        if np.sum(known & ~days) >= MIN_USUAL_DAYS:
            usual = {cup: float(np.median(excess[cup][known & ~days])) for cup in pair}
        elif other and other.height_m:
            usual = {cup: USUAL_SHEAR * math.log((cup.height_m or 1) / other.height_m) for cup in pair}
        else:
            continue
        if other is None and abs(usual[upper] - usual[lower]) < MIN_DIFFERENCE_FOR_REFERENCE:
            continue
        misfit = {cup: abs(float(np.median(excess[cup][known & days])) - usual[cup]) for cup in pair}
        sound, copy = sorted(pair, key=misfit.__getitem__)
        if misfit[copy] > MIN_MISFIT_RATIO * misfit[sound]:
            return copy, f"'{other.name}'" if other else "the reference"
    return None


def _daily_excess(inspection: Inspection, speed: Array, other: Array) -> Array:
    """Return the logarithm of each day's ratio of two speeds, from the rows in which the other shows wind."""
    rows = (other > MIN_SPEED_MS) & (speed > 0)
    own_mean, other_mean = (inspection.daily(np.where(rows, each, np.nan)) for each in (speed, other))
    return np.log(own_mean / other_mean)


def _report(inspection: Inspection, upper: Channel, lower: Channel, days: Array) -> Finding:
    above, below = inspection.flags.clean(upper), inspection.flags.clean(lower)
    rows = (moving_mean(1.0 * days, 3) > 0)[inspection.day] & (above == below)  # the day of a visit is partly copied
    start, end = inspection.dates(rows & days[inspection.day])
    observation = f"The channels '{upper.name}' and '{lower.name}' hold the same readings between {start} and {end}."
    ratio = divide(inspection.daily(above), inspection.daily(below))
    plot = inspection.by_day({"as read": ratio}, "Upper speed over lower speed")
    if found := _find_copy(inspection, upper, lower, days):
        copy, against = found
        observation += f" Comparison with {against} shows that '{copy.name}' is the copy"
        message = f"{observation}, so it was excluded in that period."
        finding = Finding("cup-departs", message, copy.name, start, end, cure=CURE, evidence=plot)
        return inspection.apply_edit(finding, Edit({copy: rows}), f"{observation}.")
    message = f"{observation} Nothing shows which is the copy, so the data was kept."
    finding = Finding("target-step", message, upper.name, start, end, cure=CURE, evidence=plot)
    usual_ratio = ((upper.height_m or 1) / (lower.height_m or 1)) ** USUAL_SHEAR
    raised = {upper: inspection.flags.values(upper) * np.where(rows, usual_ratio, 1.0)}
    edit = Edit(values=raised, uncertain_share=KEPT_UNCERTAIN_SHARE, states_effect=False)
    return inspection.withhold_edit(finding, edit)
