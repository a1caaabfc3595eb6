"""Detect logger outages that were recorded as zeros or as one low value instead of as gaps."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, group_means, shift_values
from longwind.quality.checks.basic import CALM_MS, FREEZING_C, label_runs
from longwind.quality.edits import Edit
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.wording import count_of

WINDY_MS = 4.0  # the wind does not fall from this to nothing in one row
MIN_HOURS = 3.0
MIN_EXPECTED_SHARE = 0.7  # of the mean speed; above this, the reference shows no calm


def check_outages(inspection: Inspection) -> Iterator[Finding]:
    """Exclude the rows in which every anemometer stands still although other evidence shows that there was wind."""
    flags, cups = inspection.flags, inspection.of("speed")
    fastest = np.fmax.reduce([flags.clean(cup, Flag.MISNAMED) for cup in cups])
    # A still cup reads zero or its offset, so in an outage all cups are low at once and none changes.
    still = fastest < CALM_MS
    if not still.any():
        return
    run, length = label_runs((fastest != shift_values(fastest, 1)) | ~still)
    zero = fastest == 0
    long = still & (length >= max(MIN_HOURS * inspection.per_hour, 6))
    expected = group_means(inspection.expected_speed, run)[run]
    usual = float(np.nanmean(fastest))
    outage = long & (expected > max(WINDY_MS, MIN_EXPECTED_SHARE * usual))
    outage |= zero & (long | (inspection.per_hour > 2)) & (_slower_edge(fastest, run) > max(WINDY_MS, usual / 2))
    for channel in inspection.of("pressure", "humidity"):  # neither reads zero while it works
        outage |= zero & (flags.values(channel) == 0)
    if np.sum(outage & long & zero) > 0.5 * np.sum(long & zero):  # this logger writes its outages as zeros
        outage |= long & zero
    if thermometers := inspection.of("temperature"):  # a cup at its offset in frost is left to the icing check
        outage &= zero | ~(flags.values(thermometers[0]) < FREEZING_C)
    if not outage.any():
        return
    start, end = inspection.dates(outage)
    hours = round(outage.sum() / inspection.per_hour)
    duration = count_of(hours, "hour") if hours else "less than an hour"
    reading = "zero" if zero[outage].mean() > 0.5 else "a constant low value"
    observation = f"For {duration} between {start} and {end}, every anemometer reads {reading} although there was wind."
    finding = Finding(
        "outage",
        f"{observation} That data was treated as an outage and excluded.",
        channel="target",
        start=start,
        end=end,
        evidence=inspection.by_day({"left out": 24 * inspection.daily(1.0 * outage)}, "Hours a day"),
    )
    edit = Edit(dict.fromkeys(flags.record.channels, outage), Flag.OUTAGE, is_routine=True)
    yield inspection.apply_edit(finding, edit, observation)


def _slower_edge(speed: Array, run: Array) -> Array:
    """Return, for each row, the lower of the speeds just before and just after its run."""
    starts = np.flatnonzero(np.diff(run, prepend=run[0] - 1))
    ends = np.append(starts[1:], len(run)) - 1
    return np.fmin(shift_values(speed, 1)[starts], shift_values(speed, -1)[ends])[run - run[0]]
