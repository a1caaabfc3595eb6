"""Plots of a farm's yield."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from longwind.energy.budget import correction_pct, exceeded
from longwind.energy.summary import Energy, Option, TurbineYield
from longwind.report.canvas import BLUE, GREY, ORANGE, RED, date_axis, figure, plot, short

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@plot
def layout(turbines: tuple[TurbineYield, ...]) -> Figure:
    table, canvas = pd.DataFrame(turbines), figure(4.2)
    axes = canvas.subplots()
    few = len(table) <= 30
    dots = axes.scatter(
        table["x_m"], table["y_m"], 160 if few else 50, table["wake_loss_pct"], cmap="cividis_r", edgecolors=GREY
    )
    axes.plot(0, 0, "^", color=RED, markersize=6, markeredgecolor="white", label="mast")
    for turbine in turbines if few else ():
        label = f"{short(turbine.name, 12)}: {turbine.wake_loss_pct:.1f}%"
        axes.annotate(label, (turbine.x_m, turbine.y_m), (0, 9), textcoords="offset points", ha="center")
    axes.set(xlabel="East of the mast (m)", ylabel="North of the mast (m)")
    axes.set_aspect("equal", "datalim")
    axes.margins(0.12)
    axes.legend()
    canvas.colorbar(dots, label="Wake loss (%)")
    return canvas


@plot
def waterfall(energy: Energy) -> Figure:
    steps = [step for step in energy.waterfall if step.loss_mwh or step.origin == "computed"]
    canvas, rows = figure(1.0 + 0.22 * len(steps)), np.arange(1, len(steps) + 1)
    axes = canvas.subplots()
    lost, left = ([getattr(step, each) / 1000 for step in steps] for each in ("loss_mwh", "remaining_mwh"))
    totals = axes.barh([0, len(steps) + 1], [energy.gross_mwh / 1000, energy.p50_mwh / 1000], color=BLUE)
    axes.bar_label(totals, fmt="%.1f", padding=3)
    bars = axes.barh(rows, lost, left=left, color=[ORANGE if step.origin == "computed" else GREY for step in steps])
    axes.bar_label(bars, [f"{step.loss_pct:z.1f}%, {step.origin}" for step in steps], padding=3)
    axes.set_yticks(range(len(steps) + 2), ["gross", *(short(step.name, 32) for step in steps), "net (P50)"])
    axes.set(xlabel="Energy (GWh a year)", xlim=(0, 1.2 * max(energy.gross_mwh, 1) / 1000))
    axes.invert_yaxis()
    return canvas


@plot
def alternatives(options: tuple[Option, ...]) -> Figure:
    canvas, rows = figure(0.9 + 0.4 * len(options)), np.arange(len(options))
    axes = canvas.subplots()
    for level, shift, colour in (("p50", -0.2, BLUE), ("p90", 0.2, GREY)):
        gwh = [getattr(each, f"{level}_mwh") / 1000 for each in options]
        axes.bar_label(axes.barh(rows + shift, gwh, 0.38, color=colour), fmt=f"{level.upper()} %.1f", padding=3)
    axes.set_yticks(rows, [short(each.name, 32) for each in options])
    axes.set_xlabel("Net energy (GWh a year)")
    axes.margins(x=0.12)
    axes.invert_yaxis()
    return canvas


@plot
def exceedance(energy: Energy) -> Figure:
    canvas, chances = figure(), np.linspace(1, 99, 99)
    axes = canvas.subplots()
    for row in reversed(energy.exceedance):
        yields = [
            exceeded(row.p50_mwh, row.uncertainty_pct, chance, correction_pct(energy.budget)) / 1000
            for chance in chances
        ]
        axes.plot(yields, chances, label="any one year" if row.years == 1 else f"mean of {row.years} years")
    for level in (50, 75, 90):
        gwh = getattr(energy, f"p{level}_mwh") / 1000
        axes.plot(gwh, level, "o", color=BLUE)
        axes.annotate(f"P{level}: {gwh:.1f} GWh", (gwh, level), (9, 2), textcoords="offset points")
    axes.set(xlabel="Net energy (GWh a year)", ylabel="Chance of exceeding it (%)")
    axes.grid()
    axes.legend()
    return canvas


@plot
def timing(energy: Energy) -> Figure:
    canvas = figure(3.0)
    by_sector, by_hour = canvas.subplots(1, 2, width_ratios=[1, 1.6])
    sectors = pd.DataFrame(energy.by_sector)
    by_sector.bar(sectors["sector_deg"], sectors["net_mwh"] / 1000, min(300 / len(sectors), 25))
    by_sector.set(xlabel="Wind direction (degrees)", ylabel="Net energy (GWh a year)", xticks=range(0, 360, 90))
    image = by_hour.imshow(
        np.array(energy.month_hour_kw, dtype=float) / 1000, aspect="auto", cmap="cividis", interpolation="none"
    )
    by_hour.set(xlabel="Hour (UTC)", yticks=range(12), yticklabels=MONTHS, xticks=range(0, 24, 3))
    canvas.colorbar(image, label="Mean net power (MW)")
    return canvas


@plot
def history(versions: list[dict[str, Any]]) -> Figure:
    """P50 and P90 by version, or the mean speed where no version has a farm."""
    canvas, table = figure(), pd.DataFrame(versions)
    axes, when = canvas.subplots(), pd.to_datetime(table["created"])
    if "p50_mwh" in table:
        for level, marker in (("p50", "o"), ("p90", "s")):
            axes.plot(when, table[f"{level}_mwh"] / 1000, marker=marker, drawstyle="steps-post", label=level.upper())
        axes.set_ylabel("Net energy (GWh a year)")
        axes.legend()
    else:
        axes.plot(when, table["long_term_mean_ms"], marker="o", drawstyle="steps-post")
        axes.set_ylabel("Long-term mean speed (m/s)")
    if len(table) == 1:
        axes.set_xlim(when[0] - pd.Timedelta(days=3), when[0] + pd.Timedelta(days=3))
    axes.set_xlabel("Published (UTC)")
    date_axis(axes.xaxis)
    axes.grid()
    return canvas
