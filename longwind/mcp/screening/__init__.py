"""Find and mend the faults of the references, and of the whole mast, before anything is fitted to them."""

from itertools import combinations

import numpy as np

from longwind.findings import Finding
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.clock import correct_clocks
from longwind.mcp.screening.drift import correct_drift
from longwind.mcp.screening.homogeneity import correct_own_changes
from longwind.mcp.screening.sampling import fill_routine_gaps
from longwind.mcp.screening.stuck_periods import remove_dead_spells
from longwind.mcp.screening.target.calibration import find_level_step
from longwind.mcp.screening.target.changes import correct_clock_jump, correct_vane_turn
from longwind.mcp.screening.target.gaps import find_selective_gaps
from longwind.mcp.screening.vane import correct_vane_offsets, correct_vane_scales, correct_vane_steps
from longwind.mcp.settings import Settings
from longwind.numerics.arrays import correlation

USELESS_R = 0.2
WEAK_R = 0.6
DUPLICATE_R = 0.9995


def screen(references: list[Reference], grid: HourGrid, target: Wind, settings: Settings) -> tuple[Wind, list[Finding]]:
    """Correct or drop the references in place. Returns the target, which lies on the grid, and what was found."""

    def kept() -> list[Reference]:
        return [reference for reference in references if not reference.dropped]

    findings: list[Finding] = []
    mends = settings.mends
    if settings.screen:
        for reference in kept():
            findings += remove_dead_spells(reference, grid, target, mends)
            findings += fill_routine_gaps(reference, grid, mends)
        target, found = correct_clock_jump(kept(), grid, target, mends)
        findings += found
    hours = np.flatnonzero(~np.isnan(target.speed))
    if settings.screen:
        findings += correct_clocks(kept(), grid, hours, target[hours], mends)
    for reference in kept():
        reference.r = correlation(reference.wind.speed[hours], target.speed[hours])
    if settings.screen:
        _drop_useless(kept())
        _drop_duplicates(kept())
        findings += correct_vane_scales(kept(), hours, target[hours], mends)
        findings += correct_vane_steps(kept(), grid, hours, mends)
        target, found = correct_vane_turn(kept(), grid, target, mends)
        findings += [*found, *correct_vane_offsets(kept(), hours, target[hours], mends)]
        findings += correct_drift(kept(), grid, hours, mends)
        findings += correct_own_changes(kept(), grid, hours, mends)
        findings += find_level_step(kept(), grid, hours, target[hours])
        findings += find_selective_gaps(kept(), grid, hours, target[hours])
    findings += [dropped_reference(each.name, each.dropped) for each in references if each.dropped]
    best = max(reference.r for reference in kept())
    if best < WEAK_R:
        words = (
            f"The best reference correlates weakly with the target (hourly r = {best:.2f}). "
            "A closer or higher reference would make the result surer."
        )
        findings.append(Finding("weak-correlation", words))
    return target, findings


def dropped_reference(name: str, reason: str) -> Finding:
    return Finding("reference-dropped", f"Reference '{name}' was dropped: {reason}.", name)


def _drop_useless(references: list[Reference]) -> None:
    best = max(references, key=lambda reference: reference.r)
    for reference in references:
        if reference is not best and reference.r < max(USELESS_R, 0.3 * best.r):
            reference.dropped = f"it tells next to nothing about the target (hourly r = {reference.r:.2f})"


def _drop_duplicates(references: list[Reference]) -> None:
    if len(references) < 2:
        return
    longest_first = sorted(references, key=lambda reference: np.isnan(reference.wind.speed).sum())
    for first, second in combinations(longest_first, 2):
        if first.dropped or second.dropped or correlation(first.wind.speed, second.wind.speed) < DUPLICATE_R:
            continue
        # Two parts of one record are no duplicates: each has years that the other lacks.
        extra = np.isnan(first.wind.speed) & ~np.isnan(second.wind.speed)
        if extra.mean() < 0.02:
            second.dropped = f"it duplicates '{first.name}'"
