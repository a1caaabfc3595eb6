"""The contract of the hours that the cleaned target shares with one reference."""

import numpy as np
import pandas as pd

from longwind.mcp.alignment.grid import hourly_wind
from longwind.mcp.screening.clock import MAX_LAG_HOURS
from longwind.numerics.arrays import lagged_correlations
from longwind.rules.outcome import Outcome
from longwind.rules.rule import Contract, Rule, at_least
from longwind.site.contracts import ContractSettings
from longwind.time.series import HOUR, time_step

_OVERLAP = "days of overlap"


def pair_contract(name: str, campaign: pd.DataFrame, reference: pd.DataFrame, limits: ContractSettings) -> Contract:
    """Return the contract of the concurrent hours: how many there are, and how well their speeds correlate."""
    measured = hourly_wind(campaign, "The target", 0.0)
    reference_speed = measured.grid.align(hourly_wind(reference, name, 0.0)).speed
    # The best of all clock shifts counts, because screening will correct a wrong clock.
    lags = range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1)
    best_r = float(lagged_correlations(reference_speed, measured.wind.speed, lags).max())
    # Where a reference reports less than hourly, each report stands for the hours until the next.
    hours_per_report = max(1.0, (time_step(reference["speed"].dropna().index[-5000:]) or HOUR) / HOUR)
    days = np.count_nonzero(~np.isnan(reference_speed + measured.wind.speed)) * hours_per_report / 24
    table = pd.DataFrame({"days": [days], "r": [best_r]})
    return Contract(f"Reference '{name}' with the target", table, pair_rules(limits))


def pair_rules(limits: ContractSettings) -> list[Rule]:
    """Return the rules on overlap and correlation, with the site's thresholds."""
    return [
        *at_least("days", limits.min_overlap_days, limits.warn_overlap_days, "at least {:g} " + _OVERLAP),
        *at_least("r", limits.min_correlation, limits.warn_correlation, "an hourly correlation of at least {:g}"),
    ]


def lacks_only_days(failures: list[Outcome]) -> bool:
    """Return whether some reference has failed only for too little overlap, which time will mend."""
    short = {failure.subject for failure in failures if failure.check.endswith(_OVERLAP)}
    return bool(short - {failure.subject for failure in failures if not failure.check.endswith(_OVERLAP)})
