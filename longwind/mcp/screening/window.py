"""The choice of the long-term period."""

import numpy as np

from longwind.findings import Finding
from longwind.mcp.alignment.grid import HourGrid
from longwind.mcp.alignment.reference import Reference
from longwind.wording import count_of

SHORT_YEARS = 10
SLACK_HOURS = 14  # a month still counts as full if it lacks no more hours than a time zone's offset


def choose_window(grid: HourGrid, references: list[Reference]) -> tuple[slice, list[Finding]]:
    """Return the long-term period as a slice of the grid's months, with findings if it is too short.

    It is as many whole years as the homogeneous data allows, and it ends with the last full month.
    """
    calendar, edges = grid.month_edges
    covered = np.zeros(len(calendar), dtype=bool)
    full = covered.copy()
    for reference in references:
        has_data = grid.monthly_totals(reference.wind.speed)[1] > 0
        gaps = np.isnan(reference.wind.speed)
        first, end = gaps.argmin(), grid.size - gaps[::-1].argmin()
        if reference.homogeneous_months:
            has_data[: reference.homogeneous_months[0]] = has_data[reference.homogeneous_months[1] :] = False
        covered |= has_data
        full |= has_data & (edges[:-1] >= first - SLACK_HOURS) & (edges[1:] <= end + SLACK_HOURS)
    months = np.flatnonzero(full)
    years = (months[-1] + 1 - months[0]) // 12 if len(months) else 0
    if years:
        window = slice(int(months[-1]) + 1 - 12 * int(years), int(months[-1]) + 1)
    else:
        window = slice(int(covered.argmax()), len(covered) - int(covered[::-1].argmax()))
    covered_years = covered[window].sum() / 12
    messages = []
    if covered_years < SHORT_YEARS:
        messages.append(
            f"The references cover only {covered_years:.1f} years, and a long-term period should have ten or more."
        )
    missing = 12 - len(set(calendar[window][covered[window]] % 12))
    if missing:
        messages.append(
            f"The references have no data for {count_of(missing, 'calendar month')}, so the mean is seasonally biased."
        )
    return window, [Finding("short-long-term", message) for message in messages]
