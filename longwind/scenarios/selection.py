"""The scenarios of a long-term series."""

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
    """`count` real days (of each season, if asked), chosen by their power. All probabilities sum to 1."""
    powers = complete_days(power_kw, zone)
    if powers.empty:
        raise LongwindError("The long-term series has no complete day. Add a reference that reports every hour.")
    speeds = complete_days(speed, zone).loc[powers.index]
    energy = powers.sum(axis=1)
    weights = seasonal_weights(energy)
    season = season_of(powers.index).to_numpy() if by_season else np.full(len(powers), "all")
    scenarios = []
    for name in (each for each in (*SEASONS, "all") if each in season):
        rows = np.flatnonzero(season == name)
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
        "scenario_daily_kwh": sum(each["probability"] * sum(each["power_kw"]) for each in scenarios),
        "scenarios": [{"scenario": number, **each} for number, each in enumerate(scenarios, 1)],
    }


def tidy_table(scenarios: list[dict[str, Any]]) -> pd.DataFrame:
    """One row for each scenario and hour."""
    table = pd.DataFrame(scenarios).assign(hour=[range(24)] * len(scenarios)).explode(["hour", "speed_ms", "power_kw"])
    return table[["scenario", "season", "probability", "hour", "speed_ms", "power_kw"]]
