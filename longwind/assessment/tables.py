"""A summary as tables, for the workbook and the notebook."""

import pandas as pd
import xarray as xr

from longwind.assessment.summary import Summary
from longwind.schema.jsonable import flattened

_ENERGY_TABLES = ("waterfall", "budget", "exceedance", "turbines", "by_sector", "by_month", "by_year")


def headline(summary: Summary) -> list[tuple[str, str, str]]:
    """The figures that a reader sees first: label, value and remark."""
    wind, energy = summary.wind, summary.energy
    height = f" at {wind.height_m:g} m" if wind.height_m else ""
    remark = (
        f"±{wind.total_uncertainty_pct:.1f}% in all, of which the correction {wind.uncertainty_pct:.1f}%; "
        f"measured {wind.measured_mean_ms:.2f} m/s"
    )
    speed = (f"Long-term wind{height}", f"{wind.long_term_mean_ms:.2f} m/s", remark)
    if not energy:
        shape, scale = f"{wind.weibull_k:.2f}", f"{wind.weibull_c_ms:.2f} m/s"
        return [speed, ("Weibull shape k", shape, ""), ("Weibull scale c", scale, "")]
    size = f"a year, from {energy.rated_mw:g} MW; capacity factor {energy.capacity_factor_pct:.1f}%"
    odds = f"a year; 9 chances in 10 that the {energy.years}-year mean is higher"
    is_flat = summary.flow is None or summary.flow.model == "none"
    sigma = "one standard deviation" + ("; no terrain flow model is applied" if is_flat else "")
    return [
        ("P50 net energy", f"{energy.p50_mwh / 1000:,.1f} GWh", size),
        ("P90 net energy", f"{energy.p90_mwh / 1000:,.1f} GWh", odds),
        ("Uncertainty of energy", f"±{energy.uncertainty_pct:.1f}%", sigma),
        speed,
    ]


def sector_table(climate: xr.Dataset) -> pd.DataFrame:
    return climate.drop_dims(["speed_bin", "month"]).to_dataframe().filter(like="sector_").reset_index()


def summary_tables(summary: Summary, climate: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Those that have rows, by name."""
    energy = summary["energy"] or {}
    scalars = {key: value for key, value in energy.items() if not isinstance(value, list)}
    head = {key: summary[key] for key in ("site", "version", "wind")} | {"energy": scalars}
    tables = {
        "summary": [{"figure": key, "value": value} for key, value in flattened(head)],
        "warnings": [{"warning": each} for each in summary.warnings],
        "findings": [{key: value for key, value in each.items() if key != "evidence"} for each in summary["findings"]],
        "references": [dict(flattened(each)) for each in summary["references"]],
        "sectors": sector_table(climate),
        "flags": summary.campaign.flags,
        "contracts": summary["contracts"],
        **{key: energy.get(key, []) for key in _ENERGY_TABLES},
        "conditions": summary["conditions"]["turbines"],
        "instruments": (summary["flow"] or {}).get("instruments", []),
        "speed_ups": [
            {"turbine": each.name, "sector_deg": 30 * number, "speed_up": speed_up, "turning_deg": turning}
            for each in (summary.flow.turbines if summary.flow else ())
            for number, (speed_up, turning) in enumerate(
                zip(each.speed_up_by_sector, each.turning_by_sector_deg, strict=True)
            )
        ],
        "alternatives": summary["alternatives"],
        "month_hour_kw": [
            {"month": month} | {f"{hour:02d} UTC": kw for hour, kw in enumerate(row)}
            for month, row in enumerate(energy.get("month_hour_kw", []), 1)
        ],
    }
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if len(rows)}
