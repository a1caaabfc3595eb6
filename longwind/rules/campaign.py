"""The contract of the campaign: what must hold once the checks have flagged and corrected what they could."""

import numpy as np
import pandas as pd

from longwind.quality.campaign import Campaign
from longwind.rules.outcome import WARNING
from longwind.rules.rule import Contract, Rule
from longwind.sources.record import Quantity

CAMPAIGN_RULES = (
    Rule("min", "kept_pct", "at least 60% of its speeds left after cleaning", low=60, severity=WARNING),
    Rule("between", "direction_spread_deg", "a direction that varies by more than 10°", low=10, severity=WARNING),
    Rule(
        "between",
        "mean_temperature_c",
        "a mean temperature of -35 to 40 °C (if not, check the unit)",
        low=-35,
        high=40,
        severity=WARNING,
    ),
    Rule(
        "between",
        "mean_pressure_hpa",
        "a mean pressure of 500 to 1060 hPa (if not, check the unit)",
        low=500,
        high=1060,
        severity=WARNING,
    ),
)


def campaign_contract(campaign: Campaign) -> Contract:
    """Return the contract over one row of figures. A quantity that the target does not measure passes."""
    flags = campaign.flags

    def mean(quantity: Quantity) -> float:
        return float(
            pd.Series([pd.Series(flags.clean(channel)).mean() for channel in flags.record.of(quantity)]).mean()
        )

    cups = flags.record.of("speed")
    rows_read = np.any([~np.isnan(flags.values(cup)) for cup in cups], axis=0).sum()
    rows_kept = np.any([~np.isnan(flags.clean(cup)) for cup in cups], axis=0).sum()
    figures = {
        "kept_pct": 100 * rows_kept / max(rows_read, 1),
        "direction_spread_deg": campaign.hourly["direction"].std(),
        "mean_temperature_c": mean("temperature"),
        "mean_pressure_hpa": mean("pressure"),
    }
    return Contract("The cleaned campaign", pd.DataFrame([figures], dtype=float), CAMPAIGN_RULES)
