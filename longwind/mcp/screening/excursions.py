"""Months in which one reference is grossly off, both against the others and against its own usual level."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.drift import against_others, monthly_level
from longwind.numerics.arrays import Array, moving_mean
from longwind.numerics.change_points import robust_sigma
from longwind.wording import count_of

MIN_SIZE, MIN_SIGMAS = 0.25, 7.0  # in log speed, and in the usual monthly differences from the others
MIN_OWN_SHARE = 0.65  # of the difference, so that it lies in this reference and not in the others
WINDOW_MONTHS = 37  # a change that lasts for half of this is a step, which another check handles


def remove_excursions(
    references: list[Reference], grid: HourGrid, hours: Array, switches: CorrectionSwitches
) -> Iterator[Finding]:
    """Exclude such months, and the months beside them. The other references cover for them."""
    if len(references) == 1:
        return
    levels = np.array([monthly_level(grid, reference.wind.speed) for reference in references])
    calendar = grid.month_edges[0].astype("datetime64[M]")
    for number, reference in enumerate(references):
        difference = _from_running_median(against_others(levels, number))
        limit = max(MIN_SIZE, MIN_SIGMAS * robust_sigma(difference[~np.isnan(difference)]))
        own = np.sign(difference) * _from_running_median(levels[number])
        off = (np.abs(difference) > limit) & (own > MIN_OWN_SHARE * np.abs(difference))
        if not off.any():
            continue
        start, end = calendar[off][[0, -1]].astype(str).tolist()
        size_pct = 100 * np.expm1(difference[off][np.abs(difference[off]).argmax()])
        observation = (
            f"In {count_of(int(off.sum()), 'month')} from {start} to {end}, the speed of reference '{reference.name}' "
            f"differs by up to {size_pct:+.0f}% from the other references, and from its own usual level too."
        )
        finding = Finding(
            "reference-excursion",
            f"{observation} Those months were excluded, with one on either side.",
            reference.name,
            start,
            end,
            action="Those months are excluded.",
            evidence=evidence(calendar, {"by month": 100 * np.expm1(difference)}, "Against the other references (%)"),
        )
        if switches.allow(finding):
            removed = ((moving_mean(1.0 * off, 3) > 0) & ~np.isnan(difference))[grid.month]
            wind = reference.wind
            reference.wind = Wind(np.where(removed, np.nan, wind.speed), np.where(removed, np.nan, wind.direction))
            levels[number] = monthly_level(grid, reference.wind.speed)
        yield switches.reported(finding, observation)


def _from_running_median(monthly: Array) -> Array:
    return monthly - pd.Series(monthly).rolling(WINDOW_MONTHS, center=True, min_periods=1).median().to_numpy()
