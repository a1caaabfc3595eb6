"""A change that most references share, but that one lacks. The majority hides it from `correct_drift`."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.effect import with_effect, without_effect
from longwind.mcp.alignment.grid import HourGrid
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.drift import against_others, drift_evidence, find_outvoted, monthly_level
from longwind.mcp.screening.yields import screened_yield
from longwind.numerics.arrays import Array
from longwind.wording import joined

UNCERTAIN_SHARE = 0.5  # of the effect, as several sources are less likely to share a fault than one is to have it


def find_divided_references(
    references: list[Reference], grid: HourGrid, hours: Array, speed: Array
) -> Iterator[Finding]:
    """Report references from several sources that change together against a steady one. Nothing is corrected."""
    trusted = [each for each in references if each.trust == 1 and not each.step]
    levels = np.array([monthly_level(grid, reference.wind.speed) for reference in trusted])
    outvoted = find_outvoted(levels)
    if outvoted is None:
        return
    steady, changed = trusted[outvoted.number], [trusted[number] for number in outvoted.changes]
    size_pct = 100 * np.median([np.expm1(change.size) for change in outvoted.changes.values()])
    finding = Finding(
        "references-diverge",
        f"The speeds of references {joined(repr(each.name) for each in changed)} change by {size_pct:+.0f}% against "
        f"reference '{steady.name}', whose own record shows no such change. It is unclear which is at fault.",
        cure="Check where each reference comes from, and leave out those that share a fault.",
        evidence=drift_evidence(grid, -against_others(levels, outvoted.number)),
    )
    rest = [each for each in references if all(each is not other for other in changed)]
    published, otherwise = (screened_yield(each, grid, hours, speed) for each in (references, rest))
    yield without_effect(with_effect(finding, published, otherwise, UNCERTAIN_SHARE))
