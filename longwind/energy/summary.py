"""A farm's figures, for one year: the `energy` part of a summary."""

from dataclasses import dataclass, fields
from statistics import fmean
from typing import Any


@dataclass(frozen=True)
class LossStep:
    name: str
    loss_pct: float  # of what the steps before it left
    loss_mwh: float
    remaining_mwh: float
    heading: str  # of IEC 61400-15
    origin: str  # computed or assumed


@dataclass(frozen=True)
class BudgetLine:
    name: str
    speed_pct: float | None
    energy_pct: float
    origin: str  # computed or assumed
    basis: str
    heading: str  # of IEC 61400-15


@dataclass(frozen=True)
class Exceedance:
    """For the mean of so many future years."""

    years: int
    uncertainty_pct: float
    p50_mwh: float
    p75_mwh: float
    p90_mwh: float
    p99_mwh: float


@dataclass(frozen=True)
class TurbineYield:
    name: str
    turbine: str
    x_m: float
    y_m: float
    hub_height_m: float
    mean_speed_ms: float
    gross_mwh: float
    wake_loss_pct: float
    net_mwh: float


@dataclass(frozen=True)
class SectorYield:
    sector_deg: float
    net_mwh: float


@dataclass(frozen=True)
class MonthYield:
    month: int
    net_mwh: float


@dataclass(frozen=True)
class YearYield:
    from_: str
    net_mwh: float


@dataclass(frozen=True)
class Energy(Exceedance):
    """The headline levels are those of the longest horizon."""

    gross_mwh: float
    wake_loss_pct: float
    other_loss_pct: float
    net_mwh: float
    capacity_factor_pct: float
    farm_efficiency_pct: float
    rated_mw: float
    sensitivity: float  # percent of energy for each percent of speed
    air_density_kgm3: float
    air_density_origin: str
    wake_model: str
    wake_turbulence_origin: str | None  # None if the model takes no turbulence
    wake_loss_by_model_pct: dict[str, float]  # the farm's own, by the models whose spread is in the budget
    waterfall: tuple[LossStep, ...]
    budget: tuple[BudgetLine, ...]
    exceedance: tuple[Exceedance, ...]
    turbines: tuple[TurbineYield, ...]
    by_sector: tuple[SectorYield, ...]
    by_month: tuple[MonthYield, ...]
    by_year: tuple[YearYield, ...]
    month_hour_kw: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Option:
    """The farm or one of its alternatives, on the same fits."""

    name: str
    turbine: str
    turbines: int
    rated_mw: float
    hub_height_m: float
    mean_speed_ms: float
    gross_mwh: float
    wake_loss_pct: float
    p50_mwh: float
    p90_mwh: float
    uncertainty_pct: float
    capacity_factor_pct: float
    p50_change_pct: float  # against the base case

    @classmethod
    def of(cls, name: str, energy: Energy, base: Energy) -> "Option":
        same = {each.name: getattr(energy, each.name) for each in fields(cls) if hasattr(energy, each.name)}
        own: dict[str, Any] = {
            "name": name,
            "turbine": ", ".join(dict.fromkeys(each.turbine for each in energy.turbines)),
            "turbines": len(energy.turbines),
            "hub_height_m": fmean(each.hub_height_m for each in energy.turbines),
            "mean_speed_ms": fmean(each.mean_speed_ms for each in energy.turbines),
            "p50_change_pct": 100 * (energy.p50_mwh / max(base.p50_mwh, 1e-9) - 1),
        }
        return cls(**same | own)
