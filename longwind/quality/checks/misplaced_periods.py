"""Weeks that belong to another time or another mast: a file pasted twice, or one with wrong dates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.numerics.arrays import group_means, moving_mean
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection

WINDOW_DAYS = 21
MIN_USUAL_R = 0.75
MAX_STRANGE_R = 0.2
SLOT_HOURS = 6  # coarse enough that a clock some hours off still matches


def check_misplaced_periods(inspection: Inspection) -> Iterator[Finding]:
    if inspection.witness is None or inspection.day[-1] < 4 * WINDOW_DAYS:
        return
    per_day = 24 // SLOT_HOURS
    slot = inspection.day * per_day + inspection.seconds // 3600 % 24 // SLOT_HOURS
    speed = np.fmax.reduce([inspection.flags.clean(cup) for cup in inspection.of("speed")])
    ours, theirs = (pd.Series(group_means(each, slot)) for each in (speed, inspection.expected_speed))
    width = WINDOW_DAYS * per_day + 1
    r = ours.rolling(width, center=True, min_periods=int(0.7 * width)).corr(theirs)
    strange = (r < MAX_STRANGE_R).to_numpy()
    if not strange.any() or r.median() < MIN_USUAL_R:
        return
    rows = (moving_mean(1.0 * strange, width) > 0)[slot] & ~np.isnan(speed)
    start, end = inspection.dates(rows)
    finding = Finding(
        "strange-weeks",
        f"On {len(np.unique(inspection.day[rows]))} days from {start} to {end} the target's wind has nothing to "
        "do with "
        f"the reference's, which it otherwise follows (r = {r.median():.2f}). They may be a copy, or another mast's, "
        "and were left out.",
        "target",
        start,
        end,
        evidence=inspection.by_day(
            {"over three weeks": inspection.daily(r.to_numpy()[slot])}, "Correlation with the reference"
        ),
    )
    yield inspection.flagged(finding, inspection.of("speed", "direction"), rows, Flag.DEPARTS)
