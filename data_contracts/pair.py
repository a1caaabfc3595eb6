"""The contract of the hours that the cleaned target shares with one reference."""

import numpy as np
import pandas as pd

from data_contracts.gate import validate
from data_contracts.outcome import Outcome
from data_contracts.records import at_least
from longwind.arrays import correlation, shifted
from longwind.mcp.grid import HourGrid, hourly_wind
from longwind.mcp.screening.clock import MAX_LAG_HOURS
from longwind.site.model import Thresholds


def check_pair(name: str, campaign: pd.DataFrame, reference: pd.DataFrame, limits: Thresholds) -> list[Outcome]:
    first, measured = hourly_wind(campaign, "The target", 0.0, [])
    theirs = HourGrid(first, len(measured.speed)).place(*hourly_wind(reference, name, 0.0, [])).speed
    # At the best shift, because screening will mend a wrong clock.
    best = max(correlation(shifted(theirs, lag), measured.speed) for lag in range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1))
    table = pd.DataFrame({"days": [np.count_nonzero(~np.isnan(theirs + measured.speed)) / 24], "r": [best]})
    suite = [
        *at_least("days", limits.min_overlap_days, limits.warn_overlap_days, "at least {:g} days of overlap"),
        *at_least("r", limits.min_correlation, limits.warn_correlation, "an hourly correlation of at least {:g}"),
    ]
    return validate(f"Reference '{name}' with the target", table, suite)
