"""The report's section on the turbine class."""

import numpy as np
import pandas as pd

from longwind.conditions.classes import (
    REFERENCE_SPEEDS_MS,
    REFERENCE_TURBULENCE,
    SPECIAL,
    Conditions,
    TurbulenceCurve,
    design_sigma_ms,
)
from longwind.conditions.extremes import RETURN_YEARS, Extremes
from longwind.report.charts import chart
from longwind.report.charts.model import (
    Axis,
    Chart,
    Line,
    Mark,
    Note,
    Panel,
    Rule,
)
from longwind.report.page import Block, Image, ReportTable, Section
from longwind.report.style import (
    BLUE,
    GREY,
    ORANGE,
)
from longwind.wording import joined


def describe_class(conditions: Conditions) -> str:
    """Say which class the site suggests, what governs it, and which conditions are outside the standard's range."""
    name = "class S (special)" if conditions.suggested_class == SPECIAL else f"class {conditions.suggested_class}"
    text = f"The site conditions suggest IEC 61400-1 {name}, governed by the {conditions.binding}."
    outside = [check.condition for check in conditions.checks if check.needs == "outside"]
    if outside:
        text += f" The {joined(outside)} {'is' if len(outside) == 1 else 'are'} outside the standard's range."
    return text


def conditions_section(conditions: Conditions) -> Section:
    """Build the section that compares the site conditions with the turbine classes."""
    blocks: list[Block] = [f"{describe_class(conditions)} This is a screening, and does not replace a load analysis."]
    if extremes := conditions.extreme_wind:
        estimates = joined(f"{estimate.speed_ms:.1f} m/s from {estimate.method}" for estimate in extremes.estimates)
        blocks.append(
            f"The {RETURN_YEARS}-year 10-minute wind speed at the mast, at hub height, is {extremes.speed_ms:.1f} m/s, "
            f"with a 90% interval of {extremes.low_ms:.1f} to {extremes.high_ms:.1f} m/s ({estimates}). The peaks of "
            f"the hourly long-term series were multiplied by {extremes.smoothness_factor:.2f} to match 10-minute "
            "peaks at the site."
        )
    blocks += conditions.not_judged
    if extremes or conditions.turbulence:
        blocks.append(Image(site_conditions(conditions), "The site conditions, with each class's limit in grey."))
    blocks += [
        ReportTable.of(
            conditions.checks,
            condition="Condition",
            turbine="Worst position",
            value="Value|.4g",
            limit="Limit|.4g",
            unit="Unit",
            needs="Class or range",
        ),
        ReportTable.of(
            conditions.turbines,
            name="Turbine",
            mean_speed_ms="Mean speed (m/s)|.2f",
            extreme_speed_ms="Extreme speed (m/s)|.1f",
            representative_turbulence_pct="Representative turbulence at 15 m/s (%)|.1f",
            effective_turbulence_pct="Effective turbulence at 15 m/s, with wakes (%)|.1f",
            inflow_angle_deg="Inflow angle (°)|.1f",
        ),
    ]
    return Section("Turbine class", blocks)


@chart
def site_conditions(conditions: Conditions) -> Chart:
    """Plot the extreme wind and the turbulence, or whichever of them was assessed, against the classes' limits."""
    panels = []
    if conditions.extreme_wind:
        panels.append(_extreme_wind_panel(conditions.extreme_wind))
    if conditions.turbulence:
        panels.append(_turbulence_panel(conditions.turbulence))
    return Chart(panels, 2.9)


def _extreme_wind_panel(extremes: Extremes) -> Panel:
    count = len(extremes.annual_maxima_ms)
    periods = (count + 0.12) / (count - np.arange(count) - 0.44)  # Gringorten's plotting positions
    at_return_period = np.log10(RETURN_YEARS)
    marks: list[Mark] = []
    for name, limit in REFERENCE_SPEEDS_MS.items():
        marks += [Rule("y", limit, GREY, width=0.7), Note(name, 0, limit, (0, 2), GREY)]
    marks += [
        Line(np.log10(periods), extremes.annual_maxima_ms, BLUE, "annual maxima", dash="", marker="o", marker_size=5),
        Line([at_return_period] * 2, [extremes.low_ms, extremes.high_ms], ORANGE),
        Line([at_return_period], [extremes.speed_ms], ORANGE, "estimate, with its interval", dash="", marker="s"),
    ]
    years = (1, 2, 5, 10, 20, 50)
    limits = (-0.08, max(at_return_period, np.log10(periods).max(initial=0)) + 0.08)
    x = Axis("Return period (years)", limits, ticks=np.log10(years).tolist(), tick_labels=list(map(str, years)))
    return Panel(marks, x, Axis("10-minute speed (m/s)", margin=0.1), legend="lower right")


def _turbulence_panel(points: tuple[TurbulenceCurve, ...]) -> Panel:
    curve = pd.DataFrame(points)
    speeds_ms = curve["speed_ms"].to_numpy()
    marks: list[Mark] = []
    for name, reference in REFERENCE_TURBULENCE.items():
        limit_pct = 100 * design_sigma_ms(reference, speeds_ms) / speeds_ms
        marks += [Line(speeds_ms, limit_pct, GREY, width=0.7), Note(name, speeds_ms[-1], limit_pct[-1], (3, -3), GREY)]
    marks += [
        Line(speeds_ms, curve["representative_pct"], BLUE, "representative", dash="--"),
        Line(speeds_ms, curve["effective_pct"], ORANGE, "effective, worst turbine"),
    ]
    return Panel(marks, Axis("Speed (m/s)"), Axis("Turbulence intensity (%)"), legend="upper right")
