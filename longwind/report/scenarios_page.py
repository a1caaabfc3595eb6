"""The plot and the report of daily scenarios."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from longwind.report.canvas import Drawing, figure, plot
from longwind.report.page import Image, Page, ReportTable, Section
from longwind.report.provenance import Provenance

MAX_LABELLED = 12


@plot
def scenario_plot(scenarios: list[dict[str, Any]], zone: str) -> Figure:
    seasons = list(dict.fromkeys(each["season"] for each in scenarios))
    canvas = figure(3.1 * len(seasons))
    for season, (speed, power) in zip(seasons, canvas.subplots(len(seasons), 2, squeeze=False), strict=True):
        days = sorted((each for each in scenarios if each["season"] == season), key=lambda each: -sum(each["power_kw"]))
        likeliest = max(day["probability"] for day in days)
        for day, colour in zip(days, colormaps["viridis"](np.linspace(0, 0.9, len(days))), strict=True):
            style = {"color": colour, "linestyle": "-", "linewidth": 0.7 + 2.5 * day["probability"] / likeliest}
            speed.plot(day["speed_ms"], **style)
            power.plot(day["power_kw"], **style, label=f"{day['scenario']}: {day['probability']:.1%}")
        for axes, label in ((speed, "Speed (m/s)"), (power, "Net power (kW)")):
            axes.set(
                xlabel=f"Hour ({zone})", ylabel=label, xticks=range(0, 24, 3), title="" if season == "all" else season
            )
        if len(days) <= MAX_LABELLED:
            power.legend(title="Scenario: probability", loc="center left", bbox_to_anchor=(1, 0.5))
    return canvas


def comparison_table(rows: list[dict[str, Any]]) -> ReportTable:
    distances = {"paper_distance": "Paper's distance|.3f", "kantorovich_distance": "Kantorovich distance|.3f"}
    return ReportTable.of(
        rows, generator="Generator", kind="Kind", mean="Mean|.3f", variance="Variance|.3f", **distances
    )


def scenario_table(scenarios: list[dict[str, Any]]) -> ReportTable:
    rows = [each | {"speed": np.mean(each["speed_ms"]), "energy": sum(each["power_kw"])} for each in scenarios]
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
    scenarios = summary["scenarios"]
    figures = [
        ("Scenarios", str(len(scenarios)), f"from {summary['days']:,} complete days"),
        ("Their mean energy", f"{summary['scenario_daily_kwh'] / 1000:,.1f} MWh", f"a day, for {summary['plant']}"),
        ("Long-term mean energy", f"{summary['long_term_daily_kwh'] / 1000:,.1f} MWh", "a day"),
    ]
    sections = [
        Section(
            "The scenarios",
            [
                Image(drawing, "Real days of the long-term series. A thicker line is a likelier day."),
                scenario_table(scenarios),
            ],
        )
    ]
    if summary["comparison"]:
        words = (
            "Scored on held-out days of the campaign, in shares of one turbine's rating. Lower distances are "
            "better. The paper's distance favours scenarios that huddle in the middle; the Kantorovich distance is "
            "the true cost of moving them onto the real days."
        )
        sections.append(Section("Against other generators", [words, comparison_table(summary["comparison"])]))
    notes = {"What to keep in mind": summary["warnings"] or ["No fault was found."]}
    return Page(
        f"{summary['site']}: daily scenarios",
        provenance.subtitle,
        figures,
        notes,
        [*sections, provenance.section()],
    )
