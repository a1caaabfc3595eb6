"""The report's section on the turbine class."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from longwind.conditions.classes import REFERENCE_SPEEDS_MS, REFERENCE_TURBULENCE, SPECIAL, Conditions, design_sigma_ms
from longwind.conditions.extremes import RETURN_YEARS
from longwind.report.canvas import BLUE, GREY, ORANGE, figure, plot
from longwind.report.page import Image, ReportTable, Section


def class_in_words(conditions: Conditions) -> str:
    name = "a special class (S)" if conditions.suggested_class == SPECIAL else f"class {conditions.suggested_class}"
    outside = [each.condition for each in conditions.checks if each.needs == "outside"]
    beyond = f" Outside the standard's range: {', '.join(outside)}." if outside else ""
    return f"The site suggests {name} of IEC 61400-1, and the {conditions.binding} binds.{beyond}"


def conditions_section(conditions: Conditions) -> Section:
    blocks: list[str | Image | ReportTable] = [
        f"{class_in_words(conditions)} This is a screening, and no load analysis."
    ]
    if extremes := conditions.extreme_wind:
        methods = " and ".join(f"{each.speed_ms:.1f} from {each.method}" for each in extremes.estimates)
        blocks.append(
            f"At the mast and the hubs' height, the 10-minute wind of once in {RETURN_YEARS} years is "
            f"{extremes.speed_ms:.1f} m/s, with a 90% interval of {extremes.low_ms:.1f} to {extremes.high_ms:.1f} "
            f"({methods}). The hourly series' peaks were multiplied by {extremes.smoothness_factor:.2f} for its "
            "smoothness."
        )
    blocks += [f"Not judged: {reason}" for reason in conditions.not_judged]
    if extremes or conditions.turbulence:
        blocks.append(Image(site_conditions(conditions), "The site against the classes, which are the grey lines."))
    blocks += [
        ReportTable.of(
            conditions.checks,
            condition="Condition",
            turbine="Worst at",
            value="Value|.3g",
            limit="Limit|.4g",
            unit="Unit",
            needs="Needs",
        ),
        ReportTable.of(
            conditions.turbines,
            name="Turbine",
            mean_speed_ms="Mean (m/s)|.2f",
            extreme_speed_ms="Extreme (m/s)|.1f",
            representative_turbulence_pct="Representative turbulence at 15 m/s (%)|.1f",
            effective_turbulence_pct="Effective, with wakes (%)|.1f",
            inflow_angle_deg="Inflow (°)|.1f",
        ),
    ]
    return Section("Turbine class", blocks)


@plot
def site_conditions(conditions: Conditions) -> Figure:
    canvas, extremes = figure(2.9), conditions.extreme_wind
    panels = list(canvas.subplots(1, bool(extremes) + bool(conditions.turbulence), squeeze=False)[0])
    if extremes:
        axes, count = panels.pop(0), len(extremes.annual_maxima_ms)
        periods = (count + 0.12) / (count - np.arange(count) - 0.44)  # Gringorten's plotting positions
        axes.plot(np.log10(periods), extremes.annual_maxima_ms, "o", color=BLUE, markersize=4, label="annual maxima")
        reach = [[extremes.speed_ms - extremes.low_ms], [extremes.high_ms - extremes.speed_ms]]
        axes.errorbar(
            np.log10(RETURN_YEARS), extremes.speed_ms, reach, fmt="s", color=ORANGE, capsize=3, label="estimate"
        )
        for name, limit in REFERENCE_SPEEDS_MS.items():
            axes.axhline(limit, color=GREY, linewidth=0.7, linestyle="-")
            axes.annotate(name, (0, limit), (0, 2), textcoords="offset points", color=GREY)
        axes.set_xticks(np.log10([1, 2, 5, 10, 20, 50]), ["1", "2", "5", "10", "20", "50"])
        axes.set(xlabel="Return period (years)", ylabel="10-minute speed (m/s)")
        axes.margins(y=0.1)
        axes.legend(loc="lower right")
    if conditions.turbulence:
        axes, curve = panels[0], pd.DataFrame(conditions.turbulence)
        for name, reference in REFERENCE_TURBULENCE.items():
            limit = 100 * design_sigma_ms(reference, curve["speed_ms"].to_numpy()) / curve["speed_ms"].to_numpy()
            axes.plot(curve["speed_ms"], limit, color=GREY, linewidth=0.7, linestyle="-")
            axes.annotate(name, (curve["speed_ms"].max(), limit[-1]), (3, -3), textcoords="offset points", color=GREY)
        axes.plot(curve["speed_ms"], curve["representative_pct"], "--", color=BLUE, label="representative")
        axes.plot(curve["speed_ms"], curve["effective_pct"], "-", color=ORANGE, label="effective, worst turbine")
        axes.set(xlabel="Speed (m/s)", ylabel="Turbulence intensity (%)")
        axes.legend()
    return canvas
