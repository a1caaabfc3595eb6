"""Test the papers' main claims on the backtest's stations: `python -m benchmarks.claims BACKTEST`."""

from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import EVERY, backtest, fifty_turbines, print_table
from longwind import long_term
from longwind.climate.histogram_network import compare_histograms
from longwind.energy.power_table import PowerTable
from longwind.energy.turbines.catalogue import CUBIC
from longwind.geo import Position
from longwind.mcp.metrics import power_density, power_metrics, rmse
from longwind.mcp.settings import Settings
from longwind.scenarios.comparison import compare_generators
from longwind.scenarios.days import local_zone

Rows = list[dict[str, Any]]


@cache
def _stations() -> dict[str, Position]:
    table = pd.read_csv(backtest().DATA / "stations.csv", index_col="station")
    return {name: Position(row.latitude, row.longitude, row.get("elevation_m")) for name, row in table.iterrows()}


def _site(case: Any) -> Position:
    return _stations()[case.name.split()[0]]


def _predict_withheld(case: Any, references: dict[str, pd.DataFrame], method: str, **settings: Any) -> pd.DataFrame:
    return long_term(case.campaign, references, method, **settings).series.reindex(case.hidden.index)


def _rmse(case: Any, wind: pd.DataFrame) -> float:
    return rmse(wind["speed"], case.hidden["speed"])


def _best_reference(case: Any) -> dict[str, pd.DataFrame]:
    name = max(case.references, key=lambda name: case.references[name]["speed"].corr(case.campaign["speed"]))
    return {name: case.references[name]}


def zhang(case: Any) -> Rows:
    """Return how much the hybrid of several references reduces each method's RMSE.

    The paper's hybrid is a plain weighted mean, so it is formed here. `long_term` would also restore its variance.
    """
    if len(case.references) == 1:
        return []
    places = {"target_position": _site(case), "positions": {name: _stations()[name] for name in case.references}}
    weights = long_term(case.campaign, case.references, "linear", weights="distance", **places).weights
    rows = []
    for method in ("linear", "variance_ratio", "weibull_scale", "ann", "svr"):
        singles = {name: _predict_withheld(case, {name: wind}, method) for name, wind in case.references.items()}
        errors = [_rmse(case, wind) for wind in singles.values()]
        hybrid = _rmse(case, sum(weights[name] * wind for name, wind in singles.items()))
        rows.append(
            {
                "method": method,
                "RMSE reduction against the average reference, %": 100 * (1 - hybrid / np.mean(errors)),
                "against the best, %": 100 * (1 - hybrid / min(errors)),
            }
        )
    return rows


@cache
def _mifsud_farm() -> PowerTable:
    return PowerTable.build(fifty_turbines())


def mifsud(case: Any) -> Rows:
    """Return each method's error in the hourly power and the energy of the paper's farm."""
    table, rows = _mifsud_farm(), []
    measured = table.power(*case.hidden[["speed", "direction"]].to_numpy().T)[1]
    for method in ("linear", "ann", "svr", "tree"):
        direction = "components" if method == "linear" else f"components_{method}"
        wind = _predict_withheld(case, _best_reference(case), method, direction=direction)
        errors = power_metrics(table.power(*wind.to_numpy().T)[1], measured)
        mae_pct = 100 * errors["power_mae_kw"] / table.farm.rated_kw
        rows.append({"method": method, "MAE, % of rating": mae_pct, "energy error, %": errors["energy_error_pct"]})
    return rows


def velumani(case: Any) -> Rows:
    """Return each method's RMSE and its error in power density."""
    rows = []
    for method, restored in (("linear", False), ("matrix", False), ("ann_joint", False), ("ann_joint", True)):
        wind = _predict_withheld(case, _best_reference(case), method, restore_spread=restored)
        error = 100 * (power_density(wind["speed"].dropna()) / power_density(case.hidden["speed"]) - 1)
        label = f"{method}, restored" if restored else method
        rows.append({"method": label, "RMSE": _rmse(case, wind), "power density error, %": error})
    return rows


def aghbalou(case: Any) -> Rows:
    """Return each model's error in the monthly histograms of speed, over up to three years."""
    ((name, reference),) = _best_reference(case).items()
    target = pd.concat([case.campaign, case.hidden]).sort_index()["speed"].loc[: case.campaign.index[-1]]
    return compare_histograms(target.iloc[-3 * 8766 :], reference["speed"], _site(case), _stations()[name], 0)


def salehi(case: Any) -> Rows:
    """Return each scenario generator's errors, and its gain over the mean of the statistical generators."""
    zone = local_zone(None, _site(case).longitude)
    turbine = CUBIC["ge-2.5xl-cubic"]
    rows = compare_generators(case.campaign, case.hidden, _best_reference(case), Settings(), turbine, zone)
    table = pd.DataFrame(rows).set_index("generator")
    measured, table = table.iloc[-1], table.iloc[:-1]
    scores = {f"{key} error, %": 100 * (table[key] / measured[key] - 1).abs() for key in ("mean", "variance")}
    for key in ("paper_distance", "kantorovich_distance"):
        scores[f"{key}, % below the statistical mean"] = 100 * (
            1 - table[key] / table.loc[table["kind"] == "statistical", key].mean()
        )
    return pd.DataFrame(scores).reset_index().to_dict("records")


def main() -> None:
    """Print a table for each paper, averaged over every eighth case."""
    score = backtest()
    cases = list(islice(score.cases(score.DATA, 12), 0, None, EVERY))
    for claim in (aghbalou, velumani, mifsud, salehi, zhang):
        rows = pd.DataFrame([row for case in cases for row in claim(case)])
        means = rows.groupby(list(rows.select_dtypes(exclude="number")), sort=False).mean()
        print_table(means.rename_axis(None if means.index.nlevels == 1 else means.index.names), 4)


if __name__ == "__main__":
    main()
