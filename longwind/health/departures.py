"""Cups and vanes that still move, but have stopped agreeing with the others."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from longwind.geo.angles import bearing, turn, unit_vector
from longwind.health.readings import Readings
from longwind.health.shifts import CONFIRMING_DAYS, MIN_NORMAL_DAYS, Shift, trailing_shift
from longwind.health.state import Health
from longwind.numerics.arrays import Array
from longwind.quality.checks.cup_comparisons import MIN_DAY_HOURS, WINDY_MS, Comparison, CupComparisons, Cups
from longwind.quality.checks.icing import BROKEN_HOURS
from longwind.quality.levels import merged_direction
from longwind.sources.record import Channel
from longwind.wording import count_of

# In log speed. Seasons and stability move a sound cup against its neighbours by a few percent.
SUSPECT_SHIFT, FAILED_SHIFT = 0.05, 0.10
MIN_SCATTERS = 3.0  # a shift must be this many times the usual scatter from day to day
PLAIN_SCATTERS = 6.0  # and one this large needs a day less, both to be suspect and to have failed
MAX_CANDIDATES = 6
VANE_SHIFT_DEG = 20.0  # the veer over a mast changes by less
VANE_LOOSENING = 0.4  # the mean unit vector of two vanes' angle is 1 long if it is constant, and 0 if it is random
STEADY_SHARE = 0.4  # of a shift's size, within which its last days agree


@dataclass(frozen=True)
class _Departure:
    against: str
    shift: Shift
    is_confirmed: bool  # by every comparison that the mast has


def departing_cups(readings: Readings, stopped: Collection[Channel]) -> dict[Channel, Health]:
    """Return the cups that read low or high, leaving out those that have `stopped`.

    One such cup moves its neighbours' comparisons too, so the blame goes to the one without which the rest agree.
    """
    direction = merged_direction(readings.flags, None, fill=True)[0]
    comparisons, found = CupComparisons(readings.inspection, direction).without(stopped), dict[Channel, Health]()
    departures = _departures(comparisons)
    while departures:
        candidates = sorted(departures, key=lambda cups: -abs(departures[cups].shift.size))[:MAX_CANDIDATES]
        rest = {cups: _departures(comparisons.without(cups)) for cups in candidates}
        # Where the others cannot decide, it is the slower one: friction and damage only ever brake a cup.
        cups = min(candidates, key=lambda each: (len(rest[each]), len(each), departures[each].shift.size))
        found |= dict.fromkeys(cups, _cup_health(readings, departures[cups]))
        comparisons, departures = comparisons.without(cups), rest[cups]
    return found


def _departures(comparisons: CupComparisons) -> dict[Cups, _Departure]:
    """Compare each cup with the others, and twins that agree with each other with the other levels."""
    levels, found = comparisons.levels, dict[Cups, _Departure]()

    def compare(cups: Cups) -> None:
        own = comparisons.of(cups, levels)
        if (best := next(own, None)) and (shift := _shift_in(best, SUSPECT_SHIFT)):
            others = [_recent_excess(other, shift) for other in own]
            is_confirmed = not any(excess / shift.size < 0.5 for excess in others)
            found[cups] = _Departure(best.against, shift, is_confirmed)

    for level in levels:
        for cup in level:
            compare((cup,))
        if len(level) > 1 and not any((cup,) in found for cup in level):
            compare(level)
    return found


def _shift_in(comparison: Comparison, least: float) -> Shift | None:
    """Return the shift of a cup against others, unless it is within their scatter, or is a return to agreement."""
    shift = trailing_shift(comparison.daily, least, normal=0.0 if comparison.is_twin else None)
    if shift is None or abs(shift.size) < MIN_SCATTERS * shift.scatter or _weight_in_days(shift) < 2:
        return None
    level = shift.normal + shift.size
    at_first = np.median(comparison.daily[~np.isnan(comparison.daily)][:MIN_NORMAL_DAYS])
    has_returned = abs(level) < least / 2 or (abs(level - at_first) < least / 2 and abs(level) < abs(shift.normal))
    return None if has_returned else shift


def _weight_in_days(shift: Shift) -> int:
    """Return a shift's days, and one more if it is steady and far beyond anything that the weather has done."""
    is_plain = abs(shift.size) >= max(PLAIN_SCATTERS * shift.scatter, 1.5 * FAILED_SHIFT) and shift.scatter > 0
    return shift.days + (is_plain and shift.spread <= STEADY_SHARE * abs(shift.size))


