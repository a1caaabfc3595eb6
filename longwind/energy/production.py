"""A farm's yield from an hourly wind series."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from longwind.energy.availability import AvailabilityScatter
from longwind.energy.budget import (
    WindUncertainty,
    YieldFigures,
    exceedance_levels,
    uncertainty_budget,
)
from longwind.energy.lifetime import UNCHANGING, Lifetime
from longwind.energy.losses.cascade import Cascade, apply_losses, net_by_year_of_operation
from longwind.energy.losses.hours import HourlyWeather
from longwind.energy.losses.settings import Losses
from longwind.energy.power_table import PowerTable
from longwind.energy.settings import Assumptions
from longwind.energy.summary import (
    Energy,
    Exceedance,
    LossStep,
    MonthYield,
    OperatingYear,
    SectorYield,
    TurbineYield,
    YearYield,
)
from longwind.energy.turbines.turbine import normalised_speed
from longwind.energy.wake_uncertainty import COMPARED_MODELS, wake_uncertainty
from longwind.findings import Finding
from longwind.geo.angles import Sectors
from longwind.numerics.arrays import Array, group_means
from longwind.quality.atmosphere import density_ratio
from longwind.time.series import HOURS_PER_YEAR, MONTH_DAYS, annual_means, month_of_year, seasonal_weights

MWH_PER_KW_YEAR = HOURS_PER_YEAR / 1000
SENSITIVITY_STEP = 0.02


@dataclass(frozen=True)
class Production:
    """A farm's long-term production.

    Attributes:
        power: The hourly `gross_kw`, `after_wakes_kw` and `net_kw`.
        figures: The annual yield, with its losses, uncertainty and breakdowns.
        findings: What was noticed about the wakes.
    """

    power: pd.DataFrame
    figures: Energy
    findings: tuple[Finding, ...] = ()


def compute_production(
    table: PowerTable,
    hours: HourlyWeather,
    density_origin: str,
    wind: WindUncertainty,
    sectors: Sectors,
    losses: Losses,
    assumed: Assumptions,
    lifetime: Lifetime = UNCHANGING,
) -> Production:
    """Return the farm's hourly power and annual yield.

    Args:
        table: The farm and its wake losses.
        hours: The weather at the hubs in every hour of the long-term period.
        density_origin: Where the air density came from, in words for the summary.
        wind: The uncertainties of the long-term wind.
        sectors: The direction sectors by which the yield is broken down.
        losses: The settings of the losses other than wakes.
        assumed: The uncertainties that the data cannot give.
        lifetime: The farm's life, over which the yield is the mean.
    """
    steps, valid = apply_losses(table, hours, losses, lifetime=lifetime), ~np.isnan(hours.speed)
    power, weights = steps.frame(hours.index), seasonal_weights(pd.Series(hours.speed, hours.index))[valid]

    def yearly_mwh(kw: Array) -> float:
        return float(weights @ kw[valid] * MWH_PER_KW_YEAR)

    gross, waked, net = map(yearly_mwh, (steps.gross_kw, steps.waked_kw, steps.net_kw))
    slower, faster = (
        yearly_mwh(apply_losses(table, hours.with_speed_scaled(1 + step), losses, lifetime=lifetime).net_kw)
        for step in (-SENSITIVITY_STEP, SENSITIVITY_STEP)
    )
    sensitivity = (faster - slower) / max(net, 1e-9) / (2 * SENSITIVITY_STEP)
    wake_loss_pct, other_loss_pct = _loss_pct(gross, waked), _loss_pct(waked, net)
    wakes = wake_uncertainty(table, hours, wake_loss_pct, wind.wakes, assumed.wake_share_pct)
    waterfall = _waterfall(steps, yearly_mwh)
    availability = AvailabilityScatter(len(table.farm), 1, wind.wakes.surface.is_sea).with_yearly_sigma(
        assumed.availability_pct
    )
    yield_figures = YieldFigures(sensitivity, wakes, _uncertain_loss_pct(steps, waterfall), availability)
    budgets = {
        years: uncertainty_budget(wind, table.farm, assumed, yield_figures, years) for years in lifetime.horizons
    }
    by_age_mwh = net_by_year_of_operation(steps, table.farm, losses, lifetime, yearly_mwh)
    first_years_mwh = {years: float(by_age_mwh[:years].mean()) if np.ptp(by_age_mwh) else net for years in budgets}
    exceedance = tuple(
        exceedance_levels(net if years == lifetime.years else first_years_mwh[years], lines, availability, years)
        for years, lines in budgets.items()
    )
    net_kw = power["net_kw"]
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
        wake_loss_by_model_pct=wakes.loss_by_model_pct,
        waterfall=waterfall,
        budget=budgets[lifetime.years],
        exceedance=exceedance,
        turbines=_by_turbine(table, hours, weights, steps.kept_by_turbine, net),
        by_sector=_by_sector(net_kw, hours.direction, sectors),
        by_month=_by_month(net_kw),
        by_year=tuple(YearYield(f"{start:%Y-%m}", kw * MWH_PER_KW_YEAR) for start, kw in annual_means(net_kw).items()),
        month_hour_kw=_by_month_and_hour(net_kw),
        by_year_of_operation=_by_year_of_operation(by_age_mwh, exceedance[0]),
        availability=availability,
    )
    return Production(power, figures, wakes.findings)


def _uncertain_loss_pct(steps: Cascade, waterfall: tuple[LossStep, ...]) -> float:
    """Return the losses that do not follow from the wind, together and in percent."""
    kept = [1 - step.loss_pct / 100 for stage, step in zip(steps.stages, waterfall, strict=True) if not stage.from_wind]
    return 100 * (1 - math.prod(kept))


def _by_year_of_operation(net_mwh: Array, of_one_year: Exceedance) -> tuple[OperatingYear, ...]:
    """Return each year's levels. Every single year has the same relative uncertainty."""
    p90_share = of_one_year.p90_mwh / max(of_one_year.p50_mwh, 1e-9)
    return tuple(OperatingYear(year, mwh, mwh * p90_share) for year, mwh in enumerate(net_mwh.tolist(), 1))


