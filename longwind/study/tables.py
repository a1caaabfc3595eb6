"""The tables of a study, each as a list of rows for its summary."""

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
from longwind.study.trials import Trial, predict_campaign, with_method

Rows = list[dict[str, Any]]
ZHANG_METHODS = ("linear", "variance_ratio", "ann", "svr")  # those of Zhang et al. (2014)
QUICK_METHODS = ("linear", "variance_ratio")
CAMPAIGN_MONTHS = (1, 2, 3, 6, 9, 12, 18, 24)
MONTH_HOURS = 730
MAX_TRAINING_SHARE = 0.8  # of the campaign, so that some is left to test on


def _block_error_pct(problem: Problem, predicted: Array, measured: Array) -> float:
    """Return the mean absolute error of the held-out blocks' means. Over the whole campaign, errors would cancel."""
    error = group_means(predicted - measured, problem.block)
    return float(100 * np.nanmean(np.abs(error)) / max(np.mean(measured), 1e-9))


def on_grid(problem: Problem, values: Array) -> Array:
    """Place a value for each campaign hour on the problem's unbroken hourly grid, with NaN in the gaps."""
    gridded = np.full(problem.grid.size, np.nan)
    gridded[problem.hours] = values
    return gridded


def league(problem: Problem, held_out: Mapping[str, Wind], turbine: PowerTable) -> Rows:
    """Score and rank the methods' held-out predictions, with the energy of one turbine.

    The rank combines the errors of mean speed, energy and distribution, because the hourly error alone would favour a
    series with too little variance.
    """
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
        for method, wind in held_out.items()
    )
    errors = table[["block_mean_error_pct", "block_energy_error_pct", "energy_bias_pct", "distribution_ms"]]
    rank_sums = errors.abs().rank().sum(axis=1)
    table = table.loc[rank_sums.sort_values(kind="stable").index]
    return [{"rank": rank, **row} for rank, row in enumerate(table.to_dict("records"), 1)]


def single_against_hybrid(problem: Problem, trials: Mapping[str, Trial]) -> Rows:
    """Compare each method's hourly RMSE from single references with that from their hybrid."""
    names = [reference.name for reference in problem.references]
    rows = []
    for method, trial in trials.items():
        singles = [rmse(row, problem.target.speed) for row in trial.held]
        hybrid = rmse(weighted_mean(trial.held, trial.weights), problem.target.speed)
        rows.append(
            {
                "method": method,
                "single_rmse_ms": dict(zip(names, singles, strict=True)),
                "best_single_rmse_ms": min(singles),
                "mean_single_rmse_ms": float(np.mean(singles)),
                "hybrid_rmse_ms": hybrid,
                "hybrid_with_variance_rmse_ms": rmse(trial.speed(), problem.target.speed),
                "gain_pct": 100 * (1 - hybrid / np.mean(singles)),
            }
        )
    return rows


def assignments(problem: Problem, trials: Mapping[str, Trial]) -> Rows:
    """Find the best method for each reference, among Zhang's four methods and among all that were tried."""
    names = [reference.name for reference in problem.references]
    pools = {"Zhang's four methods": [name for name in ZHANG_METHODS if name in trials], "all methods": list(trials)}
    return [
        {"among": label}
        | best_assignment(
            held_out={name: trials[name].held for name in pool},
            references=names,
            weights=trials[pool[0]].weights,
            measured=problem.target.speed,
            seed=problem.settings.seed,
        )
        for label, pool in pools.items()
        if pool
    ]


def spread_restoration(problem: Problem, trials: Mapping[str, Trial]) -> Rows:
    """Give each method's error of power density, without and with the spread of speeds restored."""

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
    """Give the held-out direction error of each direction model, with the linear method."""
    trial, measured = Trial(with_method(problem, "linear")), problem.target
    return [
        {"model": model, "direction_deg": direction_error(trial.direction(model), measured.direction, measured.speed)}
        for model in get_args(DirectionModel)[1:]
    ]


def by_sectors(problem: Problem, counts: Sequence[int]) -> Rows:
    """Give the held-out errors of the quick methods for each number of direction sectors."""
    trials = {
        (method, count): Trial(with_method(problem, method, sectors=count)).speed()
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
    """Give the errors after training on an unbroken part of the campaign, averaged over four start dates."""
    count, rows = len(problem.hours), []
    hour = np.arange(count)
    for months in CAMPAIGN_MONTHS:
        length = months * MONTH_HOURS
        if length > MAX_TRAINING_SHARE * count:
            continue
        starts = np.linspace(0, count - length, 4).astype(int)
        training_sets = [(hour >= start) & (hour < start + length) for start in starts]
        for method in ("auto", *QUICK_METHODS):
            scores = []
            for train in training_sets:
                predicted = predict_campaign(with_method(problem, method), train).speed[~train]
                if not np.isnan(predicted).all():
                    scores.append(speed_metrics(predicted, problem.target.speed[~train]))
            rows.append(
                {
                    "method": method,
                    "months": months,
                    "mean_error_pct": 100 * np.mean([abs(score["mean_ratio"] - 1) for score in scores]),
                    "rmse_ms": np.mean([score["rmse_ms"] for score in scores]),
                }
            )
    return rows


def farm_power(problem: Problem, held_out: Mapping[str, Wind], farms: Sequence[PowerTable]) -> Rows:
    """Give each method's errors of hourly power and of energy, for farms of several sizes."""
    rows = []
    for table in farms:
        measured = table.power(problem.target.speed, problem.target.direction)[1]
        for method, wind in held_out.items():
            errors = power_metrics(table.power(wind.speed, wind.direction)[1], measured)
            size = {"method": method, "turbines": len(table.farm), "rated_mw": table.farm.rated_kw / 1000}
            rows.append(size | errors | {"mae_of_rated_pct": 100 * errors["power_mae_kw"] / table.farm.rated_kw})
    return rows


def reference_diagnostics(problem: Problem) -> Rows:
    """Give each reference's correlation with the target at several time scales, and its recurrence distance."""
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
    """Fit each model of the speed distribution to the campaign, and compare it with the measured histogram."""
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
    """Compare the models that predict monthly speed histograms, using the best-correlated reference."""
    settings, index = problem.settings, problem.grid.index
    best = max(problem.references, key=lambda reference: reference.r)
    target = pd.Series(on_grid(problem, problem.target.speed), index)
    reference = pd.Series(best.wind.speed, index)
    target_position = settings.target_position or Position(0, 0)
    reference_position = settings.positions.get(best.name, target_position)
    return list(compare_histograms(target, reference, target_position, reference_position, settings.seed))
