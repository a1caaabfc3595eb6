"""A farm's yield from an hourly wind series."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from longwind.energy.budget import HORIZONS_YEARS, LEVELS, WindUncertainty, budget, exceeded, total_pct
from longwind.energy.figures import Energy, Exceedance, LossStep, MonthYield, SectorYield, TurbineYield, YearYield
from longwind.energy.settings import Assumptions, Losses
from longwind.energy.table import PowerTable
from longwind.energy.turbines.turbine import normalised_speed
from longwind.geo.angles import Sectors
from longwind.numerics.arrays import Array, group_means
from longwind.quality.density import Density
from longwind.time.series import HOURS_PER_YEAR, MONTH_DAYS, annual_means, seasonal_weights

MWH_PER_KW_YEAR = HOURS_PER_YEAR / 1000
SENSITIVITY_STEP = 0.02


@dataclass(frozen=True)
class Production:
    power: pd.DataFrame  # hourly gross_kw, after_wakes_kw and net_kw
    figures: Energy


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
    density: Density,
    wind: WindUncertainty,
    sectors: Sectors,
    losses: Losses,
    assumed: Assumptions,
) -> Production:
    """The yield of a series that covers the long-term window, with a density for each of its hours."""
    power = hourly_power(table, series, density.kgm3, losses)
    valid = series["speed"].notna().to_numpy()
    hours, rho, weights = series[valid], density.kgm3[valid], seasonal_weights(series["speed"])[valid]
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
    exceedance = tuple(
        Exceedance(years, total_pct(lines), *(exceeded(float(net), total_pct(lines), level) for level in LEVELS))
        for years, lines in budgets.items()
    )
    net_kw = power["net_kw"]
    month = net_kw.index.month.to_numpy() - 1
    monthly_mwh = group_means(net_kw.to_numpy(), month, 12) * MONTH_DAYS * 24 / 1000
    month_hour_kw = group_means(net_kw.to_numpy(), month * 24 + net_kw.index.hour.to_numpy(), 288).reshape(12, 24)
    figures = Energy(
        **asdict(exceedance[-1]),
        gross_mwh=float(gross),
        wake_loss_pct=wake_loss_pct,
        other_loss_pct=other_loss_pct,
        net_mwh=float(net),
        capacity_factor_pct=float(100 * net / (table.farm.rated_kw * MWH_PER_KW_YEAR)),
        farm_efficiency_pct=100 - wake_loss_pct,
        rated_mw=table.farm.rated_kw / 1000,
        sensitivity=sensitivity,
        air_density_kgm3=float(weights @ rho),
        air_density_origin=density.origin,
        wake_model=table.model,
        waterfall=_waterfall(float(gross), wake_loss_pct, losses),
        budget=budgets[HORIZONS_YEARS[-1]],
        exceedance=exceedance,
        turbines=_by_turbine(table, hours, rho, weights, kept_share(losses)),
        by_sector=_by_sector(net_kw, series["direction"].to_numpy(), sectors),
        by_month=tuple(MonthYield(number, float(mwh)) for number, mwh in enumerate(monthly_mwh, 1)),
        by_year=tuple(YearYield(f"{start:%Y-%m}", kw * MWH_PER_KW_YEAR) for start, kw in annual_means(net_kw).items()),
        month_hour_kw=tuple(map(tuple, month_hour_kw.tolist())),
    )
    return Production(power, figures)


def _waterfall(gross: float, wake_loss_pct: float, losses: Losses) -> tuple[LossStep, ...]:
    steps, left = [], gross
    for name, pct in {"wakes": wake_loss_pct, **losses.model_dump()}.items():
        lost = left * pct / 100
        left -= lost
        steps.append(LossStep(name.removesuffix("_pct"), pct, lost, left))
    return tuple(steps)


def _by_turbine(
    table: PowerTable, hours: pd.DataFrame, density: Array, weights: Array, kept: float
) -> tuple[TurbineYield, ...]:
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
    return tuple(TurbineYield(**row) for row in pd.DataFrame(columns).to_dict("records"))


def _by_sector(net_kw: pd.Series, direction: Array, sectors: Sectors) -> tuple[SectorYield, ...]:
    """Hours without a direction are shared out like the others."""
    energy = np.nan_to_num(net_kw.to_numpy()) * seasonal_weights(net_kw) * MWH_PER_KW_YEAR
    undirected, *by_sector = np.bincount(sectors.index(direction) + 1, energy, len(sectors) + 1)
    shares = np.array(by_sector) / sum(by_sector) if sum(by_sector) > 0 else sectors.widths / 360
    totals = by_sector + undirected * shares
    return tuple(SectorYield(float(centre), float(mwh)) for centre, mwh in zip(sectors.centres, totals, strict=True))
