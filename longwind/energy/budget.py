"""The uncertainty budget, and the yields that are exceeded with a given probability."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist, fmean, stdev

import pandas as pd

from longwind.energy.farm import Farm
from longwind.energy.settings import Assumptions
from longwind.energy.summary import BudgetLine
from longwind.findings import Finding, added_uncertainty_pct

HORIZONS_YEARS = (1, 10, 20)
LEVELS = (50, 75, 90, 99)
ASSUMED_VARIABILITY_PCT = 6.0
MIN_VARIABILITY_YEARS = 5
P99_OVER_P90 = 2.66  # how much further out, as measured by `python -m benchmarks.accuracy`; if normal, 1.82
ASSUMED_WAKE_SHARE_PCT = 25.0
# These two are measured by `python -m benchmarks.links`.
AUTO_WAKE_ERROR_PCT = 10.0  # its mean error on measured farms, as a share of their measured loss
GENERIC_CURVE_ERROR_PCT = 2.7  # root mean square, in energy, against the catalogue
PUBLISHED_CURVE_PCT = 3.0  # between a published curve and the turbine on site
_CURVES = {
    "file": (PUBLISHED_CURVE_PCT, "the manufacturer's curve"),
    "catalogue": (PUBLISHED_CURVE_PCT, "a published curve"),
    "generic": (math.hypot(PUBLISHED_CURVE_PCT, GENERIC_CURVE_ERROR_PCT), "a generic curve, with its measured error"),
    "cubic": (8.0, "derived from published ratings"),
}


@dataclass(frozen=True)
class WindUncertainty:
    """What is known about the wind, in percent of its mean."""

    correction_pct: float
    shear_pct: float
    shear_origin: str
    annual_means: pd.Series
    findings: tuple[Finding, ...] = ()  # those that add a doubt
    spatial: tuple[float, str] | None = None  # and its basis, from a flow model or several instruments

    @property
    def variability(self) -> tuple[float, str]:
        if len(self.annual_means) < MIN_VARIABILITY_YEARS:
            return ASSUMED_VARIABILITY_PCT, "assumed"
        return float(100 * self.annual_means.std() / self.annual_means.mean()), "computed"

    def total_pct(self, measurement_pct: float) -> float:
        """Of the long-term mean at the mast and the hubs' height: all but the farm's and the future's lines."""
        period_pct = self.variability[0] / math.sqrt(max(len(self.annual_means), 1))
        return math.hypot(
            measurement_pct, self.correction_pct, period_pct, self.shear_pct, added_uncertainty_pct(self.findings)
        )


@dataclass(frozen=True)
class Performance:
    """What the budget needs to know of the yield."""

    sensitivity: float
    wake_loss_pct: float
    other_loss_pct: float
    wake_loss_by_model_pct: dict[str, float]


def budget(
    wind: WindUncertainty, farm: Farm, assumed: Assumptions, performance: Performance, years: int
) -> tuple[BudgetLine, ...]:
    """The lines for the mean yield of `years` future years. They are independent, and add in quadrature."""
    variability, origin = wind.variability
    past, sensitivity = max(len(wind.annual_means), 1), performance.sensitivity
    yearly = f"{variability:.1f}% a year over"
    shear_origin = "computed" if wind.shear_origin == "measured" else "assumed"
    historical, future = "historical wind resource", "project evaluation period"
    of_speed = [
        (
            "measurement",
            assumed.measurement_pct,
            "assumed",
            "calibration, mounting and sensor class",
            "site measurement",
        ),
        (
            "long-term correction",
            wind.correction_pct,
            "computed",
            "held-out error and the references' drift",
            historical,
        ),
        ("reference period", variability / math.sqrt(past), origin, f"{yearly} {past} years", historical),
        ("shear", wind.shear_pct, shear_origin, "from the measured height to the hub", "vertical extrapolation"),
        ("spatial variation", *_spatial(wind, farm, assumed), "horizontal extrapolation"),
        ("future variability", variability / math.sqrt(years), origin, f"{yearly} {years} years", future),
        ("future climate", assumed.climate_pct, "assumed", "the future's mean against the past's", future),
    ]
    curve_pct, curve_basis = max(_CURVES[turbine.origin] for turbine in farm.turbines)
    other_pct = assumed.losses_share_pct * performance.other_loss_pct / max(100 - performance.other_loss_pct, 1)
    of_energy = [
        ("wakes", *_wakes(assumed, performance)),
        (
            "power curve",
            curve_pct if assumed.power_curve_pct is None else assumed.power_curve_pct,
            "assumed",
            curve_basis,
        ),
        ("losses", other_pct, "assumed", f"{assumed.losses_share_pct:g}% of the other losses"),
    ]
    return (
        *(BudgetLine(name, pct, pct * abs(sensitivity), *words) for name, pct, *words in of_speed),
        *(BudgetLine(name, None, pct, kind, basis, "plant performance") for name, pct, kind, basis in of_energy),
        *(_doubt_line(finding, sensitivity) for finding in wind.findings),
    )