def _loss_pct(before: float, after: float) -> float:
    return 100 * (1 - after / before) if before > 0 else 0.0


def _waterfall(steps: Cascade, yearly_mwh: Callable[[Array], float]) -> tuple[LossStep, ...]:
    left = [yearly_mwh(kw) for kw in (steps.gross_kw, *(stage.left_kw for stage in steps.stages))]
    return tuple(
        LossStep(
            name=stage.name,
            loss_pct=round(_loss_pct(before, after), 9),
            loss_mwh=before - after,
            remaining_mwh=after,
            heading=stage.heading,
            origin=stage.origin,
        )
        for stage, (before, after) in zip(steps.stages, pairwise(left), strict=True)
    )


def _by_turbine(
    table: PowerTable, hours: HourlyWeather, weights: Array, kept: Array, net_mwh: float
) -> tuple[TurbineYield, ...]:
    farm, valid = table.farm, ~np.isnan(hours.speed)
    speed, direction = normalised_speed(hours.speed, hours.density, table.cut_out_ms)[valid], hours.direction[valid]
    gross, waked = (kw * MWH_PER_KW_YEAR for kw in table.by_turbine(speed, direction, weights))
    series_ms, mean_density = hours.speed[valid], weights @ np.broadcast_to(hours.density, len(valid))[valid]
    distinct = sorted(set(table.inflow.first_alike))
    hubs = zip(distinct, table.inflow.hubs(direction, distinct), strict=True)
    of_distinct = {number: (weights @ hub.speed(series_ms), hub.rise_m) for number, hub in hubs}
    by_hub = [of_distinct[number] for number in table.inflow.first_alike]
    columns = {
        "name": farm.names,
        "turbine": [turbine.name for turbine in farm.turbines],
        "x_m": farm.x_m,
        "y_m": farm.y_m,
        "hub_height_m": farm.hub_height_m,
        "mean_speed_ms": [mean_ms for mean_ms, _ in by_hub],
        "gross_mwh": gross,
        "wake_loss_pct": 100 * (gross - waked) / np.maximum(gross, 1e-9),
        "net_mwh": waked * kept * net_mwh / max(float(waked @ kept), 1e-9),  # farm-wide losses are shared pro rata
        "air_density_kgm3": [mean_density * density_ratio(rise_m) for _, rise_m in by_hub],
    }
    return tuple(TurbineYield(**row) for row in pd.DataFrame(columns).to_dict("records"))


def _by_month(net_kw: pd.Series) -> tuple[MonthYield, ...]:
    month = month_of_year(net_kw.index)
    monthly_mwh = group_means(net_kw.to_numpy(), month, 12) * MONTH_DAYS * 24 / 1000
    return tuple(MonthYield(number, float(mwh)) for number, mwh in enumerate(monthly_mwh, 1))


def _by_month_and_hour(net_kw: pd.Series) -> tuple[tuple[float, ...], ...]:
    cell = month_of_year(net_kw.index) * 24 + net_kw.index.hour.to_numpy()
    mean_kw = group_means(net_kw.to_numpy(), cell, 12 * 24).reshape(12, 24)
    return tuple(map(tuple, mean_kw.tolist()))


def _by_sector(net_kw: pd.Series, direction: Array, sectors: Sectors) -> tuple[SectorYield, ...]:
    """Return the net yield from each sector. Hours without a direction are shared out in proportion to the rest."""
    energy = np.nan_to_num(net_kw.to_numpy()) * seasonal_weights(net_kw) * MWH_PER_KW_YEAR
    undirected, *by_sector = np.bincount(sectors.index(direction) + 1, energy, len(sectors) + 1)
    shares = np.array(by_sector) / sum(by_sector) if sum(by_sector) > 0 else sectors.widths / 360
    totals = by_sector + undirected * shares
    return tuple(SectorYield(float(centre), float(mwh)) for centre, mwh in zip(sectors.centres, totals, strict=True))
