"""One vane that departs from the others."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.geo.angles import mean_turn, turn, wrap
from longwind.numerics.arrays import Array
from longwind.quality.checks.sensor_difference import daily_difference, find_departure
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import height_gap, neighbours

LEAST_DEG, VEER_DEG = 10.0, 12.0  # the second for each unit of log height between the two
DAYS = 7
WINDY_MS = 4.5


def check_vanes(inspection: Inspection) -> Iterator[Finding]:
    """A vane is blamed when it has turned against its nearest neighbour, and against a third vane or the reference."""
    flags, vanes = inspection.flags, inspection.of("direction")
    if len(vanes) < 2:
        return
    windy = np.fmax.reduce([flags.clean(cup) for cup in inspection.of("speed")]) > WINDY_MS
    nowhere = np.full(len(windy), np.nan)

    def veer(ours: Array, theirs: Array) -> Array:
        turns = np.where(windy, turn(theirs, ours), np.nan)
        usual = mean_turn(turns[::7])[0]  # so that a turn near 180 degrees does not average to nothing
        return usual + daily_difference(inspection, turn(np.array(usual), turns), nowhere)

    for vane in vanes:
        ours = flags.clean(vane)
        others = [each for each in neighbours(flags.record, vane) if np.any(~np.isnan(flags.clean(each) + ours))][:2]
        if not others:
            continue
        least = LEAST_DEG + VEER_DEG * height_gap(vane, others[0])
        nearest = max(map(flags.clean, others), key=lambda each: np.count_nonzero(~np.isnan(each + ours)) // 2000)
        departure = find_departure(veer(ours, nearest), least, DAYS, least / 2)
        if departure is None:
            continue
        judges = [each for each in map(flags.clean, others) if not np.array_equal(each, nearest, equal_nan=True)]
        shares = []
        for judge in (
            veer(ours, each) for each in [*judges, *([inspection.witness.direction] if inspection.witness else [])]
        ):
            if departure.has_sound_days:
                shares.append(departure.share_in(judge))
            elif not np.isnan(judge[departure.off]).all():
                shares.append(float(np.nanmean(judge[departure.off])) / departure.size)
        if not next((share > 0.6 for share in shares if not np.isnan(share)), False):
            continue
        rows = departure.rows(inspection) & ~np.isnan(ours + nearest)
        start, end = inspection.dates(rows)
        finding = Finding(
            "vane-departs",
            f"The vane '{vane.name}' is turned by {departure.size:+.0f} degrees from the others, from {start} "
            f"to {end}. "
            "Those directions were turned back.",
            vane.name,
            start,
            end,
            evidence=inspection.by_day({vane.name: departure.difference}, "From its neighbour (degrees)"),
        )
        turned = departure.off[inspection.day]
        if inspection.mends.allow(finding):
            flags.add(vane, departure.rows(inspection) & ~turned, Flag.DEPARTS)
        yield inspection.corrected(finding, vane, wrap(flags.values(vane) - departure.size * turned))
