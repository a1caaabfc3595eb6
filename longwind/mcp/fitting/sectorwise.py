"""The plan of fits: one job for each method and sector, over all references."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from longwind.geo.angles import NO_SECTOR
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.alignment.problem import FOLDS, Problem
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.methods import make_method
from longwind.mcp.methods.base import Context, Method, Sample
from longwind.numerics.arrays import Array
from longwind.numerics.threads import single_threaded

MIN_SECTOR_HOURS = 50


@dataclass(frozen=True)
class FitJob:
    method: str
    sector: int  # NO_SECTOR for the hours whose direction is missing

    @property
    def label(self) -> str:
        return f"{self.method} " + ("no direction" if self.sector == NO_SECTOR else f"sector {self.sector}")


@dataclass
class Prediction:
    """Speed, and direction if the method has its own: over the long term, and held out in the campaign."""

    speed: Array
    held_speed: Array
    direction: Array | None = None
    held_direction: Array | None = None


@dataclass
class SectorFit:
    job: FitJob
    predictions: dict[str, Prediction] = field(default_factory=dict)  # by reference
    fallbacks: dict[str, int] = field(default_factory=dict)  # by reference: the few hours that it had


def plan(problem: Problem) -> list[FitJob]:
    """Every fit that the settings call for. The library and the flow both run exactly these."""
    methods = sorted({name for each in problem.references for name in problem.settings.methods_for(each.name)})
    needed = {
        sector
        for reference in problem.references
        for sector, (hours, _) in problem.sector_rows(reference).items()
        if len(hours) or sector != NO_SECTOR
    }
    return [FitJob(method, sector) for method in methods for sector in sorted(needed)]


def fit_sector(problem: Problem, job: FitJob) -> SectorFit:
    """Fit one method in one sector of each reference. A thin sector takes the fit over all directions."""
    fit = SectorFit(job)
    with single_threaded():
        for reference in problem.references:
            hours, rows = problem.sector_rows(reference)[job.sector]
            if job.method not in problem.settings.methods_for(reference.name) or not len(hours):
                continue
            context = replace(_context(problem, reference), long_term_rows=hours)
            if job.sector == NO_SECTOR or not _enough(context, problem.hours[rows], MIN_SECTOR_HOURS):
                models = _pooled(problem, reference, job.method)
                if job.sector != NO_SECTOR:
                    fit.fallbacks[reference.name] = len(rows)
            else:
                models = _fit_folds(problem, reference, job, context, rows)
            fit.predictions[reference.name] = _predict(problem, models, context, rows)
    return fit


def assemble(problem: Problem, fits: Iterable[SectorFit]) -> dict[tuple[str, str], Prediction]:
    """Join the sectors into one prediction for each method and reference."""
    references = {reference.name: reference for reference in problem.references}
    joined: dict[tuple[str, str], Prediction] = {}
    for fit in fits:
        for name, part in fit.predictions.items():
            if (key := (fit.job.method, name)) not in joined:
                joined[key] = Prediction(np.full(problem.grid.size, np.nan), np.full(len(problem.hours), np.nan))
            whole = joined[key]
            hours, rows = problem.sector_rows(references[name])[fit.job.sector]
            whole.speed[hours], whole.held_speed[rows] = part.speed, part.held_speed
            if part.direction is not None:
                if whole.direction is None or whole.held_direction is None:
                    whole.direction = np.full(problem.grid.size, np.nan)
                    whole.held_direction = np.full(len(problem.hours), np.nan)
                whole.direction[hours], whole.held_direction[rows] = part.direction, part.held_direction
    return dict(sorted(joined.items()))


def _context(problem: Problem, reference: Reference) -> Context:
    key = ("context", reference.name)
    if key not in problem.memo:
        paired = problem.hours[~np.isnan(reference.wind.speed[problem.hours])]
        others = tuple(other.wind for other in problem.references if other is not reference)
        problem.memo[key] = Context(reference.wind, paired, paired, others)
    return problem.memo[key]


def _enough(context: Context, hours: Array, least: int) -> bool:
    if len(hours) < least:
        return False
    speed = context.record.speed[hours]
    return bool(speed.max() > speed.min())


def _pooled(problem: Problem, reference: Reference, method: str) -> list[Method]:
    key = ("pooled", reference.name, method)
    if key not in problem.memo:
        valid = ~np.isnan(reference.wind.speed)
        context = replace(_context(problem, reference), long_term_rows=np.flatnonzero(valid))
        rows = np.flatnonzero(valid[problem.hours])
        problem.memo[key] = _fit_folds(problem, reference, FitJob(method, NO_SECTOR), context, rows)
    return problem.memo[key]


def _fit_folds(problem: Problem, reference: Reference, job: FitJob, context: Context, rows: Array) -> list[Method]:
    """The model of all the rows, then one for each fold that is fitted without it."""
    model = make_method(job.method, problem.settings.options.get(job.method))
    model.seed = zlib.crc32(f"{problem.settings.seed} {reference.name} {job.label}".encode())
    hours, target, fold = problem.hours[rows], problem.target[rows], problem.fold[rows]
    models = [model.fit(Sample(context, hours), target)]
    for number in range(FOLDS):
        train = fold != number
        if np.count_nonzero(train) >= MIN_SECTOR_HOURS // 2:
            models.append(model.tuned().fit(Sample(context, hours[train]), target[train]))
        elif job.sector != NO_SECTOR:
            models.append(_pooled(problem, reference, job.method)[1 + number])
        else:  # this reference overlaps only the one fold, so nothing can be held out
            models.append(model)
    return models


def _predict(problem: Problem, models: list[Method], context: Context, rows: Array) -> Prediction:
    sample = Sample(context, context.long_term_rows)
    speed, direction = np.maximum(models[0].predict(sample), 0.0), models[0].predict_direction(sample)
    held = Wind.empty(len(rows))
    hours, fold = problem.hours[rows], problem.fold[rows]
    for number, model in enumerate(models[1:]):
        inside = fold == number
        if inside.any():
            sample = Sample(context, hours[inside])
            held.speed[inside] = np.maximum(model.predict(sample), 0.0)
            if direction is not None and (turned := model.predict_direction(sample)) is not None:
                held.direction[inside] = turned
    return Prediction(speed, held.speed, direction, None if direction is None else held.direction)
