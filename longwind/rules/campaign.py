"""The contract of the campaign: what must hold once the checks have flagged and mended what they could."""

import numpy as np
import pandas as pd

from longwind.quality.campaign import Campaign
from longwind.rules.outcome import WARNING
from longwind.rules.rule import Contract, Rule
from longwind.sources.record import Quantity

CAMPAIGN_RULES = (
    Rule("min", "kept_pct", "at least 60% of its speeds left after cleaning", low=60, severity=WARNING),
    Rule("between", "direction_spread_deg", "a direction that varies by over 10 degrees", low=10, severity=WARNING),
    Rule("between", "mean_temperature_c", "a mean temperature of -35 to 40 C (check the unit)", -35, 40, WARNING),
    Rule("between", "mean_pressure_hpa", "a mean pressure of 500 to 1060 hPa (check the unit)", 500, 1060, WARNING),
)


def campaign_contract(campaign: Campaign) -> Contract:
    """One row of figures. One that the target does not measure is missing, and passes."""
    flags = campaign.flags

    def mean(quantity: Quantity) -> float:
        return float(pd.Series([pd.Series(flags.clean(each)).mean() for each in flags.record.of(quantity)]).mean())

    cups = flags.record.of("speed")
    read, kept = (np.any([~np.isnan(view(cup)) for cup in cups], axis=0).sum() for view in (flags.values, flags.clean))
    figures = {
        "kept_pct": 100 * kept / max(read, 1),
        "direction_spread_deg": campaign.hourly["direction"].std(),
        "mean_temperature_c": mean("temperature"),
        "mean_pressure_hpa": mean("pressure"),
    }
    return Contract("The cleaned campaign", pd.DataFrame([figures], dtype=float), CAMPAIGN_RULES)
