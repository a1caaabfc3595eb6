"""Find and mend the faults of references before anything is fitted to them."""

from itertools import combinations

import numpy as np

from longwind.arrays import Array, correlation
from longwind.mcp.grid import HourGrid, Wind
from longwind.mcp.reference import Reference
from longwind.mcp.screening.clock import correct_clock
from longwind.mcp.screening.drift import correct_drift
from longwind.mcp.screening.vane import correct_vane_offsets, correct_vane_steps

DEAD_HOURS = 72
USELESS_R = 0.2
WEAK_R = 0.6
DUPLICATE_R = 0.9995


def screen(
    references: list[Reference], grid: HourGrid, hours: Array, target: Wind, warnings: list[str], *, enabled: bool
) -> None:
    """Correct or drop the references in place, and say so in `warnings`."""

    def kept() -> list[Reference]:
        return [reference for reference in references if not reference.dropped]

    for reference in kept():
        if enabled:
            _remove_dead_spells(reference, hours, warnings)
            correct_clock(reference, grid, hours, target, warnings)
        reference.r = correlation(reference.wind.speed[hours], target.speed)
    if enabled:
        _drop_useless(kept())
        _drop_duplicates(kept())
        correct_vane_steps(kept(), grid, hours, warnings)
        correct_vane_offsets(kept(), hours, target, warnings)
        correct_drift(kept(), grid, hours, warnings)
    warnings += [f"Reference '{each.name}' was dropped: {each.dropped}." for each in references if each.dropped]
    best = max(reference.r for reference in kept())
    if best < WEAK_R:
        warnings.append(
            f"The best reference correlates weakly with the target (hourly r = {best:.2f}). "
            "A closer or higher reference would make the result surer."
        )


def _remove_dead_spells(reference: Reference, hours: Array, warnings: list[str]) -> None:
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
        warnings.append(
            f"Reference '{reference.name}': {dead.sum()} hours in which its speed stuck for days were left out."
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
