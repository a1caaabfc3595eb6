"""`long_term`: prepare the records, run the plan of fits, and combine them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from longwind.findings import Finding, alarms
from longwind.geo import Position
from longwind.mcp.alignment.problem import Problem, prepare
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.ensemble.auto import combine_auto
from longwind.mcp.ensemble.combination import Combination, combine_named
from longwind.mcp.ensemble.weights import weight_findings
from longwind.mcp.fitting.sectorwise import MIN_SECTOR_HOURS, SectorFit, assemble, fit_sector, plan
from longwind.mcp.result import LongTermResult
from longwind.mcp.settings import DirectionModel, Settings, Weighting
from longwind.mcp.uncertainty import gather_evidence, total
from longwind.numerics.threads import single_threaded

Place = Position | tuple[float, ...]


def long_term(
    target: pd.DataFrame,
    references: Mapping[str, pd.DataFrame],
    method: str | Mapping[str, str] = "auto",
    sectors: int | Sequence[float] = 12,
    seed: int = 0,
    *,
    weights: Weighting = "learned",
    direction: DirectionModel = "native",
    restore_spread: bool = False,
    screen: bool = True,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    target_position: Place | None = None,
    positions: Mapping[str, Place] | None = None,
) -> LongTermResult:
    """Predict the target's wind over the references' span.

    Args:
        target: Speed (m/s) and direction (degrees) on an aware DatetimeIndex. Gaps and NaN are normal.
        references: Such a frame for each reference, by name.
        method: "auto", the name of a method, or a name for each reference.
        sectors: A number of equal direction sectors, or their edges clockwise.
        seed: Seeds every random step.
        weights: How a named method's references are combined; "distance" needs the positions.
        direction: The direction model; "native" is the method's own, or else the sector veer.
        restore_spread: Give a named method's series the spread of the measured wind.
        screen: Find and correct faults in the references: clock, vane, steps, trends, duplicates.
        options: Settings of the methods in use, such as `{"linear": {"degree": 2}}`.
        target_position: Latitude, longitude and, optionally, elevation in metres.
        positions: The same for each reference.

    Raises:
        LongwindError: The records or the settings cannot be used.
    """
    settings = Settings(
        method=method,
        sectors=sectors,
        seed=seed,
        weights=weights,
        direction=direction,
        restore_spread=restore_spread,
        screen=screen,
        options=options or {},
        target_position=None if target_position is None else _position(target_position),
        positions={name: _position(place) for name, place in (positions or {}).items()},
    )
    return replace(correct(target, references, settings), rows=target)


def correct(target: pd.DataFrame, references: Mapping[str, pd.DataFrame], settings: Settings) -> LongTermResult:
    with single_threaded():
        problem = prepare(target, references, settings)
        return conclude(problem, [fit_sector(problem, job) for job in plan(problem)])


def conclude(problem: Problem, fits: Sequence[SectorFit]) -> LongTermResult:
    """The hybrid stage: one series, its mean and its uncertainty from the finished fits."""
    settings = problem.settings
    with single_threaded():
        combination = (combine_auto if settings.is_auto else combine_named)(problem, assemble(problem, fits))
        mean_speed = problem.long_term_mean(combination.series.speed)
        evidence = gather_evidence(problem, combination, mean_speed)
    series, held = combination.series, combination.held
    series.direction[~(series.speed > 0)] = np.nan
    fallbacks = _fallbacks(fits)
    findings = (*problem.findings, *weight_findings(problem), *_undirected(problem), *_thin_sectors(fallbacks))
    index, window = problem.grid.index, problem.window_hours
    held_out = {
        "measured_speed": problem.target.speed,
        "measured_direction": problem.target.direction,
        "speed": held.speed,
        "direction": held.direction,
        "block": problem.block,
    }
    return LongTermResult(
        series=pd.DataFrame({"speed": series.speed, "direction": series.direction}, index=index, copy=False),
        held_out=pd.DataFrame(held_out, index=index[problem.hours], copy=False),
        mean_speed=mean_speed,
        uncertainty=total(evidence.parts()),
        uncertainty_parts=evidence.parts(),
        advice={str(months): total(evidence.parts(months)) for months in (3, 6, 12)},
        window=(index[window.start].isoformat(), (index[window.stop - 1] + pd.Timedelta(hours=1)).isoformat()),
        method=" + ".join(settings.methods) if not settings.is_auto else "auto",
        references=_references(problem, combination),
        components=combination.components,
        explanation=combination.explanation,
        fallbacks=fallbacks,
        warnings=alarms(findings),
        findings=findings,
        measured=pd.DataFrame(
            {"speed": problem.all_measured.speed, "direction": problem.all_measured.direction}, index[problem.all_hours]
        ),
    )


def _position(place: Place) -> Position:
    return place if isinstance(place, Position) else Position(*place)


def _references(problem: Problem, combination: Combination) -> list[dict[str, Any]]:
    def describe(reference: Reference, weight: float) -> dict[str, Any]:
        hidden = ("wind", "r", "sound_months", "wander")
        facts = {f.name: getattr(reference, f.name) for f in fields(reference) if f.name not in hidden}
        return {**facts, "r2": reference.r**2, "weight": float(weight), "wander_pct": 100 * reference.wander}

    used = [describe(*pair) for pair in zip(problem.references, combination.weights, strict=True)]
    return used + [describe(reference, 0.0) for reference in problem.dropped]


def _fallbacks(fits: Iterable[SectorFit]) -> list[dict[str, Any]]:
    thin = sorted({(name, fit.job.sector, hours) for fit in fits for name, hours in fit.fallbacks.items()})
    return [{"reference": name, "sector": sector, "hours": hours} for name, sector, hours in thin]


def _thin_sectors(fallbacks: list[dict[str, Any]]) -> list[Finding]:
    sectors: dict[str, list[str]] = {}
    for fallback in fallbacks:
        sectors.setdefault(fallback["reference"], []).append(str(fallback["sector"]))
    return [
        Finding(
            "sector-fallback",
            f"Reference '{name}' has under {MIN_SECTOR_HOURS} usable campaign hours in sector {', '.join(numbers)}; "
            "the fit over all directions is the fallback there.",
            name,
        )
        for name, numbers in sectors.items()
    ]


def _undirected(problem: Problem) -> list[Finding]:
    if np.isnan(problem.target.direction).mean() < 0.99:
        return []
    return [
        Finding("no-direction", "The target has no directions, so the references' directions stand in for the site's.")
    ]
