"""Outages that were filled in: with zeros, or with the last reading of every sensor."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, group_means, shifted
from longwind.quality.checks.basic import CALM_MS, FREEZING_C, runs
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection

WINDY_MS = 4.0  # the wind does not fall from this to nothing in one row
MIN_HOURS = 3.0
NOTABLE_EFFECT_PCT = 0.3  # a smaller mend raises no alarm
MIN_EXPECTED_SHARE = 0.7  # of the usual speed: the reference saw no calm


def check_outages(inspection: Inspection) -> Iterator[Finding]:
    flags, cups = inspection.flags, inspection.of("speed")
    fastest = np.fmax.reduce([flags.values(cup) for cup in cups])
    # A still cup reads zero or its offset, so every cup is silent at once and none changes.
    still = fastest < CALM_MS
    if not still.any():
        return
    run, length = runs((fastest != shifted(fastest, 1)) | ~still)
    zero = fastest == 0
    long = still & (length >= max(MIN_HOURS * inspection.per_hour, 6))
    expected = group_means(inspection.expected_speed, run)[run]
    usual = float(np.nanmean(fastest))
    outage = long & (expected > max(WINDY_MS, MIN_EXPECTED_SHARE * usual))
    outage |= zero & (long | (inspection.per_hour > 2)) & (_slower_edge(fastest, run) > max(WINDY_MS, usual / 2))
    for channel in inspection.of("pressure", "humidity"):  # which are never zero
        outage |= zero & (flags.values(channel) == 0)
    if np.sum(outage & long & zero) > 0.5 * np.sum(long & zero):  # this logger writes its outages so
        outage |= long & zero
    for thermometer in inspection.of("temperature")[:1]:  # a cup at its offset in frost is for the icing check
        outage &= zero | ~(flags.values(thermometer) < FREEZING_C)
    if not outage.any():
        return
    start, end = inspection.dates(outage)
    hours, effect_pct = outage.sum() / inspection.per_hour, left_out_effect_pct(inspection, fastest, outage)
    finding = Finding(
        "outage",
        f"For {hours:,.0f} hours from {start} to {end} every cup reads "
        f"{'zero' if zero[outage].mean() > 0.5 else 'one low value'} "
        "while there was wind. These were taken as outages, and left out.",
        "target",
        start,
        end,
        effect_pct=effect_pct,
        severity="note" if abs(effect_pct) < NOTABLE_EFFECT_PCT else None,
        evidence=inspection.by_day({"left out": 24 * inspection.daily(1.0 * outage)}, "Hours a day"),
    )
    yield inspection.flagged(finding, flags.record.channels, outage, Flag.OUTAGE)


def _slower_edge(speed: Array, run: Array) -> Array:
    """For each row, the lower of the speeds just before and just after its run."""
    starts = np.flatnonzero(np.diff(run, prepend=run[0] - 1))
    ends = np.append(starts[1:], len(run)) - 1
    return np.fmin(shifted(speed, 1)[starts], shifted(speed, -1)[ends])[run - run[0]]


def left_out_effect_pct(inspection: Inspection, speed: Array, rows: Array) -> float:
    """On the mean, if these rows had the wind that the reference saw; without one, the usual wind."""
    usual = float(np.nanmean(speed[~rows])) if not np.isnan(speed[~rows]).all() else 0.0
    expected = np.nan_to_num(inspection.expected_speed[rows], nan=usual)
    return 100 * float(np.nansum(expected - speed[rows]) / max(np.nansum(speed), 1e-9))
