"""The quick yield that the screened records give, from which the effect of each screening finding is computed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.catalogue import KINDS
from longwind.findings.effect import QuickYield, quick_yield, with_effect
from longwind.findings.reviews import CorrectionSwitches
from longwind.mcp.alignment.grid import HourGrid
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.window import choose_window
from longwind.numerics.arrays import Array, weighted_mean

SAMPLE_HOURS = 5  # one long-term hour in five is enough, and visits every time of day


def screened_yield(references: list[Reference], grid: HourGrid, hours: Array, speed: Array) -> QuickYield:
    """Estimate the long-term yield from the target's `speed` in these `hours`, and the references as they now are."""
    window, edges = choose_window(grid, references)[0], np.clip(grid.month_edges[1], 0, grid.size)
    long_term = np.arange(edges[window.start], edges[window.stop], SAMPLE_HOURS)
    wanted, indices = np.r_[hours, long_term], []
    for reference in references:
        values = reference.wind.speed[wanted]
        paired = ~np.isnan(values[: len(hours)])
        scale = speed[paired].sum() / max(values[: len(hours)][paired].sum(), 1e-9)
        indices.append(values * scale if paired.any() else values * np.nan)
    regional = weighted_mean(np.array(indices), np.array([reference.trust for reference in references]))
    return quick_yield(speed, regional[: len(hours)], regional[len(hours) :])


def with_shared_effect(findings: list[Finding], published: QuickYield, otherwise: QuickYield) -> list[Finding]:
    """Share one effect equally between findings, as when several nodes of a reanalysis have the same fault."""
    count = max(len(findings), 1)
    speed_ms = published.speed_ms + (otherwise.speed_ms - published.speed_ms) / count
    one_share = QuickYield(speed_ms, published.power + (otherwise.power - published.power) / count)
    return [with_effect(finding, published, one_share) for finding in findings]


def with_shared_uncertainty(findings: list[Finding], share: float, max_pct: float = math.inf) -> list[Finding]:
    """Add a share of a shared effect to the uncertainty, so that the findings add up to that in quadrature."""
    count, uncertain = len(findings), []
    for finding in findings:
        own_pct = min(share * count * abs(finding.effect_pct or 0), max_pct) / math.sqrt(count)
        uncertain.append(finding.with_uncertainty(speed_pct=max(finding.speed_uncertainty_pct, own_pct)))
    return uncertain


def correct_with_effects(
    correct: Callable[[list[Reference], HourGrid, Array, CorrectionSwitches], Iterator[Finding]],
    references: list[Reference],
    grid: HourGrid,
    hours: Array,
    speed: Array,
    switches: CorrectionSwitches,
) -> list[Finding]:
    """Run a correction of the references' speeds, and state its effect in its findings."""
    before = [replace(reference) for reference in references]
    findings = list(correct(references, grid, hours, switches))
    # A finding that has an uncertainty already is one that nothing could be done about.
    corrections = [each for each in findings if KINDS[each.code].optional_correction and not each.speed_uncertainty_pct]
    made = [each for each in corrections if switches.allow(each)]
    withheld = [each for each in corrections if not switches.allow(each)]
    if not made and not withheld:
        return findings
    published = screened_yield(references, grid, hours, speed)
    stated = with_shared_effect(made, published, screened_yield(before, grid, hours, speed))
    if withheld:
        list(correct(before, grid, hours, CorrectionSwitches()))
        stated += with_shared_effect(withheld, published, screened_yield(before, grid, hours, speed))
    return [*stated, *(each for each in findings if each not in made and each not in withheld)]
