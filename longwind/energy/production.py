"""A farm's yield from an hourly wind series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from longwind.angles import Sectors
from longwind.arrays import Array, group_means
from longwind.energy.budget import HORIZONS_YEARS, LEVELS, WindUncertainty, budget, exceeded, total_pct
from longwind.energy.settings import Assumptions, Losses
from longwind.energy.table import PowerTable
from longwind.energy.turbines import normalised_speed
from longwind.timeseries import HOURS_PER_YEAR, MONTH_DAYS, annual_means, seasonal_weights

MWH_PER_KW_YEAR = HOURS_PER_YEAR / 1000
SENSITIVITY_STEP = 0.02


@dataclass(frozen=True)
class Production:
    power: pd.DataFrame  # hourly gross_kw, after_wakes_kw and net_kw
    figures: dict[str, Any]  # per year; the "energy" part of a summary


def hourly_power(table: PowerTable, series: pd.DataFrame, density: Array | float, losses: Losses) -> pd.DataFrame:
    speed = normalised_speed(series["speed"].to_numpy(), density, table.cut_out_ms)
    gross, waked = table.power(speed, series["direction"].to_numpy())
    power = {"gross_kw": gross, "after_wakes_kw": waked, "net_kw": waked * kept_share(losses)}
    return pd.DataFrame(power, index=series.index)


def kept_share(losses: Losses) -> float:
    return float(np.prod([1 - pct / 100 for pct in losses.model_dump().values()]))


def produce(
    table: PowerTable,
    series: pd.DataFrame,
    density: Array,
    wind: WindUncertainty,
    sectors: Sectors,
    losses: Losses,
    assumed: Assumptions,
) -> Production:
    """The yield of a series that covers the long-term window, with a density for each of its hours."""
    power = hourly_power(table, series, density, losses)
    valid = series["speed"].notna().to_numpy()
    hours, rho, weights = series[valid], density[valid], seasonal_weights(series["speed"])[valid]
    gross, waked, net = weights @ power[valid].to_numpy() * MWH_PER_KW_YEAR
    slower, faster = (
        weights @ hourly_power(table, hours.assign(speed=hours["speed"] * (1 + step)), rho, losses)["net_kw"].to_numpy()
        for step in (-SENSITIVITY_STEP, SENSITIVITY_STEP)
    )
    sensitivity = float((faster - slower) * MWH_PER_KW_YEAR / max(net, 1e-9) / (2 * SENSITIVITY_STEP))
    wake_loss_pct = float(100 * (1 - waked / gross)) if gross > 0 else 0.0
    other_loss_pct = 100 * (1 - kept_share(losses))
    budgets = {
        n: budget(wind, table.farm, assumed, sensitivity, wake_loss_pct, other_loss_pct, n) for n in HORIZONS_YEARS
    }
    exceedance = [
        {"years": years, "uncertainty_pct": total_pct(lines)}
        | {f"p{level}_mwh": exceeded(float(net), total_pct(lines), level) for level in LEVELS}
        for years, lines in budgets.items()
    ]
    figures = {
        "gross_mwh": float(gross),
        "wake_loss_pct": wake_loss_pct,
        "other_loss_pct": other_loss_pct,
        "net_mwh": float(net),
        **exceedance[-1],
        "capacity_factor_pct": float(100 * net / (table.farm.rated_kw * MWH_PER_KW_YEAR)),
        "farm_efficiency_pct": 100 - wake_loss_pct,
        "rated_mw": table.farm.rated_kw / 1000,
        "sensitivity": sensitivity,
        "air_density_kgm3": float(weights @ rho),
        "waterfall": _waterfall(float(gross), wake_loss_pct, losses),
        "budget": budgets[HORIZONS_YEARS[-1]],
        "exceedance": exceedance,
        "turbines": _by_turbine(table, hours, rho, weights, kept_share(losses)),
        **_breakdowns(power["net_kw"], series["direction"].to_numpy(), sectors),
    }
    return Production(power, figures)


def _waterfall(gross: float, wake_loss_pct: float, losses: Losses) -> list[dict[str, Any]]:
    steps, left = [], gross
    for name, pct in {"wakes": wake_loss_pct, **losses.model_dump()}.items():
        lost = left * pct / 100
        left -= lost
        steps.append({"name": name.removesuffix("_pct"), "loss_pct": pct, "loss_mwh": lost, "remaining_mwh": left})
    return steps


def _by_turbine(
    table: PowerTable, hours: pd.DataFrame, density: Array, weights: Array, kept: float
) -> list[dict[str, Any]]:
    farm = table.farm
    speed = normalised_speed(hours["speed"].to_numpy(), density, table.cut_out_ms)
    gross, waked = (kw * MWH_PER_KW_YEAR for kw in table.by_turbine(speed, hours["direction"].to_numpy(), weights))
    columns = {
        "name": farm.names,
        "turbine": [turbine.name for turbine in farm.turbines],
        "x_m": farm.x_m,
        "y_m": farm.y_m,
        "hub_height_m": farm.hub_height_m,
        "mean_speed_ms": table.factors * (weights @ hours["speed"].to_numpy()),
        "gross_mwh": gross,
        "wake_loss_pct": 100 * (gross - waked) / np.maximum(gross, 1e-9),
        "net_mwh": waked * kept,
    }
    return pd.DataFrame(columns).to_dict("records")


def _breakdowns(net_kw: pd.Series, direction: Array, sectors: Sectors) -> dict[str, Any]:
    index, values = net_kw.index, net_kw.to_numpy()
    month = index.month.to_numpy() - 1
    energy = np.nan_to_num(values) * seasonal_weights(net_kw) * MWH_PER_KW_YEAR
    undirected, *by_sector = np.bincount(sectors.index(direction) + 1, energy, len(sectors) + 1)
    shares = np.array(by_sector) / sum(by_sector) if sum(by_sector) > 0 else sectors.widths / 360
    monthly = group_means(values, month, 12) * MONTH_DAYS * 24 / 1000
    return {
        "by_sector": [
            {"sector_deg": float(centre), "net_mwh": float(mwh)}
            for centre, mwh in zip(sectors.centres, by_sector + undirected * shares, strict=True)
        ],
        "by_month": [{"month": number, "net_mwh": float(mwh)} for number, mwh in enumerate(monthly, 1)],
        "by_year": [
            {"from": f"{start:%Y-%m}", "net_mwh": kw * MWH_PER_KW_YEAR} for start, kw in annual_means(net_kw).items()
        ],
        "month_hour_kw": group_means(values, month * 24 + index.hour.to_numpy(), 288).reshape(12, 24).tolist(),
    }
