"""Find and mend the faults of references before anything is fitted to them."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from longwind.findings import Finding
from longwind.mcp.aligning.grid import HourGrid, Wind
from longwind.mcp.aligning.reference import Reference
from longwind.mcp.screening.clock import correct_clock
from longwind.mcp.screening.drift import correct_drift
from longwind.mcp.screening.vane import correct_vane_offsets, correct_vane_steps
from longwind.mcp.settings import Settings
from longwind.numerics.arrays import Array, correlation

DEAD_HOURS = 72
USELESS_R = 0.2
WEAK_R = 0.6
DUPLICATE_R = 0.9995


def screen(
    references: list[Reference], grid: HourGrid, hours: Array, target: Wind, settings: Settings
) -> list[Finding]:
    """Correct or drop the references in place, and return what was found."""

    def kept() -> list[Reference]:
        return [reference for reference in references if not reference.dropped]

    findings: list[Finding] = []
    for reference in kept():
        if settings.screen:
            findings += _remove_dead_spells(reference, hours)
            findings += correct_clock(reference, grid, hours, target)
        reference.r = correlation(reference.wind.speed[hours], target.speed)
    if settings.screen:
        _drop_useless(kept())
        _drop_duplicates(kept())
        findings += correct_vane_steps(kept(), grid, hours)
        findings += correct_vane_offsets(kept(), hours, target)
        findings += correct_drift(kept(), grid, hours)
    findings += [dropped_reference(each.name, each.dropped) for each in references if each.dropped]
    best = max(reference.r for reference in kept())
    if best < WEAK_R:
        words = (
            f"The best reference correlates weakly with the target (hourly r = {best:.2f}). "
            "A closer or higher reference would make the result surer."
        )
        findings.append(Finding("weak-correlation", words))
    return findings


def dropped_reference(name: str, reason: str) -> Finding:
    return Finding("reference-dropped", f"Reference '{name}' was dropped: {reason}.", name)


def _remove_dead_spells(reference: Reference, hours: Array) -> Iterator[Finding]:
    speed = reference.wind.speed
    # Any long spell covers a whole block, and looking at blocks first spares most records the search.
    blocks = speed[: len(speed) // 36 * 36].reshape(-1, 36)
    suspects = blocks[blocks[:, 0] == blocks[:, -1]]
    if not (suspects == suspects[:, :1]).all(axis=1).any():
        return
    run = np.cumsum(np.diff(speed, prepend=np.nan) != 0)
    dead = np.bincount(run)[run] >= DEAD_HOURS
    if dead.any() and dead[hours].mean() < 0.9:
        reference.wind = Wind(np.where(dead, np.nan, speed), np.where(dead, np.nan, reference.wind.direction))
        yield Finding(
            "reference-stuck",
            f"Reference '{reference.name}': {dead.sum()} hours in which its speed stuck for days were left out.",
            reference.name,
        )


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
