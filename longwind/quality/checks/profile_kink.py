"""Detect a kink in a mast's mean profile."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.quality.checks.cup_comparisons import CupComparisons
from longwind.quality.checks.units import USUAL_SHEAR
from longwind.quality.edits import Edit
from longwind.quality.inspection import Inspection
from longwind.wording import joined

KINK_EXPONENT, KINK_SPEED = 0.25, 0.06
MIN_HOURS = 200
NATURAL_EXPONENTS = (-0.1, 0.5)  # from the top of a steep hill to a forest


def check_kink(inspection: Inspection, comparisons: CupComparisons) -> Iterator[Finding]:
    """Report a kink in the mean profile, as left by swapped heights or a level that is wrong throughout."""
    levels = comparisons.levels
    if len(levels) < 3:
        return
    log_speeds = np.array([comparisons.log_speed(level) for level in levels])
    hours = ~np.isnan(log_speeds).any(axis=0)
    if hours.sum() < MIN_HOURS:
        return
    heights = np.log([level[0].height_m or 1.0 for level in levels])
    means = log_speeds[:, hours].mean(axis=1)
    exponents, gaps = np.diff(means) / np.diff(heights), np.diff(heights)
    bends = [
        (abs(upper - lower) * min(pair), abs(upper - lower))
        for (lower, upper), pair in zip(pairwise(exponents), pairwise(gaps), strict=True)
    ]
    worst = int(np.argmax([size for size, _ in bends]))
    size, bend = bends[worst]
    if size < KINK_SPEED or bend < KINK_EXPONENT:
        return
    names = joined(f"'{level[0].name}'" for level in levels[worst : worst + 3])
    finding = Finding(
        "profile-kink",
        f"The mean profile has a kink of {100 * size:.0f}% across {names}: the shear exponent changes from "
        f"{exponents[worst]:.2f} to {exponents[worst + 1]:.2f}. Check each anemometer's calibration and height.",
        levels[worst + 1][0].name,
        speed_uncertainty_pct=100 * size / math.sqrt(3),  # any of the three may be the wrong one
        evidence=evidence(np.exp(heights), {"in wind": np.exp(means)}, "Mean speed (m/s)", "Height (m)"),
    )
    lower, upper = exponents[worst : worst + 2]
    if worst + 3 < len(levels) or not _is_top_at_fault(lower, upper, np.average([lower, upper], weights=gaps[-2:])):
        yield finding
        return
    # Only the top level is out of line, so the finding can say what that is worth.
    right = min((lower, USUAL_SHEAR), key=lambda exponent: abs(exponent - upper))
    factor = math.exp((right - upper) * gaps[-1])
    in_line = {cup: factor * inspection.flags.values(cup) for cup in levels[-1]}
    yield inspection.withhold_edit(finding, Edit(values=in_line))


def _is_top_at_fault(lower: float, upper: float, across: float) -> bool:
    """Judge three levels by their shear exponents. `across` skips the middle level, so it is usual if that is wrong."""
    least, most = NATURAL_EXPONENTS
    return least < lower < most and not least < upper < most and abs(lower - USUAL_SHEAR) < abs(across - USUAL_SHEAR)
