"""The contract of the hours that the cleaned target shares with one reference."""

import numpy as np
import pandas as pd

from longwind.mcp.alignment.grid import hourly_wind
from longwind.mcp.screening.clock import MAX_LAG_HOURS
from longwind.numerics.arrays import correlation, shifted
from longwind.rules.rule import Contract, Rule, at_least
from longwind.site.model import Thresholds
from longwind.time.series import HOUR, time_step


def pair_contract(name: str, campaign: pd.DataFrame, reference: pd.DataFrame, limits: Thresholds) -> Contract:
    measured = hourly_wind(campaign, "The target", 0.0)
    theirs = measured.grid.holding(hourly_wind(reference, name, 0.0)).speed
    # At the best shift, because screening will mend a wrong clock.
    best = max(
        correlation(shifted(theirs, lag), measured.wind.speed) for lag in range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1)
    )
    step_hours = max(
        1.0, (time_step(reference["speed"].dropna().index[-5000:]) or HOUR) / HOUR
    )  # one report stands for them all
    table = pd.DataFrame(
        {"days": [np.count_nonzero(~np.isnan(theirs + measured.wind.speed)) * step_hours / 24], "r": [best]}
    )
    return Contract(f"Reference '{name}' with the target", table, pair_rules(limits))


def pair_rules(limits: Thresholds) -> list[Rule]:
    return [
        *at_least("days", limits.min_overlap_days, limits.warn_overlap_days, "at least {:g} days of overlap"),
        *at_least("r", limits.min_correlation, limits.warn_correlation, "an hourly correlation of at least {:g}"),
    ]
