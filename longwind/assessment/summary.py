"""A finished assessment and its `summary.json`."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import ReferenceSeries
from longwind.assessment.steps import Yield
from longwind.jsonable import plain
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.timeseries import annual_means


@dataclass(frozen=True)
class Assessment:
    inputs: Inputs
    campaign: Campaign
    references: list[ReferenceSeries]
    result: LongTermResult
    climate: xr.Dataset
    energy: Yield | None


def summarise(assessment: Assessment, warnings: list[str]) -> dict[str, Any]:
    """The figures of an assessment. `warnings` are those of ingestion and the contracts."""
    campaign, result, climate, energy = (assessment.campaign, assessment.result, assessment.climate, assessment.energy)
    measured = campaign.hourly["speed"].dropna()
    heights = {each.name: each.height_m for each in assessment.references}
    references = [
        {key: value for key, value in each.items() if key != "drift_pct"} | {"height_m": heights.get(each["name"])}
        for each in result.references
    ]
    references += [
        {"name": name, "r2": None, "lag_hours": None, "weight": 0.0, "dropped": reason}
        for name, reason in assessment.inputs.excluded.items()
    ]
    summary = {
        "warnings": list(
            dict.fromkeys([*warnings, *campaign.warnings, *result.warnings, *(energy.warnings if energy else [])])
        ),
        "wind": {
            "height_m": campaign.height_m,
            "measured_mean_ms": measured.mean(),
            "long_term_mean_ms": result.mean_speed,
            "uncertainty_pct": 100 * result.uncertainty,
            "weibull_k": float(climate["weibull_k"]),
            "weibull_c_ms": float(climate["weibull_c"]),
            "long_term_start": result.window[0],
            "long_term_end": result.window[1],
            "annual_means_ms": {
                f"{start:%Y-%m}": mean for start, mean in annual_means(result.long_term_series["speed"]).items()
            },
        },
        "campaign": {
            "start": measured.index[0].isoformat(),
            "end": measured.index[-1].isoformat(),
            "valid_hours": len(measured),
            "concurrent_hours": len(result.held_out),
            "coverage_pct": 100 * len(measured) / len(campaign.hourly),
            "filled_pct": campaign.filled_pct,
            "flags": campaign.flags.counts(),
            "shear": campaign.shear,
            "turbulence": campaign.turbulence,
            "advice": [
                {"more_months": int(months), "uncertainty_pct": 100 * sigma} for months, sigma in result.advice.items()
            ],
        },
        "references": references,
        "method": {
            "name": result.method,
            "explanation": result.explanation,
            "components": result.components,
            "fallbacks": result.fallbacks,
            "uncertainty_parts_pct": {name: 100 * part for name, part in result.uncertainty_parts.items()},
        },
        "energy": energy and energy.production.figures | energy.facts,
    }
    return plain(summary)
