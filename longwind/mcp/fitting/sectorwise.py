"""Sector-wise fitting, as one job for each method and direction sector. Each job covers all the references."""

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
    """One unit of work: a method to fit in one direction sector of every reference."""

    method: str
    sector: int  # NO_SECTOR for the hours whose direction is missing

    @property
    def label(self) -> str:
        """Return the job's name. It is part of each fit's random seed, so rewording it changes the results."""
        if self.sector == NO_SECTOR:
            return f"{self.method} no direction"
        return f"{self.method} sector {self.sector}"


@dataclass
class Prediction:
    """The target's wind as one method predicts it from one reference.

    `speed` (m/s) and `direction` (degrees) cover the long term. `held_speed` and `held_direction` are the held-out
    predictions of the concurrent hours. The directions are None unless the method has its own model of them.
    """

    speed: Array
    held_speed: Array
    direction: Array | None = None
    held_direction: Array | None = None


@dataclass
class SectorFit:
    """The outcome of one job: its predictions for the hours in that sector of each reference."""

    job: FitJob
    predictions: dict[str, Prediction] = field(default_factory=dict)  # by reference
    fallbacks: dict[str, int] = field(default_factory=dict)  # concurrent hours of each reference with too few


def plan(problem: Problem) -> list[FitJob]:
    """List every fit that the settings call for. The library and the flow both run exactly these."""
    methods = {method for reference in problem.references for method in problem.settings.methods_for(reference.name)}
    needed = {
        sector
        for reference in problem.references
        for sector, (hours, _) in problem.sector_rows(reference).items()
        if len(hours) or sector != NO_SECTOR
    }
    return [FitJob(method, sector) for method in sorted(methods) for sector in sorted(needed)]


def fit_sector(problem: Problem, job: FitJob) -> SectorFit:
    """Fit one method in one sector of each reference. A sparse sector takes the fit over all directions."""
    fit = SectorFit(job)
    with single_threaded():
        for reference in problem.references:
            hours, rows = problem.sector_rows(reference)[job.sector]
            if job.method not in problem.settings.methods_for(reference.name) or not len(hours):
                continue
            context = replace(_context(problem, reference), long_term_rows=hours)
            if job.sector == NO_SECTOR or not _can_fit(context, problem.hours[rows], MIN_SECTOR_HOURS):
                models = _fit_all_directions(problem, reference, job.method)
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
            key = (fit.job.method, name)
            if key not in joined:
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
        problem.memo[key] = Context(record=reference.wind, long_term_rows=paired, campaign_rows=paired, others=others)
    return problem.memo[key]


def _can_fit(context: Context, hours: Array, min_hours: int) -> bool:
    if len(hours) < min_hours:
        return False
    speed = context.record.speed[hours]
    return bool(speed.max() > speed.min())


def _fit_all_directions(problem: Problem, reference: Reference, method: str) -> list[Method]:
    key = ("pooled", reference.name, method)
    if key not in problem.memo:
        valid = ~np.isnan(reference.wind.speed)
        context = replace(_context(problem, reference), long_term_rows=np.flatnonzero(valid))
        rows = np.flatnonzero(valid[problem.hours])
        problem.memo[key] = _fit_folds(problem, reference, FitJob(method, NO_SECTOR), context, rows)
    return problem.memo[key]


def _fit_folds(problem: Problem, reference: Reference, job: FitJob, context: Context, rows: Array) -> list[Method]:
    """Return the model fitted to all the rows, followed by one for each fold that was fitted without that fold."""
    model = make_method(job.method, problem.settings.options.get(job.method))
    model.seed = zlib.crc32(f"{problem.settings.seed} {reference.name} {job.label}".encode())
    hours, target, fold = problem.hours[rows], problem.target[rows], problem.fold[rows]
    models = [model.fit(Sample(context, hours), target)]
    for number in range(FOLDS):
        train = fold != number
        if np.count_nonzero(train) >= MIN_SECTOR_HOURS // 2:
            models.append(model.tuned().fit(Sample(context, hours[train]), target[train]))
        elif job.sector != NO_SECTOR:
            models.append(_fit_all_directions(problem, reference, job.method)[1 + number])
        else:  # this reference overlaps only the one fold, so nothing can be held out
            models.append(model)
    return models


def _predict(problem: Problem, models: list[Method], context: Context, rows: Array) -> Prediction:
    sample = Sample(context, context.long_term_rows)
    speed, direction = np.maximum(models[0].predict(sample), 0.0), models[0].predict_direction(sample)
    held_out = Wind.empty(len(rows))
    hours, fold = problem.hours[rows], problem.fold[rows]
    for number, model in enumerate(models[1:]):
        in_fold = fold == number
        if in_fold.any():
            sample = Sample(context, hours[in_fold])
            held_out.speed[in_fold] = np.maximum(model.predict(sample), 0.0)
            if direction is not None and (fold_direction := model.predict_direction(sample)) is not None:
                held_out.direction[in_fold] = fold_direction
    return Prediction(speed, held_out.speed, direction, None if direction is None else held_out.direction)
