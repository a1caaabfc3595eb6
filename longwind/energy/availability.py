"""How a farm's availability varies from year to year. Bad years are commoner and deeper than good ones.

A year has an everyday scatter, which is normal, and may have a long outage, whose cost is exponential. Each comes once
for every turbine by itself, and once for the whole farm. The figures are fitted to the Danish register of turbines,
and `python -m benchmarks.availability` compares them with it.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class Hazard:
    """A standard deviation, and an outage's chance in a year and its mean cost, in shares of a year's energy."""

    everyday: float
    outage_chance: float
    outage_cost: float

    @property
    def variance(self) -> float:
        return self.everyday**2 + self.outage_chance * (2 - self.outage_chance) * self.outage_cost**2


OF_TURBINE = Hazard(everyday=0.017, outage_chance=0.12, outage_cost=0.09)
OF_LAND_FARM = Hazard(everyday=0.018, outage_chance=0.02, outage_cost=0.15)
OF_SEA_FARM = Hazard(everyday=0.04, outage_chance=0.2, outage_cost=0.1)  # from eight farms, so far less certain
LOSS_STEP, LOSS_STEPS = 0.0005, 4096  # of the grid on which the outages' mean cost is tabulated


@dataclass(frozen=True)
class AvailabilityScatter:
    """The distribution of a farm's mean availability over some years, about its median.

    Attributes:
        turbine_count: The number of turbines.
        years: The number of years in the mean, which are taken as independent.
        is_at_sea: Whether the farm is offshore, where one cable or one season of repairs stops all of it.
        scale: A factor on every departure from the median.
    """

    turbine_count: int
    years: int
    is_at_sea: bool = False
    scale: float = 1.0

    def with_yearly_sigma(self, sigma_pct: float | None) -> "AvailabilityScatter":
        """Scale the scatter to another size.

        Args:
            sigma_pct: The standard deviation of a single year, in percent. None changes nothing.

        Returns:
            The scatter of the same shape and that size.
        """
        return self if sigma_pct is None else replace(self, scale=sigma_pct / replace(self, years=1, scale=1).sigma_pct)

    @property
    def _of_farm(self) -> Hazard:
        return OF_SEA_FARM if self.is_at_sea else OF_LAND_FARM

    @property
    def sigma_pct(self) -> float:
        """Return the standard deviation in percent of the energy."""
        return (
            100
            * self.scale
            * math.sqrt((self._of_farm.variance + OF_TURBINE.variance / self.turbine_count) / self.years)
        )

    def shortfall_pct(self, probability_pct: float, others_pct: float = 0.0) -> float:
        """Find an exceedance level.

        Args:
            probability_pct: The probability of exceedance, such as 90 for P90.
            others_pct: The standard deviation of all other errors in percent, which are taken as normal.

        Returns:
            How far the level lies below the median, in percent of the energy.
        """
        everyday = math.sqrt((self._of_farm.everyday**2 + OF_TURBINE.everyday**2 / self.turbine_count) / self.years)
        sigma = math.hypot(self.scale * everyday, others_pct / 100)
        if sigma == 0:
            return 0.0
        loss_at = partial(_loss_at, self._of_farm, self.turbine_count, self.years, self.scale, sigma)
        return 100 * (loss_at(probability_pct / 100) - loss_at(0.5))


NO_SCATTER = AvailabilityScatter(turbine_count=1, years=1, scale=0.0)


@lru_cache(maxsize=16)  # every level of a curve asks for the same median
def _loss_at(of_farm: Hazard, turbine_count: int, years: int, scale: float, sigma: float, probability: float) -> float:
    """Return a quantile of the outages' cost plus a normal error of the size `sigma`."""
    losses, chances = _outage_losses(of_farm, turbine_count, years)

    def excess(loss: float) -> float:
        # As a normal score, the probability is nearly a straight line, whose root takes few steps to find.
        return float(ndtri(np.clip(chances @ ndtr((loss - scale * losses) / sigma), 1e-300, 1 - 1e-16)) - score)

    # Outages only add to the normal error's quantile, and Markov's inequality limits by how much.
    score, tail, mean_cost = ndtri(probability), (1 - probability) / 2, scale * float(chances @ losses)
    highest = sigma * ndtri(1 - tail) + min(mean_cost / tail, scale * losses[-1])
    return brentq(excess, sigma * (score - 0.01), highest, xtol=1e-11)


@lru_cache(maxsize=256)
def _outage_losses(of_farm: Hazard, turbine_count: int, years: int) -> tuple[Array, Array]:
    """Return the mean shares of the energy that long outages may cost, and the chance of each.

    The distribution comes from the product of the parts' characteristic functions, each of an exponential that is
    rounded to the grid in a way that keeps its mean.
    """
    turn = np.exp(-2j * np.pi * np.arange(LOSS_STEPS // 2 + 1) / LOSS_STEPS)
    spectrum = np.ones(len(turn), dtype=complex)
    for hazard, count in ((OF_TURBINE, turbine_count * years), (of_farm, years)):
        mean_steps = hazard.outage_cost / count / LOSS_STEP
        beyond_zero, ratio = mean_steps * -math.expm1(-1 / mean_steps), math.exp(-1 / mean_steps)
        of_outage = 1 - beyond_zero + beyond_zero * (1 - ratio) * turn / (1 - ratio * turn)
        spectrum *= (1 - hazard.outage_chance + hazard.outage_chance * of_outage) ** count
    chances = np.fft.irfft(spectrum)
    is_possible = chances > 1e-10
    return LOSS_STEP * np.flatnonzero(is_possible), chances[is_possible] / chances[is_possible].sum()
