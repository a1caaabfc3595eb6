"""The aligned and screened records that every fit works on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.geo.angles import NO_SECTOR, Sectors
from longwind.mcp.alignment.grid import HourGrid, HourlyWind, Wind, hourly_wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening import dropped_reference, screen
from longwind.mcp.screening.window import choose_window
from longwind.mcp.settings import Settings
from longwind.numerics.arrays import Array
from longwind.time.series import DEFAULT_COVERAGE, HOURS_PER_YEAR, MAX_SPAN_YEARS

FOLDS = 4
MIN_PAIRS = 72
MAX_BLOCK_HOURS = 730


@dataclass(frozen=True)
class Problem:
    grid: HourGrid
    hours: Array  # the campaign: positions on the grid where the target and some reference are valid
    target: Wind  # at those hours
    references: list[Reference]
    dropped: list[Reference]
    window: slice  # the long-term period, in months of the grid
    settings: Settings
    findings: tuple[Finding, ...]
    all_hours: Array  # where the target is valid, with or without a reference
    all_measured: Wind
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)  # work that several sectors share

    @cached_property
    def sectors(self) -> Sectors:
        return Sectors.of(self.settings.sectors)

    @cached_property
    def block(self) -> Array:
        """The held-out block of each campaign hour: about a month, or less in a short campaign."""
        count = FOLDS * max(2, round(len(self.hours) / MAX_BLOCK_HOURS / FOLDS))
        return np.arange(len(self.hours)) * count // len(self.hours)

    @cached_property
    def fold(self) -> Array:
        return self.block % FOLDS

    @property
    def window_hours(self) -> slice:
        edges = np.clip(self.grid.month_edges[1], 0, self.grid.size)
        return slice(int(edges[self.window.start]), int(edges[self.window.stop]))

    def long_term_mean(self, values: Array) -> float:
        return self.grid.balanced_mean(values, self.window)

    def sector_rows(self, reference: Reference) -> dict[int, tuple[Array, Array]]:
        """For each sector, the reference's valid hours: as grid positions, and as rows of the campaign."""
        key = ("sectors", reference.name)
        if key not in self.memo:
            code = self.sectors.index(reference.wind.direction)
            code[np.isnan(reference.wind.speed)] = len(self.sectors)
            numbers = range(NO_SECTOR, len(self.sectors))
            rows = zip(_split(code, numbers), _split(code[self.hours], numbers), strict=True)
            self.memo[key] = dict(zip(numbers, rows, strict=True))
        return self.memo[key]


def _split(code: Array, numbers: range) -> list[Array]:
    order = np.argsort(code.astype(np.int8) if numbers.stop < 127 else code, kind="stable")
    ends = np.searchsorted(code[order], np.array(numbers, dtype=code.dtype), side="right")
    return [order[start:end] for start, end in zip([0, *ends[:-1]], ends, strict=True)]


def prepare(target: pd.DataFrame, references: Mapping[str, pd.DataFrame], settings: Settings) -> Problem:
    """Bring the records to one hourly grid, screen the references and choose the long-term window."""
    if not isinstance(references, Mapping) or not references:
        raise LongwindError("Give at least one reference, as a dict from its name to its DataFrame.")
    for name in [*settings.positions, *([] if isinstance(settings.method, str) else settings.method)]:
        if name not in references:
            raise LongwindError(f"'{name}' has a method or a position but is not one of the references.")
    campaign = hourly_wind(target, "The target", DEFAULT_COVERAGE)
    # Stations report at uneven times, so any report stands for its hour. Sorted, so order cannot matter.
    records = {
        name: hourly_wind(references[name], f"Reference '{name}'", 0.0)
        for name in sorted(references, key=str)
        if len(references[name]) or len(references) == 1
    }
    findings = [finding for record in (campaign, *records.values()) for finding in record.findings]
    findings += [dropped_reference(name, "it has no rows") for name in references if name not in records]
    grid = _spanning_grid(records)
    candidates = [Reference(name, grid.holding(record)) for name, record in records.items()]
    measured = grid.holding(campaign)
    _require_overlap(candidates, measured)
    measured, found = screen(candidates, grid, measured, settings)
    findings += found
    hours = np.flatnonzero(~np.isnan(measured.speed))
    measured = measured[hours]

    kept = [reference for reference in candidates if not reference.dropped]
    paired = np.any([~np.isnan(reference.wind.speed[hours]) for reference in kept], axis=0)
    if paired.sum() < 0.75 * HOURS_PER_YEAR:
        words = (
            f"Only {paired.sum() / 730.5:.1f} months of the campaign overlap the references, "
            "so the correction has not seen every season."
        )
        findings.append(Finding("short-overlap", words))
    dropped = [reference for reference in candidates if reference.dropped]
    window, shortcomings = choose_window(grid, kept)
    findings += shortcomings
    return Problem(
        grid, hours[paired], measured[paired], kept, dropped, window, settings, tuple(findings), hours, measured
    )


def _spanning_grid(records: Mapping[str, HourlyWind]) -> HourGrid:
    if not records:
        raise LongwindError("Every reference is empty. Give one that holds data.")
    start = min(each.grid.first for each in records.values())
    size = max(each.grid.first + each.grid.size for each in records.values()) - start
    if size > MAX_SPAN_YEARS * HOURS_PER_YEAR:
        raise LongwindError(f"The references span over {MAX_SPAN_YEARS} years together. Check their dates.")
    return HourGrid(start, size)


def _require_overlap(references: list[Reference], target: Wind) -> None:
    hours = np.flatnonzero(~np.isnan(target.speed))
    for reference in references:
        speed = reference.wind.speed[hours]
        speed = speed[~np.isnan(speed)]
        if len(speed) < MIN_PAIRS:
            reference.dropped = f"it shares {len(speed)} hours with the target, and a fit needs {MIN_PAIRS}"
        elif np.ptp(speed) == 0:
            reference.dropped = "its speed never changes during the campaign"
    if all(reference.dropped for reference in references):
        reasons = "; ".join(f"'{reference.name}': {reference.dropped}" for reference in references)
        raise LongwindError(f"No reference overlaps the target usefully ({reasons}). Check dates and zones.")
    if np.ptp(target.speed[hours]) == 0:
        raise LongwindError("The target's speed never changes. Check that the right sensor is in use.")
