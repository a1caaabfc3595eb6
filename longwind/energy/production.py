"""A farm's yield from an hourly wind series."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from longwind.energy.budget import (
    HORIZONS_YEARS,
    LEVELS,
    Performance,
    WindUncertainty,
    budget,
    correction_pct,
    exceeded,
    total_pct,
)
from longwind.energy.losses.cascade import Cascade, cascade
from longwind.energy.losses.hours import HourlyWeather
from longwind.energy.losses.settings import Losses
from longwind.energy.power_table import PowerTable
from longwind.energy.settings import Assumptions
from longwind.energy.summary import Energy, Exceedance, LossStep, MonthYield, SectorYield, TurbineYield, YearYield
from longwind.energy.turbines.turbine import normalised_speed
from longwind.geo.angles import Sectors
from longwind.numerics.arrays import Array, group_means
from longwind.time.series import HOURS_PER_YEAR, MONTH_DAYS, annual_means, seasonal_weights

MWH_PER_KW_YEAR = HOURS_PER_YEAR / 1000
SENSITIVITY_STEP = 0.02
COMPARED_MODELS = ("auto", "zong", "turbopark")  # three published ways to sum wakes, each driven by turbulence


@dataclass(frozen=True)
class Production:
    power: pd.DataFrame  # hourly gross_kw, after_wakes_kw and net_kw
    figures: Energy


def compute_production(
    table: PowerTable,
    hours: HourlyWeather,
    density_origin: str,
    wind: WindUncertainty,
    sectors: Sectors,
    losses: Losses,
    assumed: Assumptions,
) -> Production:
    """The yield of hours that cover the long-term window."""
    steps, valid = cascade(table, hours, losses), ~np.isnan(hours.speed)
    power, weights = steps.frame(hours.index), seasonal_weights(pd.Series(hours.speed, hours.index))[valid]

    def yearly_mwh(kw: Array) -> float:
        return float(weights @ kw[valid] * MWH_PER_KW_YEAR)

    gross, waked, net = map(yearly_mwh, (steps.gross_kw, steps.waked_kw, steps.net_kw))
    slower, faster = (
        yearly_mwh(cascade(table, hours.windier(1 + step), losses).net_kw)
        for step in (-SENSITIVITY_STEP, SENSITIVITY_STEP)
    )
    sensitivity = (faster - slower) / max(net, 1e-9) / (2 * SENSITIVITY_STEP)
    wake_loss_pct, other_loss_pct = _loss_pct(gross, waked), _loss_pct(waked, net)
    compared = table.model == "auto" and len(table.farm) > 1 and assumed.wake_share_pct is None
    by_model = table.loss_by_model_pct(COMPARED_MODELS, hours.speed, hours.direction) if compared else {}
    performance = Performance(sensitivity, wake_loss_pct, other_loss_pct, by_model)
    budgets = {years: budget(wind, table.farm, assumed, performance, years) for years in HORIZONS_YEARS}
    exceedance = tuple(
        Exceedance(
            years,
            total_pct(lines),
            *(exceeded(float(net), total_pct(lines), level, correction_pct(lines)) for level in LEVELS),
        )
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
        air_density_kgm3=float(weights @ np.broadcast_to(hours.density, len(valid))[valid]),
        air_density_origin=density_origin,
        wake_model=table.model,
        wake_turbulence_origin=table.inflow.ambient.origin if table.model in COMPARED_MODELS else None,
        wake_loss_by_model_pct=by_model,
        waterfall=_waterfall(steps, yearly_mwh),
        budget=budgets[HORIZONS_YEARS[-1]],
        exceedance=exceedance,
        turbines=_by_turbine(table, hours, weights, steps.kept_by_turbine, net),
        by_sector=_by_sector(net_kw, hours.direction, sectors),
        by_month=tuple(MonthYield(number, float(mwh)) for number, mwh in enumerate(monthly_mwh, 1)),
        by_year=tuple(YearYield(f"{start:%Y-%m}", kw * MWH_PER_KW_YEAR) for start, kw in annual_means(net_kw).items()),
        month_hour_kw=tuple(map(tuple, month_hour_kw.tolist())),
    )
    return Production(power, figures)


def _loss_pct(before: float, after: float) -> float:
    return 100 * (1 - after / before) if before > 0 else 0.0


def _waterfall(steps: Cascade, yearly_mwh: Callable[[Array], float]) -> tuple[LossStep, ...]:
    left = [yearly_mwh(kw) for kw in (steps.gross_kw, *(stage.left_kw for stage in steps.stages))]
    return tuple(
        LossStep(stage.name, round(_loss_pct(before, after), 9), before - after, after, stage.heading, stage.origin)
        for stage, (before, after) in zip(steps.stages, pairwise(left), strict=True)
    )


def _by_turbine(
    table: PowerTable, hours: HourlyWeather, weights: Array, kept: Array, net_mwh: float
) -> tuple[TurbineYield, ...]:
    farm, valid = table.farm, ~np.isnan(hours.speed)
    speed, direction = normalised_speed(hours.speed, hours.density, table.cut_out_ms)[valid], hours.direction[valid]
    gross, waked = (kw * MWH_PER_KW_YEAR for kw in table.by_turbine(speed, direction, weights))
    weighted_ms = weights * hours.speed[valid]
    columns = {
        "name": farm.names,
        "turbine": [turbine.name for turbine in farm.turbines],
        "x_m": farm.x_m,
        "y_m": farm.y_m,
        "hub_height_m": farm.hub_height_m,
        "mean_speed_ms": [np.sum(weighted_ms * factor) for factor in table.factors(direction)],
        "gross_mwh": gross,
        "wake_loss_pct": 100 * (gross - waked) / np.maximum(gross, 1e-9),
        "net_mwh": waked * kept * net_mwh / max(float(waked @ kept), 1e-9),  # all share the flat losses and the grid's
    }
    return tuple(TurbineYield(**row) for row in pd.DataFrame(columns).to_dict("records"))


def _by_sector(net_kw: pd.Series, direction: Array, sectors: Sectors) -> tuple[SectorYield, ...]:
    """Hours without a direction are shared out like the others."""
    energy = np.nan_to_num(net_kw.to_numpy()) * seasonal_weights(net_kw) * MWH_PER_KW_YEAR
    undirected, *by_sector = np.bincount(sectors.index(direction) + 1, energy, len(sectors) + 1)
    shares = np.array(by_sector) / sum(by_sector) if sum(by_sector) > 0 else sectors.widths / 360
    totals = by_sector + undirected * shares
    return tuple(SectorYield(float(centre), float(mwh)) for centre, mwh in zip(sectors.centres, totals, strict=True))
