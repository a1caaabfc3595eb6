"""The uncertainty budget, and the yields that are exceeded with a given probability."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist

import pandas as pd

from longwind.energy.farm import Farm
from longwind.energy.figures import BudgetLine
from longwind.energy.settings import Assumptions
from longwind.findings import Finding, doubt_pct

HORIZONS_YEARS = (1, 10, 20)
LEVELS = (50, 75, 90, 99)
ASSUMED_VARIABILITY_PCT = 6.0
MIN_VARIABILITY_YEARS = 5


@dataclass(frozen=True)
class WindUncertainty:
    """What is known about the wind, in percent of its mean."""

    correction_pct: float
    shear_pct: float
    shear_origin: str
    annual_means: pd.Series
    findings: tuple[Finding, ...] = ()  # those that add a doubt

    @property
    def variability(self) -> tuple[float, str]:
        if len(self.annual_means) < MIN_VARIABILITY_YEARS:
            return ASSUMED_VARIABILITY_PCT, "assumed"
        return float(100 * self.annual_means.std() / self.annual_means.mean()), "computed"

    def total_pct(self, measurement_pct: float) -> float:
        """Of the long-term mean at the mast and the hubs' height: all but the farm's and the future's lines."""
        period_pct = self.variability[0] / math.sqrt(max(len(self.annual_means), 1))
        return math.hypot(measurement_pct, self.correction_pct, period_pct, self.shear_pct, doubt_pct(self.findings))


def budget(
    wind: WindUncertainty,
    farm: Farm,
    assumed: Assumptions,
    sensitivity: float,
    wake_loss_pct: float,
    other_loss_pct: float,
    years: int,
) -> tuple[BudgetLine, ...]:
    """The lines for the mean yield of `years` future years. They are independent, and add in quadrature."""
    variability, origin = wind.variability
    past = max(len(wind.annual_means), 1)
    distance_km = float(farm.distance_m.mean()) / 1000
    spatial = 1 + distance_km if assumed.spatial_pct is None else assumed.spatial_pct
    derived = any(turbine.origin == "cubic" for turbine in farm.turbines)
    curve = (8.0 if derived else 3.0) if assumed.power_curve_pct is None else assumed.power_curve_pct
    of_speed = [
        ("measurement", assumed.measurement_pct, "assumed", "calibration, mounting and sensor class"),
        ("long-term correction", wind.correction_pct, "computed", "held-out error and the references' drift"),
        ("reference period", variability / math.sqrt(past), origin, f"{variability:.1f}% a year over {past} years"),
        (
            "shear",
            wind.shear_pct,
            "computed" if wind.shear_origin == "measured" else "assumed",
            "from the measured height to the hub",
        ),
        (
            "spatial variation",
            spatial,
            "assumed",
            f"no flow model; turbines average {distance_km:.1f} km from the mast",
        ),
        ("future variability", variability / math.sqrt(years), origin, f"{variability:.1f}% a year over {years} years"),
        ("future climate", assumed.climate_pct, "assumed", "the future's mean against the past's"),
    ]
    of_energy = [
        (
            "wakes",
            assumed.wake_share_pct * wake_loss_pct / max(100 - wake_loss_pct, 1),
            f"{assumed.wake_share_pct:g}% of the wake loss",
        ),
        ("power curve", curve, "derived from published ratings" if derived else "the manufacturer's curve"),
        (
            "losses",
            assumed.losses_share_pct * other_loss_pct / (100 - other_loss_pct),
            f"{assumed.losses_share_pct:g}% of the other losses",
        ),
    ]
    return (
        *(BudgetLine(name, pct, pct * abs(sensitivity), kind, basis) for name, pct, kind, basis in of_speed),
        *(BudgetLine(name, None, pct, "assumed", basis) for name, pct, basis in of_energy),
        *(_doubt_line(finding, sensitivity) for finding in wind.findings),
    )


def _doubt_line(finding: Finding, sensitivity: float) -> BudgetLine:
    energy_pct = math.hypot(finding.speed_doubt_pct * sensitivity, finding.energy_doubt_pct)
    basis = f"a finding on {finding.channel}" if finding.channel else "a finding"
    return BudgetLine(finding.code, finding.speed_doubt_pct or None, energy_pct, "computed", basis)


def total_pct(lines: Iterable[BudgetLine]) -> float:
    return math.hypot(*(line.energy_pct for line in lines))


def exceeded(p50: float, sigma_pct: float, probability_pct: float) -> float:
    """The yield that is exceeded with this probability, if errors are normal."""
    return max(0.0, p50 * (1 - NormalDist().inv_cdf(probability_pct / 100) * sigma_pct / 100))
