"""The plot and the report of daily scenarios."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from longwind.report.canvas import new_figure, plot
from longwind.report.drawing import Drawing
from longwind.report.page import Image, Page, ReportTable, Section
from longwind.report.provenance import Provenance

MAX_LABELLED_SCENARIOS = 12


@plot
def scenario_plot(scenarios: list[dict[str, Any]], zone: str) -> Figure:
    """Plot each scenario's hourly speed and power, with a row of panels for each season."""
    seasons = list(dict.fromkeys(day["season"] for day in scenarios))
    figure = new_figure(3.1 * len(seasons))
    for season, (speed, power) in zip(seasons, figure.subplots(len(seasons), 2, squeeze=False), strict=True):
        days = sorted((day for day in scenarios if day["season"] == season), key=lambda day: -sum(day["power_kw"]))
        max_probability = max(day["probability"] for day in days)
        for day, colour in zip(days, colormaps["viridis"](np.linspace(0, 0.9, len(days))), strict=True):
            style = {"color": colour, "linestyle": "-", "linewidth": 0.7 + 2.5 * day["probability"] / max_probability}
            speed.plot(day["speed_ms"], **style)
            power.plot(day["power_kw"], **style, label=f"{day['scenario']}: {day['probability']:.1%}")
        for axes, label in ((speed, "Speed (m/s)"), (power, "Net power (kW)")):
            axes.set(
                xlabel=f"Hour ({zone})", ylabel=label, xticks=range(0, 24, 3), title="" if season == "all" else season
            )
        if len(days) <= MAX_LABELLED_SCENARIOS:
            power.legend(title="Scenario: probability", loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def comparison_table(rows: list[dict[str, Any]]) -> ReportTable:
    """Return the table of the scenario generators' scores on held-out days."""
    distances = {"paper_distance": "Mean distance (Eq. 17)|.3f", "kantorovich_distance": "Kantorovich distance|.3f"}
    return ReportTable.of(
        rows, generator="Generator", kind="Kind", mean="Mean|.3f", variance="Variance|.3f", **distances
    )


def scenario_table(scenarios: list[dict[str, Any]]) -> ReportTable:
    """Return the table of the scenarios, with each day's probability, mean speed and energy."""
    rows = [day | {"speed": np.mean(day["speed_ms"]), "energy": sum(day["power_kw"])} for day in scenarios]
    return ReportTable.of(
        rows,
        scenario="Scenario|d",
        season="Season",
        date="Day",
        probability="Probability|.4f",
        speed="Mean speed (m/s)|.1f",
        energy="Energy (kWh)|,.0f",
    )


def scenarios_page(summary: dict[str, Any], drawing: Drawing, provenance: Provenance) -> Page:
    """Build the report of a set of daily scenarios from its summary and the drawing of `scenario_plot`."""
    scenarios = summary["scenarios"]
    figures = [
        ("Scenarios", str(len(scenarios)), f"from {summary['days']:,} complete days"),
        ("Scenario mean energy", f"{summary['scenario_daily_kwh'] / 1000:,.1f} MWh", f"a day, for {summary['plant']}"),
        ("Long-term mean energy", f"{summary['long_term_daily_kwh'] / 1000:,.1f} MWh", "a day"),
    ]
    sections = [
        Section(
            "The scenarios",
            [
                Image(
                    drawing, "Each scenario is one day of the long-term series. A thicker line is a more probable day."
                ),
                scenario_table(scenarios),
            ],
        )
    ]
    if summary["comparison"]:
        text = (
            "Each generator is scored on days held out from the campaign, with power as a fraction of one turbine's "
            "rated power. A lower distance is better. The mean distance, Eq. 17 of Salehi Borujeni et al. (2021), "
            "favours scenarios that cluster around the average day. The Kantorovich distance compares the whole "
            "distribution of the scenarios with that of the measured days."
        )
        sections.append(Section("Against other generators", [text, comparison_table(summary["comparison"])]))
    notes = {"What to keep in mind": summary["warnings"] or ["No fault was found."]}
    return Page(
        title=f"{summary['site']}: daily scenarios",
        subtitle=provenance.subtitle,
        figures=figures,
        notes=notes,
        sections=[*sections, provenance.section()],
    )
