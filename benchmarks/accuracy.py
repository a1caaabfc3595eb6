"""Score `auto` on the backtest, by group and cross-validated: `python -m benchmarks.accuracy BACKTEST`."""

from importlib import import_module
from itertools import product
from statistics import NormalDist
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.common import ROOT, backtest, print_table
from longwind.mcp.alignment.problem import prepare
from longwind.mcp.ensemble import auto
from longwind.mcp.fitting.sectorwise import fit_sector, plan
from longwind.mcp.pipeline import combine_fits
from longwind.mcp.settings import Settings

CHOICES = list(product((0.5, 0.75, 1.0), (0.0, 0.15, 0.3)))  # pairs of CONSENSUS_SHARE and NOISE_SHARE


def summarise_by_group(score: Any, cases: pd.DataFrame) -> pd.DataFrame:
    """Return the summary of the scored cases, with a column for each group of stations and one for all."""
    groups = {group: score.summarise(part) for group, part in cases.groupby("group")}
    return pd.DataFrame(groups | {"all": score.summarise(cases)})


def plot_calibration(campaigns: dict[int, pd.DataFrame]) -> None:
    """Plot how often the true mean lies inside each stated interval, into docs/calibration.png."""
    figure = Figure(figsize=(5.2, 4.4), layout="constrained")
    axes, stated = figure.subplots(), np.arange(0, 100, 5)
    sigmas = np.array([NormalDist().inv_cdf(0.5 + percent / 200) for percent in stated])
    axes.plot([0, 100], [0, 100], color="grey", linewidth=1, label="A true uncertainty")
    for (months, cases), style in zip(campaigns.items(), ("o-", "s--"), strict=True):
        inside = (cases["mean_error"].abs() / cases["sigma"]).to_numpy()[:, None] <= sigmas
        axes.plot(stated, 100 * inside.mean(axis=0), style, markersize=4, label=f"{months}-month campaigns")
    axes.set(xlabel="Stated probability of the interval (%)", ylabel="Cases with the true mean inside it (%)")
    axes.legend(frameon=False)
    figure.savefig(ROOT / "docs" / "calibration.png", dpi=110)


def score_every_choice(score: Any) -> pd.DataFrame:
    """Score every 12-month case with each pair of constants in `CHOICES`."""
    shrinkage = import_module("longwind.mcp.ensemble.auto.shrinkage")  # a plain import could give its function
    rows = []
    for case in score.cases(score.DATA, 12):
        problem = prepare(case.campaign, case.references, Settings())
        fits = [fit_sector(problem, job) for job in plan(problem)]
        for number, (share, noise) in enumerate(CHOICES):
            with patch.object(auto, "CONSENSUS_SHARE", share), patch.object(shrinkage, "NOISE_SHARE", noise):
                result = combine_fits(problem, fits)
            rows.append(score.score(case, result.series, result.uncertainty) | {"choice": number, "seconds": np.nan})
    return pd.DataFrame(rows)


def leave_one_group_out(score: Any, cases: pd.DataFrame) -> pd.DataFrame:
    """Return each group's scores with the two constants, and the scale of sigma, that suit the other groups best."""
    parts = []
    for group in cases["group"].unique():
        others = cases[cases["group"] != group]
        choice = others["mean_error"].abs().groupby(others["choice"]).mean().idxmin()
        scale = (others["mean_error"].abs() / others["sigma"])[others["choice"] == choice].quantile(0.8) / score.Z90
        print(f"Without {group}: shares {CHOICES[choice]}, sigma times {scale:.2f}")
        own = cases[(cases["group"] == group) & (cases["choice"] == choice)]
        parts.append(own.assign(sigma=own["sigma"] * scale))
    return pd.concat(parts)


def main() -> None:
    """Print the backtest's tables, and draw the calibration plot."""
    score = backtest()
    campaigns = {months: score.run(score.product("auto"), months=months) for months in (12, 3)}
    for months, cases in campaigns.items():
        print_table(summarise_by_group(score, cases).rename_axis(f"{months} months"))
    sizes = pd.concat([cases["mean_error"].abs() / cases["sigma"] for cases in campaigns.values()])
    tail_ratio = sizes.quantile(0.98) / sizes.quantile(0.8)
    print(f"P99 lies {tail_ratio:.2f} times as far from P50 as P90 does; a normal distribution gives 1.82")
    plot_calibration(campaigns)
    print_table(
        summarise_by_group(score, leave_one_group_out(score, score_every_choice(score))).rename_axis("Cross-validated")
    )


if __name__ == "__main__":
    main()
