"""Detect anemometers that read low in frost without stopping.

Cold air that lies still in a valley looks the same against a reference. So the readings are excluded only where the
mast's own sensors show ice too.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array, divide, group_means, moving_mean
from longwind.numerics.change_points import robust_sigma
from longwind.quality.checks.basic import label_runs, sustained
from longwind.quality.edits import Edit
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import paired_sensors
from longwind.wording import count_of

SPELL_HOURS = 8
SLOWED_SHARE, SLOWED_SIGMAS = 0.75, 2.5  # of the wind expected from the reference; of its scatter in mild weather
MIN_SLOWED_HOURS, MIN_EXCESS = 24, 4.0  # such spells must be this many times as common in frost as in mild weather
MIN_TWIN_DIFFERENCE = 0.25  # ice never coats two cups alike, and a mast's shadow explains less
MIXED_MS = 5.0  # above this the air is well mixed
COLD_BIAS, COLD_SCORE = 0.17, 4.0  # stable air alone can lower the speed by a tenth
MIN_DAYS = 8
EXCLUDED_UNCERTAIN_SHARE, KEPT_UNCERTAIN_SHARE = 0.25, 0.8


def check_slow_in_frost(
    inspection: Inspection, frost: Array, mild: Array, wind: Array, stopped: Array
) -> Iterator[Finding]:
    """Compare the `wind` with the reference's in frost. `stopped` marks the rows in which ice has stopped a sensor."""
    spells = _slow_spells(inspection, frost, mild, wind)
    run = label_runs(np.diff(spells, prepend=False))[0]
    iced = spells & ((np.bincount(run, stopped) > 0) | (group_means(_twins_differ(inspection), run) > 0.5))[run]
    is_new = ~np.all([np.isnan(inspection.flags.clean(cup)) for cup in inspection.of("speed")], axis=0)
    if np.any(iced & is_new):
        observation = (
            f"{_describe(inspection, iced & is_new)} The mast's own sensors stop or disagree then, so the cause is ice."
        )
        finding = _finding(inspection, f"{observation} That data was excluded.", iced & is_new, wind)
        yield inspection.apply_edit(finding, _exclusion(inspection, iced, EXCLUDED_UNCERTAIN_SHARE), observation)

    rows, bias = spells & ~iced & is_new, _cold_bias(inspection, frost & ~iced & is_new, mild, wind)
    if bias:
        rows = frost & ~iced & is_new
        observation = (
            f"Relative to the reference, the anemometers read {-100 * bias:.0f}% lower in frost than in mild weather."
        )
    elif rows.any():
        observation = _describe(inspection, rows)
    else:
        return
    message = f"{observation} That may be ice, or cold air that lies still, so the data was kept."
    finding = _finding(inspection, message, rows, wind, "The data is kept, and the uncertainty is increased.")
    yield inspection.withhold_edit(
        finding, replace(_exclusion(inspection, rows, KEPT_UNCERTAIN_SHARE), states_effect=False)
    )


def _slow_spells(inspection: Inspection, frost: Array, mild: Array, wind: Array) -> Array:
    """Mark the spells of frost in which every anemometer reads far below the speed expected from the reference."""
    width, paired = int(SPELL_HOURS * inspection.per_hour) | 1, ~np.isnan(wind + inspection.expected_speed)
    measured, expected = (
        moving_mean(np.where(paired, each, np.nan), width) for each in (wind, inspection.expected_speed)
    )
    frost, mild = frost & paired, mild & paired
    if not (frost.any() and mild.any()):
        return np.zeros(len(wind), dtype=bool)
    scatter_ms = robust_sigma((measured - expected)[mild])
    slow = (measured < SLOWED_SHARE * expected) & (expected - measured > SLOWED_SIGMAS * scatter_ms)
    # Where the site often falls this far behind the reference in mild weather too, it is shelter and not ice.
    in_frost, in_mild = (sustained(slow & rows, width) for rows in (frost, mild))
    is_common = in_frost.sum() >= MIN_SLOWED_HOURS * inspection.per_hour
    if not is_common or in_frost[frost].mean() < MIN_EXCESS * in_mild[mild].mean():
        return np.zeros(len(wind), dtype=bool)
    # The whole of a spell is slowed, though only its windy hours can show it.
    behind = frost & (measured < (1 + SLOWED_SHARE) / 2 * expected)
    run = label_runs(np.diff(behind, prepend=False))[0]
    return behind & (np.bincount(run, in_frost) > 0)[run]


def _twins_differ(inspection: Inspection) -> Array:
    """Return 1 for each row in which two anemometers at one height disagree grossly, and 0 for the others."""
    flags, differ = inspection.flags, np.zeros(len(inspection.day), dtype=bool)
    for first, second in combinations(inspection.of("speed"), 2):
        if second in paired_sensors(flags.record, first):
            speeds = flags.clean(first), flags.clean(second)
            differ |= np.abs(speeds[0] - speeds[1]) > MIN_TWIN_DIFFERENCE * np.maximum(*speeds)
    return 1.0 * differ


def _cold_bias(inspection: Inspection, frost: Array, mild: Array, wind: Array) -> float:
    """Return the relative deficit of all frosty days against the mild ones, or 0 if the weather could explain it."""
    expected = inspection.expected_speed
    ratio = np.where(expected > MIXED_MS, divide(wind, expected), np.nan)
    daily = (inspection.daily(np.where(rows, ratio, np.nan), min_hours=4) for rows in (frost, mild))
    in_frost, in_mild = (values[~np.isnan(values)] for values in daily)
    if min(len(in_frost), len(in_mild)) < MIN_DAYS:
        return 0.0
    deficit = float(in_mild.mean() - in_frost.mean())
    is_clear = deficit > max(COLD_BIAS * in_mild.mean(), COLD_SCORE * in_mild.std() / np.sqrt(len(in_frost)))
    return -deficit / float(in_mild.mean()) if is_clear else 0.0


def _describe(inspection: Inspection, rows: Array) -> str:
    (start, end), hours = inspection.dates(rows), count_of(max(round(rows.sum() / inspection.per_hour), 1), "hour")
    return f"For {hours} of frost between {start} and {end}, the anemometers read far below the reference."


def _finding(inspection: Inspection, message: str, rows: Array, wind: Array, action: str = "") -> Finding:
    expected = inspection.expected_speed
    lines = {}
    for label, part in (("other hours", ~rows), ("in frost", rows)):
        measured, usual = (inspection.daily(np.where(part, each, np.nan), min_hours=4) for each in (wind, expected))
        lines[label] = divide(measured, usual)
    plot = inspection.by_day(lines, "Ratio to the reference")
    return Finding("slow-in-frost", message, "target", *inspection.dates(rows), evidence=plot, action=action)


def _exclusion(inspection: Inspection, rows: Array, uncertain_share: float) -> Edit:
    excluded = dict.fromkeys(inspection.of("speed"), rows)
    return Edit(excluded, Flag.ICING, uncertain_share=uncertain_share, is_routine=True)
