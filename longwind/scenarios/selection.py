"""Choose the daily scenarios of a long-term series."""

from typing import Any

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.scenarios.days import SEASONS, complete_days, season_of
from longwind.scenarios.reduction import fast_forward, keep_mean
from longwind.time.series import seasonal_weights


def daily_scenarios(
    speed: pd.Series,
    power_kw: pd.Series,
    zone: str,
    count: int = 10,
    *,
    by_season: bool = False,
    keep_energy: bool = False,
) -> dict[str, Any]:
    """Choose days of the series whose power profiles represent the long term.

    Args:
        speed: The hourly speed, in m/s.
        power_kw: The hourly power on the same index, in kW.
        zone: The time zone whose midnight starts a day.
        count: The number of scenarios, for each season if `by_season` is set.
        by_season: Whether to choose each season's scenarios separately.
        keep_energy: Whether to adjust the probabilities so that the mean energy equals the long-term mean.

    Returns:
        The scenarios and their mean daily energy, as they appear in the summary. The probabilities of all the
        scenarios together sum to 1.
    """
    powers = complete_days(power_kw, zone)
    if powers.empty:
        raise LongwindError("The long-term series has no complete day. Add a reference that reports every hour.")
    speeds = complete_days(speed, zone).loc[powers.index]
    energy = powers.sum(axis=1)
    weights = seasonal_weights(energy)
    season = season_of(powers.index).to_numpy() if by_season else np.full(len(powers), "all")
    scenarios = []
    for name in (*SEASONS, "all"):
        rows = np.flatnonzero(season == name)
        if len(rows) == 0:
            continue
        chosen, probabilities = fast_forward(powers.to_numpy()[rows], count, weights[rows])
        if keep_energy:
            energies = energy.to_numpy()[rows]
            probabilities = keep_mean(probabilities, energies[chosen], np.average(energies, weights=weights[rows]))
        scenarios += [
            {
                "season": name,
                "date": f"{powers.index[row]:%Y-%m-%d}",
                "probability": float(probability),
                "speed_ms": speeds.iloc[row].tolist(),
                "power_kw": powers.iloc[row].tolist(),
            }
            for probability, row in sorted(zip(probabilities, rows[chosen], strict=True), reverse=True)
        ]
    return {
        "timezone": zone,
        "days": len(powers),
        "long_term_daily_kwh": float(weights @ energy),
        "scenario_daily_kwh": sum(day["probability"] * sum(day["power_kw"]) for day in scenarios),
        "scenarios": [{"scenario": number, **day} for number, day in enumerate(scenarios, 1)],
    }


def tidy_table(scenarios: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the table of scenarios.csv, with a row for each scenario and hour."""
    table = pd.DataFrame(scenarios).assign(hour=[range(24)] * len(scenarios)).explode(["hour", "speed_ms", "power_kw"])
    return table[["scenario", "season", "probability", "hour", "speed_ms", "power_kw"]]
