"""Detect weeks that belong to another time or another mast, such as a file pasted twice or with wrong dates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.numerics.arrays import group_means, moving_mean
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.wording import count_of

WINDOW_DAYS = 21
MIN_USUAL_R = 0.75
MAX_UNRELATED_R = 0.2
SLOT_HOURS = 6  # coarse enough that a clock some hours off still matches


def check_misplaced_periods(inspection: Inspection) -> Iterator[Finding]:
    """Exclude the weeks in which the target does not correlate with a reference that it otherwise follows."""
    if inspection.reference is None or inspection.day[-1] < 4 * WINDOW_DAYS:
        return
    per_day = 24 // SLOT_HOURS
    slot = inspection.day * per_day + inspection.seconds // 3600 % 24 // SLOT_HOURS
    speed = np.fmax.reduce([inspection.flags.clean(cup) for cup in inspection.of("speed")])
    measured, expected = (pd.Series(group_means(values, slot)) for values in (speed, inspection.expected_speed))
    width = WINDOW_DAYS * per_day + 1
    r = measured.rolling(width, center=True, min_periods=int(0.7 * width)).corr(expected)
    unrelated = (r < MAX_UNRELATED_R).to_numpy()
    if not unrelated.any() or r.median() < MIN_USUAL_R:
        return
    rows = (moving_mean(1.0 * unrelated, width) > 0)[slot] & ~np.isnan(speed)
    start, end = inspection.dates(rows)
    days = count_of(len(np.unique(inspection.day[rows])), "day")
    observation = (
        f"On {days} between {start} and {end}, the target's wind is unrelated to the reference's, which it otherwise "
        f"follows (r = {r.median():.2f}). That data may be a copy of another period or come from another mast"
    )
    finding = Finding(
        "strange-weeks",
        f"{observation}, and was excluded.",
        channel="target",
        start=start,
        end=end,
        evidence=inspection.by_day(
            {"over three weeks": inspection.daily(r.to_numpy()[slot])}, "Correlation with the reference"
        ),
    )
    yield inspection.apply_flag(finding, inspection.of("speed", "direction"), rows, Flag.DEPARTS, f"{observation}.")
