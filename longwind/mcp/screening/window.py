"""The period that stands for the long term."""

import numpy as np

from longwind.findings import Finding
from longwind.mcp.alignment.grid import HourGrid
from longwind.mcp.alignment.reference import Reference

SHORT_YEARS = 10
SLACK_HOURS = 14  # a month that lacks no more than a time zone's worth of hours is full


def choose_window(grid: HourGrid, references: list[Reference]) -> tuple[slice, list[Finding]]:
    """As many whole years as the sound data allows, ending at the last full month; in months of the grid."""
    calendar, edges = grid.month_edges
    covered = np.zeros(len(calendar), dtype=bool)
    full = covered.copy()
    for reference in references:
        seen = grid.monthly_totals(reference.wind.speed)[1] > 0
        gaps = np.isnan(reference.wind.speed)
        first, end = gaps.argmin(), grid.size - gaps[::-1].argmin()
        if reference.sound_months:
            seen[: reference.sound_months[0]] = seen[reference.sound_months[1] :] = False
        covered |= seen
        full |= seen & (edges[:-1] >= first - SLACK_HOURS) & (edges[1:] <= end + SLACK_HOURS)
    months = np.flatnonzero(full)
    years = (months[-1] + 1 - months[0]) // 12 if len(months) else 0
    if years:
        window = slice(int(months[-1]) + 1 - 12 * int(years), int(months[-1]) + 1)
    else:
        window = slice(int(covered.argmax()), len(covered) - int(covered[::-1].argmax()))
    held_years = covered[window].sum() / 12
    shortcomings = []
    if held_years < SHORT_YEARS:
        shortcomings.append(f"The references cover only {held_years:.1f} years; ten or more make a long term.")
    if missing := 12 - len(set(calendar[window][covered[window]] % 12)):
        shortcomings.append(f"The references never cover {missing} calendar months, so the mean is seasonally biased.")
    return window, [Finding("short-long-term", words) for words in shortcomings]
