"""The tables of a study. Each takes held-out predictions and returns rows."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd

from longwind.climate.histogram_network import compare_histograms
from longwind.climate.kernel import KernelDensity
from longwind.climate.weibull import energy_matching, maximum_likelihood
from longwind.energy.power_table import PowerTable
from longwind.geo import Position
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.diagnostics import correlation_by_scale, recurrence_distance, shared_embedding
from longwind.mcp.metrics import direction_error, power_density, power_metrics, rmse, speed_metrics
from longwind.mcp.settings import DirectionModel
from longwind.numerics.arrays import Array, divide, group_means, weighted_mean
from longwind.study.assignment import best_assignment
from longwind.study.trials import Trial, predict_rest, variant

Rows = list[dict[str, Any]]
ZHANG_METHODS = ("linear", "variance_ratio", "ann", "svr")
QUICK_METHODS = ("linear", "variance_ratio")
CAMPAIGN_MONTHS = (1, 2, 3, 6, 9, 12, 18, 24)


def _block_error_pct(problem: Problem, predicted: Array, measured: Array) -> float:
    """Mean absolute error of the held-out blocks' means. Over all blocks together, errors would cancel."""
    error = group_means(predicted - measured, problem.block)
    return float(100 * np.nanmean(np.abs(error)) / max(np.mean(measured), 1e-9))


def on_grid(problem: Problem, values: Array) -> Array:
    spread_out = np.full(problem.grid.size, np.nan)
    spread_out[problem.hours] = values
    return spread_out


def league(problem: Problem, held: Mapping[str, Wind], turbine: PowerTable) -> Rows:
    """Ranked by mean, energy and distribution together; hourly error alone would reward a flat series."""
    measured = problem.target
    hourly = on_grid(problem, measured.speed)
    embedding, power = shared_embedding(hourly, hourly), turbine.gross_kw(measured.speed)
    table = pd.DataFrame(
        {
            "method": method,
            "block_mean_error_pct": _block_error_pct(problem, wind.speed, measured.speed),
            "block_energy_error_pct": _block_error_pct(problem, turbine.gross_kw(wind.speed), power),
            "energy_bias_pct": 100 * np.nanmean(turbine.gross_kw(wind.speed) - power) / max(power.mean(), 1e-9),
            "distribution_ms": np.nanmean(np.abs(np.sort(wind.speed) - np.sort(measured.speed))),
            "direction_deg": direction_error(wind.direction, measured.direction, measured.speed),
            **speed_metrics(wind.speed, measured.speed),
            "l_m": recurrence_distance(on_grid(problem, wind.speed), hourly, *embedding),
        }
        for method, wind in held.items()
    )
    errors = table[["block_mean_error_pct", "block_energy_error_pct", "energy_bias_pct", "distribution_ms"]]
    places = errors.abs().rank().sum(axis=1)
    table = table.loc[places.sort_values(kind="stable").index]
    return [{"rank": rank, **row} for rank, row in enumerate(table.to_dict("records"), 1)]


def single_against_hybrid(problem: Problem, trials: Mapping[str, Trial]) -> Rows:
    rows = []
    for method, trial in trials.items():
        singles = [rmse(row, problem.target.speed) for row in trial.held]
        averaged = rmse(weighted_mean(trial.held, trial.weights), problem.target.speed)
        rows.append(
            {
                "method": method,
                "single_rmse_ms": dict(zip((each.name for each in problem.references), singles, strict=True)),
                "best_single_rmse_ms": min(singles),
                "mean_single_rmse_ms": float(np.mean(singles)),
                "hybrid_rmse_ms": averaged,
                "hybrid_with_variance_rmse_ms": rmse(trial.speed(), problem.target.speed),
                "gain_pct": 100 * (1 - averaged / np.mean(singles)),
            }
        )
    return rows


def assignments(problem: Problem, trials: Mapping[str, Trial]) -> Rows:
    names = [each.name for each in problem.references]
    pools = {"Zhang's four methods": [name for name in ZHANG_METHODS if name in trials], "all methods": list(trials)}
    return [
        {"among": label}
        | best_assignment(
            {name: trials[name].held for name in pool},
            names,
            trials[pool[0]].weights,
            problem.target.speed,
            problem.settings.seed,
        )
        for label, pool in pools.items()
        if pool
    ]


def spread_restoration(problem: Problem, trials: Mapping[str, Trial]) -> Rows:
    def error_pct(speed: Array) -> float:
        return 100 * (power_density(speed) / power_density(problem.target.speed) - 1)

    return [
        {
            "method": method,
            "without_pct": error_pct(trial.speed()),
            "with_pct": error_pct(trial.speed(restore_spread=True)),
        }
        for method, trial in trials.items()
    ]


