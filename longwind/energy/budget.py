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
from longwind.wording import count_of

HORIZONS_YEARS = (1, 10, 20)
LEVELS = (50, 75, 90, 99)
ASSUMED_VARIABILITY_PCT = 6.0
MIN_VARIABILITY_YEARS = 5
# The correction's error at P99 over that at P90, from `python -m benchmarks.accuracy`. Normal errors would give 1.82.
P99_OVER_P90 = 2.66
ASSUMED_WAKE_SHARE_PCT = 25.0
# These two are measured by `python -m benchmarks.links`.
AUTO_WAKE_ERROR_PCT = 10.0  # the default wake model's mean error on real farms, in percent of their wake loss
GENERIC_CURVE_ERROR_PCT = 2.7  # root mean square, in energy, against the catalogue
PUBLISHED_CURVE_PCT = 3.0  # between a published curve and the turbine on site
_CURVE_UNCERTAINTY = {
    "file": (PUBLISHED_CURVE_PCT, "the manufacturer's curve"),
    "catalogue": (PUBLISHED_CURVE_PCT, "a published curve"),
    "generic": (math.hypot(PUBLISHED_CURVE_PCT, GENERIC_CURVE_ERROR_PCT), "a generic curve, with its measured error"),
    "cubic": (8.0, "a curve derived from published ratings"),
}


@dataclass(frozen=True)
class WindUncertainty:
    """What the budget needs to know about the long-term wind.

    Attributes:
        correction_pct: The standard uncertainty of the long-term correction, in percent of the mean speed.
        shear_pct: The standard uncertainty of the extrapolation to hub height, in percent of the mean speed.
        shear_origin: Where the shear came from. Anything but "measured" counts as assumed.
        annual_means: The mean speed of each year of the long-term period, in m/s.
        findings: The findings that add uncertainty.
        spatial: The uncertainty of the horizontal extrapolation in percent, and its basis in words. It is None where
            the site has neither a flow model nor several instruments.
    """

    correction_pct: float
    shear_pct: float
    shear_origin: str
    annual_means: pd.Series
    findings: tuple[Finding, ...] = ()
    spatial: tuple[float, str] | None = None

    @property
    def variability(self) -> tuple[float, str]:
        """Return the inter-annual variability in percent of the mean speed, and whether it is computed or assumed."""
        if len(self.annual_means) < MIN_VARIABILITY_YEARS:
            return ASSUMED_VARIABILITY_PCT, "assumed"
        return float(100 * self.annual_means.std() / self.annual_means.mean()), "computed"

    def total_pct(self, measurement_pct: float) -> float:
        """Return the standard uncertainty of the long-term mean speed at the mast, at hub height, in percent.

        It leaves out the budget's lines for the farm and for the future.
        """
        period_pct = self.variability[0] / math.sqrt(max(len(self.annual_means), 1))
        return math.hypot(
            measurement_pct, self.correction_pct, period_pct, self.shear_pct, added_uncertainty_pct(self.findings)
        )


@dataclass(frozen=True)
class YieldFigures:
    """The figures of a yield that its uncertainty budget depends on. Each is defined as in `Energy`."""

    sensitivity: float
    wake_loss_pct: float
    other_loss_pct: float
    wake_loss_by_model_pct: dict[str, float]


def uncertainty_budget(
    wind: WindUncertainty, farm: Farm, assumed: Assumptions, figures: YieldFigures, years: int
) -> tuple[BudgetLine, ...]:
    """Return the budget for the mean yield of `years` future years. Its lines are independent and add in quadrature."""
    return (
        *_speed_lines(wind, farm, assumed, figures.sensitivity, years),
        *_energy_lines(farm, assumed, figures),
        *(_finding_line(finding, figures.sensitivity) for finding in wind.findings),
    )


def _speed_lines(
    wind: WindUncertainty, farm: Farm, assumed: Assumptions, sensitivity: float, years: int
) -> list[BudgetLine]:
    """Return the uncertainties of the wind speed, each converted to energy by the sensitivity."""

    def line(name: str, speed_pct: float, *, origin: str, basis: str, heading: str) -> BudgetLine:
        energy_pct = speed_pct * abs(sensitivity)
        return BudgetLine(name, speed_pct, energy_pct, origin, basis, heading)

    variability_pct, variability_origin = wind.variability
    past_years = max(len(wind.annual_means), 1)
    spatial_pct, spatial_origin, spatial_basis = _spatial_uncertainty(wind, farm, assumed)
    return [
        line(
            "measurement",
            assumed.measurement_pct,
            origin="assumed",
            basis="calibration, mounting and sensor class",
            heading="site measurement",
        ),
        line(
            "long-term correction",
            wind.correction_pct,
            origin="computed",
            basis="the error on held-out data, and the references' drift",
            heading="historical wind resource",
        ),
        line(
            "reference period",
            variability_pct / math.sqrt(past_years),
            origin=variability_origin,
            basis=f"{variability_pct:.1f}% from year to year, over {count_of(past_years, 'year')}",
            heading="historical wind resource",
        ),
        line(
            "shear",
            wind.shear_pct,
            origin="computed" if wind.shear_origin == "measured" else "assumed",
            basis="from the measured height to the hub",
            heading="vertical extrapolation",
        ),
        line(
            "spatial variation",
            spatial_pct,
            origin=spatial_origin,
            basis=spatial_basis,
            heading="horizontal extrapolation",
        ),
        line(
            "future variability",
            variability_pct / math.sqrt(years),
            origin=variability_origin,
            basis=f"{variability_pct:.1f}% from year to year, over {count_of(years, 'year')}",
            heading="project evaluation period",
        ),
        line(
            "future climate",
            assumed.climate_pct,
            origin="assumed",
            basis="how far the future mean speed may differ from the past one",
            heading="project evaluation period",
        ),
    ]


