"""Detect a vane whose readings are offset from those of the others."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.geo.angles import mean_turn, turn, wrap
from longwind.numerics.arrays import Array
from longwind.quality.checks.vane_difference import Departure, find_departure
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import height_gap, neighbours

MIN_OFFSET_DEG = 10.0
MIN_DAY_HOURS = 3
VEER_DEG = 12.0  # allowed on top of that, for each unit of log height between the two vanes
DAYS = 7
WINDY_MS = 4.5


def check_vanes(inspection: Inspection) -> Iterator[Finding]:
    """Correct a vane that has turned against its nearest neighbour, and also against a third vane or the reference."""
    flags, vanes = inspection.flags, inspection.of("direction")
    if len(vanes) < 2:
        return
    windy = np.fmax.reduce([flags.clean(cup) for cup in inspection.of("speed")]) > WINDY_MS
    for vane in vanes:
        own = flags.clean(vane)
        others = [other for other in neighbours(flags.record, vane) if np.any(~np.isnan(flags.clean(other) + own))][:2]
        if not others:
            continue
        threshold = MIN_OFFSET_DEG + VEER_DEG * height_gap(vane, others[0])
        directions = [flags.clean(other) for other in others]
        nearest = max(directions, key=lambda direction: np.count_nonzero(~np.isnan(direction + own)) // 2000)
        veer = _daily_veer(inspection, own, nearest, windy)
        departure = find_departure(veer, threshold, DAYS, max_offset=threshold / 2)
        if departure is None:
            continue
        independent = [direction for direction in directions if not np.array_equal(direction, nearest, equal_nan=True)]
        if inspection.reference:
            independent.append(inspection.reference.direction)
        if not _is_confirmed(departure, [_daily_veer(inspection, own, direction, windy) for direction in independent]):
            continue
        start, end = inspection.dates(departure.rows(inspection) & ~np.isnan(own + nearest))
        observation = (
            f"The vane '{vane.name}' is offset by {departure.size:+.0f} degrees from the other vanes between {start} "
            f"and {end}."
        )
        finding = Finding(
            "vane-departs",
            f"{observation} The offset was removed from those directions.",
            channel=vane.name,
            start=start,
            end=end,
            evidence=inspection.by_day({vane.name: departure.difference}, "Offset from its neighbour (degrees)"),
        )
        turned = departure.off[inspection.day]
        if inspection.corrections.allow(finding):  # in the margin of the period, the offset may or may not apply
            flags.add(vane, departure.rows(inspection) & ~turned, Flag.DEPARTS)
        yield inspection.apply_correction(
            finding, vane, wrap(flags.values(vane) - departure.size * turned), observation
        )


def _daily_veer(inspection: Inspection, direction: Array, other: Array, windy: Array) -> Array:
    """Return each day's mean clockwise angle from `other` to `direction` in the windy rows, in degrees."""
    turns = np.where(windy, turn(other, direction), np.nan)
    usual = mean_turn(turns[::7])[0]  # removed first, so that angles near 180 degrees do not average to zero
    return usual + inspection.daily(turn(np.array(usual), turns), MIN_DAY_HOURS)


def _is_confirmed(departure: Departure, veers: list[Array]) -> bool:
    """Return whether the first of the independent comparisons that has enough data shows the departure too."""
    for veer in veers:
        share = np.nan
        if departure.has_normal_days:
            share = departure.share_in(veer)
        elif not np.isnan(veer[departure.off]).all():
            share = float(np.nanmean(veer[departure.off])) / departure.size
        if not np.isnan(share):
            return share > 0.6
    return False