def direction_models(problem: Problem) -> Rows:
    trial, measured = Trial(variant(problem, "linear")), problem.target
    return [
        {"model": model, "direction_deg": direction_error(trial.direction(model), measured.direction, measured.speed)}
        for model in get_args(DirectionModel)[1:]
    ]


def by_sectors(problem: Problem, counts: Sequence[int]) -> Rows:
    trials = {
        (method, count): Trial(variant(problem, method, sectors=count)).speed()
        for method in QUICK_METHODS
        for count in counts
    }
    measured = problem.target.speed
    return [
        {
            "method": method,
            "sectors": count,
            "rmse_ms": rmse(speed, measured),
            "block_mean_error_pct": _block_error_pct(problem, speed, measured),
        }
        for (method, count), speed in trials.items()
    ]


def by_campaign_length(problem: Problem) -> Rows:
    """Train on an unbroken part of the campaign, from four starts, and predict the rest."""
    count, rows = len(problem.hours), []
    for months in (each for each in CAMPAIGN_MONTHS if each * 730 <= 0.8 * count):
        starts = np.linspace(0, count - months * 730, 4).astype(int)
        parts = [(np.arange(count) >= start) & (np.arange(count) < start + months * 730) for start in starts]
        for method in ("auto", *QUICK_METHODS):
            pairs = [
                (predict_rest(variant(problem, method), train).speed[~train], problem.target.speed[~train])
                for train in parts
            ]
            scores = [speed_metrics(*pair) for pair in pairs if not np.isnan(pair[0]).all()]
            error = np.mean([abs(each["mean_ratio"] - 1) for each in scores])
            rows.append(
                {
                    "method": method,
                    "months": months,
                    "mean_error_pct": 100 * error,
                    "rmse_ms": np.mean([each["rmse_ms"] for each in scores]),
                }
            )
    return rows


def farm_power(problem: Problem, held: Mapping[str, Wind], farms: Sequence[PowerTable]) -> Rows:
    rows = []
    for table in farms:
        measured = table.power(problem.target.speed, problem.target.direction)[1]
        for method, wind in held.items():
            errors = power_metrics(table.power(wind.speed, wind.direction)[1], measured)
            size = {"method": method, "turbines": len(table.farm), "rated_mw": table.farm.rated_kw / 1000}
            rows.append(size | errors | {"mae_of_rated_pct": 100 * errors["power_mae_kw"] / table.farm.rated_kw})
    return rows


def reference_diagnostics(problem: Problem) -> Rows:
    target, index, rows = on_grid(problem, problem.target.speed), problem.grid.index, []
    for reference in problem.references:
        speed = reference.wind.speed
        delay, dimension = shared_embedding(target, speed)
        rows.append(
            {"reference": reference.name}
            | correlation_by_scale(pd.Series(target, index), pd.Series(speed, index))
            | {
                "delay_hours": delay,
                "dimension": dimension,
                "l_m": recurrence_distance(target, speed, delay, dimension),
            }
        )
    return rows


def distributions(problem: Problem) -> Rows:
    """Each model of the speed distribution, fitted to the campaign and compared with its histogram."""
    speed = problem.target.speed
    edges = np.arange(speed.max() + 6)
    fine = np.arange(0.05, edges[-1], 0.1)
    kernel = KernelDensity().fit(speed)
    fits = {
        "Weibull, maximum likelihood": maximum_likelihood(speed),
        "Weibull, energy matching": energy_matching(speed),
    }
    shares = {name: fit.cdf(fine + 0.05) - fit.cdf(np.maximum(fine - 0.05, 0)) for name, fit in fits.items()}
    shares["kernel density"] = 0.1 * kernel.pdf(fine)
    measured = np.histogram(speed, edges)[0] / len(speed)
    return [
        {
            "model": name,
            "histogram_rmse": rmse(np.histogram(fine, edges, weights=share)[0], measured),
            "power_density_error_pct": 100 * (divide(share @ fine**3, np.mean(speed**3)) - 1),
        }
        for name, share in shares.items()
    ]


def histogram_networks(problem: Problem) -> Rows:
    best, settings, index = (max(problem.references, key=lambda each: each.r), problem.settings, problem.grid.index)
    here = settings.target_position or Position(0, 0)
    target, reference = (pd.Series(on_grid(problem, problem.target.speed), index), pd.Series(best.wind.speed, index))
    return list(compare_histograms(target, reference, here, settings.positions.get(best.name, here), settings.seed))