def _energy_lines(farm: Farm, assumed: Assumptions, figures: YieldFigures) -> list[BudgetLine]:
    """Return the uncertainties of the plant's performance, which apply to energy directly."""

    def line(name: str, energy_pct: float, origin: str, basis: str) -> BudgetLine:
        return BudgetLine(
            name, speed_pct=None, energy_pct=energy_pct, origin=origin, basis=basis, heading="plant performance"
        )

    curve_pct, curve_basis = max(_CURVE_UNCERTAINTY[turbine.origin] for turbine in farm.turbines)
    if assumed.power_curve_pct is not None:
        curve_pct = assumed.power_curve_pct
    other_pct = assumed.losses_share_pct * figures.other_loss_pct / max(100 - figures.other_loss_pct, 1)
    return [
        line("wakes", *_wake_uncertainty(assumed, figures)),
        line("power curve", curve_pct, "assumed", curve_basis),
        line("losses", other_pct, "assumed", f"{assumed.losses_share_pct:g}% of the other losses"),
    ]


def _spatial_uncertainty(wind: WindUncertainty, farm: Farm, assumed: Assumptions) -> tuple[float, str, str]:
    """Return the uncertainty of the horizontal extrapolation in percent of speed, with its origin and basis."""
    if assumed.spatial_pct is not None:
        return assumed.spatial_pct, "assumed", "from the site file"
    if wind.spatial:
        return wind.spatial[0], "computed", wind.spatial[1]
    distance_km = float(farm.distance_m.mean()) / 1000
    return 1 + distance_km, "assumed", f"a mean distance of {distance_km:.1f} km from the mast, with no flow model"


def _wake_uncertainty(assumed: Assumptions, figures: YieldFigures) -> tuple[float, str, str]:
    """Return the uncertainty of the wake loss in percent of the energy after wakes, with its origin and basis."""
    loss_pct, by_model = figures.wake_loss_pct, figures.wake_loss_by_model_pct
    gross_over_net = 100 / max(100 - loss_pct, 1)
    if assumed.wake_share_pct is not None or not by_model:
        share_pct = ASSUMED_WAKE_SHARE_PCT if assumed.wake_share_pct is None else assumed.wake_share_pct
        return share_pct / 100 * loss_pct * gross_over_net, "assumed", f"{share_pct:g}% of the wake loss"
    spread_pct = 100 * stdev(by_model.values()) / max(fmean(by_model.values()), 1e-9)
    basis = (
        f"{AUTO_WAKE_ERROR_PCT:g}% of the wake loss, as on measured farms, "
        f"and a spread of {spread_pct:.0f}% between models"
    )
    return math.hypot(AUTO_WAKE_ERROR_PCT, spread_pct) / 100 * loss_pct * gross_over_net, "computed", basis


def _finding_line(finding: Finding, sensitivity: float) -> BudgetLine:
    energy_pct = math.hypot(finding.speed_uncertainty_pct * sensitivity, finding.energy_uncertainty_pct)
    basis = f"a finding on {finding.channel}" if finding.channel else "a finding"
    heading = "site measurement" if finding.speed_uncertainty_pct else "plant performance"
    return BudgetLine(
        name=finding.code,
        speed_pct=finding.speed_uncertainty_pct or None,
        energy_pct=energy_pct,
        origin="computed",
        basis=basis,
        heading=heading,
    )


def total_pct(lines: Iterable[BudgetLine]) -> float:
    """Return the root sum of squares of the lines, in percent of energy."""
    return math.hypot(*(line.energy_pct for line in lines))


def exceedance_yield(p50: float, sigma_pct: float, probability_pct: float, correction_pct: float = 0.0) -> float:
    """Return the yield that is reached or passed with a given probability, in the unit of `p50`.

    Errors are taken as normal, except that of the long-term correction, whose tails beyond P90 are as measured.

    Args:
        p50: The median yield.
        sigma_pct: The total standard uncertainty, in percent of `p50`.
        probability_pct: The probability of exceedance, such as 90 for P90.
        correction_pct: The long-term correction's line within `sigma_pct`, in percent of `p50`.
    """
    z, z90, z99 = (NormalDist().inv_cdf(probability) for probability in (probability_pct / 100, 0.9, 0.99))
    z_heavy_tailed = abs(z) + max(abs(z) - z90, 0) * (P99_OVER_P90 * z90 - z99) / (z99 - z90)
    shortfall_pct = math.sqrt(z**2 * (sigma_pct**2 - correction_pct**2) + (z_heavy_tailed * correction_pct) ** 2)
    return max(0.0, p50 * (1 - math.copysign(shortfall_pct, z) / 100))


def correction_pct(lines: Iterable[BudgetLine]) -> float:
    """Return the uncertainty of the long-term correction among the lines, in percent of energy."""
    return next(line.energy_pct for line in lines if line.name == "long-term correction")