def _recent_excess(comparison: Comparison, shift: Shift) -> float:
    """Return what another comparison shows on the days of a shift, or NaN if it has no data for them."""
    before, during = (part[~np.isnan(part)] for part in np.split(comparison.daily, [shift.first_day]))
    if not len(during):
        return math.nan
    return float(np.median(during[-CONFIRMING_DAYS:]) - (np.median(before) if len(before) >= MIN_NORMAL_DAYS else 0))


def _cup_health(readings: Readings, departure: _Departure) -> Health:
    shift, since = departure.shift, readings.start_of_day(departure.shift.first_day)
    evidence = (
        f"It has read {abs(math.expm1(shift.size)):.0%} too {'low' if shift.size < 0 else 'high'} against "
        f"{departure.against} on {count_of(shift.days, 'day')} with wind."
    )
    if shift.size < 0 and _is_in_frost(readings, shift):
        return Health("suspect", f"{evidence} There has been frost, so it may be ice.", since)
    is_clear = departure.is_confirmed and _weight_in_days(shift) >= CONFIRMING_DAYS and abs(shift.size) >= FAILED_SHIFT
    return Health("failed" if is_clear else "suspect", evidence, since)


def _is_in_frost(readings: Readings, shift: Shift) -> bool:
    """Return whether ice may explain a shift. It grows and falls, so it gives none that stays the same in a thaw."""
    start = readings.first_row_of(shift.first_day)
    is_steady = shift.days >= CONFIRMING_DAYS and shift.spread <= STEADY_SHARE * abs(shift.size)
    is_too_long = 24 * shift.days >= BROKEN_HOURS and (is_steady or readings.has_thawed_since(start))
    return readings.froze_at(start, hours=24) and not (is_too_long or (is_steady and readings.has_thawed_since(start)))


def turned_vanes(readings: Readings, stopped: Collection[Channel]) -> dict[Channel, Health]:
    """Return the vanes that have turned against the others. Of only two, neither can be blamed."""
    vanes = [vane for vane in readings.record.of("direction") if vane not in stopped]
    windy = np.fmax.reduce([readings.flags.clean(cup) for cup in readings.record.of("speed")]) > WINDY_MS
    faults: dict[Channel, dict[Channel, tuple[Shift, str]]] = {vane: {} for vane in vanes}
    for first, second in combinations(vanes, 2):
        if fault := _vane_fault(readings, first, second, windy):
            faults[first][second] = faults[second][first] = fault
    found = {}
    for vane, against in faults.items():
        if len(against) == len(vanes) - 1 > 0:
            other, (shift, words) = next(iter(against.items()))
            evidence = f"It has {words} '{other.name}' on {count_of(shift.days, 'day')} with wind."
            since, is_outvoted = readings.start_of_day(shift.first_day), len(against) > 1
            found[vane] = (
                Health("failed", f"{evidence} It differs from every other vane.", since)
                if is_outvoted and not _is_in_frost(readings, shift)
                else Health("suspect", f"{evidence} One of them may have slipped, or be iced.", since)
            )
    return found


def _vane_fault(readings: Readings, first: Channel, second: Channel, windy: Array) -> tuple[Shift, str] | None:
    """Return how two vanes have stopped agreeing: by no longer moving together, or by a new angle between them."""
    angle = np.where(windy, turn(readings.flags.clean(first), readings.flags.clean(second)), np.nan)
    east, north = (readings.inspection.daily(part, MIN_DAY_HOURS) for part in unit_vector(angle))
    loosened = trailing_shift(np.hypot(east, north), VANE_LOOSENING)
    if loosened and loosened.size < 0 and loosened.days >= CONFIRMING_DAYS:
        return loosened, "not moved together with"
    daily = bearing(east, north)
    at_first = turn(daily[~np.isnan(daily)][:1], np.array(0.0))
    shift = trailing_shift(at_first + turn(daily, at_first), VANE_SHIFT_DEG) if len(at_first) else None
    if shift is None or shift.days < CONFIRMING_DAYS or abs(shift.size) < MIN_SCATTERS * shift.scatter:
        return None
    has_returned = abs(turn(np.array(shift.normal + shift.size), np.array(0.0))) < VANE_SHIFT_DEG / 2
    return None if has_returned else (shift, f"been {abs(shift.size):.0f} degrees off its usual angle to")