def _spatial(wind: WindUncertainty, farm: Farm, assumed: Assumptions) -> tuple[float, str, str]:
    if assumed.spatial_pct is not None:
        return assumed.spatial_pct, "assumed", "from the site file"
    if wind.spatial:
        return wind.spatial[0], "computed", wind.spatial[1]
    distance_km = float(farm.distance_m.mean()) / 1000
    return 1 + distance_km, "assumed", f"no flow model; turbines average {distance_km:.1f} km from the mast"


def _wakes(assumed: Assumptions, performance: Performance) -> tuple[float, str, str]:
    loss_pct, by_model = performance.wake_loss_pct, performance.wake_loss_by_model_pct
    of_net = 100 / max(100 - loss_pct, 1)
    if assumed.wake_share_pct is not None or not by_model:
        share_pct = ASSUMED_WAKE_SHARE_PCT if assumed.wake_share_pct is None else assumed.wake_share_pct
        return share_pct / 100 * loss_pct * of_net, "assumed", f"{share_pct:g}% of the wake loss"
    spread_pct = 100 * stdev(by_model.values()) / max(fmean(by_model.values()), 1e-9)
    basis = f"of the loss, {AUTO_WAKE_ERROR_PCT:g}% as on measured farms and {spread_pct:.0f}% between models"
    return math.hypot(AUTO_WAKE_ERROR_PCT, spread_pct) / 100 * loss_pct * of_net, "computed", basis


def _doubt_line(finding: Finding, sensitivity: float) -> BudgetLine:
    energy_pct = math.hypot(finding.speed_uncertainty_pct * sensitivity, finding.energy_uncertainty_pct)
    basis = f"a finding on {finding.channel}" if finding.channel else "a finding"
    heading = "site measurement" if finding.speed_uncertainty_pct else "plant performance"
    return BudgetLine(finding.code, finding.speed_uncertainty_pct or None, energy_pct, "computed", basis, heading)


def total_pct(lines: Iterable[BudgetLine]) -> float:
    return math.hypot(*(line.energy_pct for line in lines))


def exceeded(p50: float, sigma_pct: float, probability_pct: float, correction_pct: float = 0.0) -> float:
    """The yield that is exceeded with this probability.

    Errors are normal, but for the long-term correction's part of the sigma, whose tails beyond P90 are as measured.
    """
    normal, z90, z99 = (NormalDist().inv_cdf(each) for each in (probability_pct / 100, 0.9, 0.99))
    heavy = abs(normal) + max(abs(normal) - z90, 0) * (P99_OVER_P90 * z90 - z99) / (z99 - z90)
    short_pct = math.sqrt(normal**2 * (sigma_pct**2 - correction_pct**2) + (heavy * correction_pct) ** 2)
    return max(0.0, p50 * (1 - math.copysign(short_pct, normal) / 100))


def correction_pct(lines: Iterable[BudgetLine]) -> float:
    return next(line.energy_pct for line in lines if line.name == "long-term correction")
