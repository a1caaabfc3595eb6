"""Detect an anemometer, or a whole level, whose readings depart from those of the others for a period.

The period is excluded only if a second, independent comparison shows the same change. Otherwise it is kept, since it
could be the weather or the other sensor.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, moving_mean
from longwind.numerics.change_points import Change, NoisySeries
from longwind.quality.checks.cup_comparisons import Comparison, CupComparisons, Cups
from longwind.quality.checks.profile_kink import check_kink
from longwind.quality.edits import Edit
from longwind.quality.inspection import Inspection
from longwind.wording import joined

MIN_DAYS = 7
MIN_FLANK_DAYS = 24  # one spell of weather can move the profile for a shorter time
MIN_TWIN_SIZE, MIN_LEVEL_SIZE = 0.02, 0.025
MIN_FIRST_SCORE, MIN_SCORE, FIRM_SCORE = 2.5, 3.5, 4.0  # in the most precise comparison; in all; to be excluded
EFFECT_SCORE = 4.5  # with less, the size of a change is not known to within a factor of two
# These are twice the logarithm of odds. A cup starts out calibrated, and a failing one reads low.
LATER_IS_FAULTY, LOWER_IS_FAULTY = 2.0, 2.0
MIN_SIDE_ADVANTAGE, MIN_CONFIRMING_ADVANTAGE = 3.0, 6.0
CONFIRMING_SHARES = (0.65, 1.6)  # of the size, as the second piece of evidence measures it
KEPT_DAYS = 35  # a drifting sensor's first days are kept, so that its ratio to the others can be fitted
EXCLUDED_UNCERTAIN_SHARE, KEPT_UNCERTAIN_SHARE = 0.15, 0.8
MAX_FILL_ERROR = 0.015  # what is left once a period is filled does not grow with the size of the fault
MAX_FAULTS = 6


@dataclass(frozen=True)
class _Departure:
    """A change of some anemometers against `first`, their most precise comparison.

    Attributes:
        cups: The anemometers.
        first: That comparison.
        change: The change, measured in all the comparisons together.
        support: How well it explains them, as twice the logarithm of a likelihood ratio.
        confirmed_by: The other comparisons, if they show the change too.
        is_contradicted: Whether they show clearly that it is not in these anemometers.
        is_side_known: False for a step of which either side could be the right one.
    """

    cups: Cups
    first: Comparison
    change: Change
    support: float
    confirmed_by: list[str]
    is_contradicted: bool
    is_side_known: bool


def check_cups(inspection: Inspection, direction: Array) -> Iterator[Finding]:
    """Report the periods in which an anemometer departs from the others, the clearest first, and a kinked profile."""
    comparisons = CupComparisons(inspection, direction)
    for _ in range(MAX_FAULTS):
        levels = comparisons.levels
        suspects = dict.fromkeys([*((cup,) for level in levels for cup in level), *levels])
        departures = [found for cups in suspects if (found := _find_departure(cups, comparisons.of(cups, levels)))]
        if not departures:
            break
        departure = max(departures, key=lambda each: (bool(each.confirmed_by), not each.is_contradicted, each.support))
        days = _faulty_days(departure)
        yield _report(inspection, departure, days)
        comparisons.remove(departure.cups, days)  # even if it is kept, so that a neighbour is not blamed for it next
    yield from check_kink(inspection, comparisons)


def _find_departure(cups: Cups, comparisons: Iterator[Comparison]) -> _Departure | None:
    first = next(comparisons, None)
    if first is None:
        return None
    # Levels can differ throughout for reasons of their own, but twins cannot.
    seen = first.series.strongest_change(MIN_DAYS, whole=first.is_twin)
    if seen is None or seen.score < MIN_FIRST_SCORE:
        return None
    others = list(comparisons)
    pooled = sum((other.series for other in others), first.series)
    change = pooled.strongest_change(MIN_DAYS, whole=first.is_twin)
    if change is None or change.score < MIN_SCORE:
        return None
    change, side_advantage = _likelier_side(change, pooled)
    seen = first.series.measure(change)
    if abs(seen.size) < (MIN_TWIN_SIZE if first.is_twin else MIN_LEVEL_SIZE) or seen.score < MIN_FIRST_SCORE:
        return None
    confirmed_by, advantage = [], 0.0
    if others and seen.score > FIRM_SCORE:
        second = sum((other.series for other in others[1:]), others[0].series).measure(change)
        advantage = (second.size**2 - (second.size - seen.size) ** 2) / second.error**2
        if (
            advantage > MIN_CONFIRMING_ADVANTAGE
            and CONFIRMING_SHARES[0] < second.size / seen.size < CONFIRMING_SHARES[1]
        ):
            confirmed_by = [each.against for each in others if each.series.measure(change).size / seen.size > 0.5]
    support = change.score**2 + LOWER_IS_FAULTY * (change.size < 0)
    return _Departure(
        cups,
        first,
        change,
        support,
        confirmed_by,
        advantage < -MIN_CONFIRMING_ADVANTAGE,
        side_advantage > MIN_SIDE_ADVANTAGE,
    )


def _likelier_side(change: Change, series: NoisySeries) -> tuple[Change, float]:
    """Return the faulty side of a lasting step, with its advantage. Any other shape shows by itself what is normal.

    A period counts as a step if one of its flanks is too short to show that.
    """
    before, after = change.start, series.length - change.stop
    if change.is_drift or before == after == 0 or min(before, after) > MIN_FLANK_DAYS:
        return change, math.inf
    is_late = before > after
    date = change.start if is_late else change.stop
    sides = [series.measure(Change(0, date)), series.measure(Change(date, series.length))]
    supports = [
        side.score**2 + LATER_IS_FAULTY * (side.start > 0) + LOWER_IS_FAULTY * (side.size < 0) for side in sides
    ]
    side = sides[int(np.argmax(supports))]
    is_as_found = (side.start > 0) == is_late
    return change if is_as_found else replace(side, score=change.score), float(np.ptp(supports))


def _faulty_days(departure: _Departure) -> Array:
    """Mark the days of a departure, with a margin for the precision of its dates."""
    change, series = departure.change, departure.first.series
    days = np.arange(series.length)
    faulty = moving_mean(change.shape(days) * 1.0, 2 * series.width + 1) > 0
    return faulty & (days >= min(KEPT_DAYS, (change.start + change.stop) / 2)) if change.is_drift else faulty


def _report(inspection: Inspection, departure: _Departure, days: Array) -> Finding:
    cups, change, flags = departure.cups, departure.change, inspection.flags
    shape = change.shape(inspection.day)
    start, end = inspection.dates((shape > 0) & ~np.isnan(departure.first.daily[inspection.day]))
    names, size_pct = joined(f"'{cup.name}'" for cup in cups), 100 * math.expm1(change.size)
    observation = (
        f"The speed of {names} {'drifts' if change.is_drift else 'differs'} by {size_pct:+.1f}% from "
        f"{departure.first.against} between {start} and {end}."
    )
    plot = inspection.by_day({cups[0].name: 100 * departure.first.daily}, "Difference from the other anemometers (%)")
    if departure.confirmed_by and departure.is_side_known:
        observation += f" Comparison with {joined(departure.confirmed_by)} confirms it"
        message = f"{observation}, so that period was excluded and filled from the neighbouring anemometers."
        finding = Finding("cup-departs", message, cups[0].name, start, end, evidence=plot)
        share = min(EXCLUDED_UNCERTAIN_SHARE, MAX_FILL_ERROR / abs(change.size))
        edit = Edit(dict.fromkeys(cups, days[inspection.day]), uncertain_share=share)
        return inspection.apply_edit(finding, edit, f"{observation}.")

    uncertain_share, faulty_share = KEPT_UNCERTAIN_SHARE, float(np.mean(shape > 0))
    reason = "No second comparison confirms that the fault is in that anemometer"
    if not departure.is_side_known:
        reason = "Nothing shows whether those readings are wrong or the rest"
        uncertain_share = math.hypot(1, (1 - faulty_share) / faulty_share) / math.sqrt(2)
    finding = Finding(
        "target-step", f"{observation} {reason}, so the data was kept.", cups[0].name, start, end, evidence=plot
    )
    values = {cup: flags.values(cup) * np.exp(-change.size * shape) for cup in cups}
    edit = Edit(
        values=values,
        uncertain_share=uncertain_share,
        is_routine=change.score < 2 * FIRM_SCORE,
        states_effect=change.score > EFFECT_SCORE and not departure.is_contradicted,
    )
    return inspection.withhold_edit(finding, edit)
