"""The plots of an operating farm."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from longwind.operational.review.best_estimate import NarrowingPoint
from longwind.operational.review.gaps import Gap
from longwind.operational.review.turbines import MAX_BEHIND_PCT, TurbineShare
from longwind.report.canvas import format_date_axis, new_figure, plot
from longwind.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, short_label

PARTS = {
    "wind_mwh": ("wind", SKY),
    "downtime_mwh": ("downtime", RED),
    "curtailment_mwh": ("curtailment", ORANGE),
    "other_mwh": ("the rest", PURPLE),
    "unsplit_mwh": ("not yet split", GREY),
}
MAX_MONTHS, MAX_MONTH_LABELS, MAX_TURBINES = 36, 9, 40


@plot
def budget_to_actual(year: Gap, life: Gap) -> Figure:
    """Plot the steps from the budget to the actual energy, for the year to date and for the life so far."""
    figure = new_figure(2.3)
    for axes, gap in zip(figure.subplots(1, 2), (year, life), strict=True):
        parts = {name: style for name, style in PARTS.items() if name != "unsplit_mwh" or gap.unsplit_mwh}
        steps = np.array([getattr(gap, name) for name in parts])
        rows, ends = np.arange(1, len(steps) + 1), gap.budget_mwh + np.cumsum(steps)
        totals = axes.barh([0, len(steps) + 1], [gap.budget_mwh, gap.actual_mwh], color=[GREY, BLUE])
        axes.bar_label(totals, fmt="{:,.0f}", padding=3)
        bars = axes.barh(rows, np.abs(steps), left=np.minimum(ends, ends - steps), color=[c for _, c in parts.values()])
        axes.bar_label(bars, [f"{step:+z,.0f}" for step in steps], padding=3)
        axes.set_yticks(range(len(steps) + 2), ["budget", *(label for label, _ in parts.values()), "actual"])
        axes.set(xlim=(0, 1.25 * max(gap.budget_mwh, *ends, 1e-3)), xticks=[])
        axes.set_title(f"{gap.period.capitalize()} (MWh)", loc="left")
        axes.spines["bottom"].set_visible(False)
        axes.invert_yaxis()
    return figure


@plot
def months(gaps: Sequence[Gap]) -> Figure:
    """Plot the actual energy beside the budget, and under it the parts of the gap."""
    gaps, figure = gaps[-MAX_MONTHS:], new_figure(4.4)
    energy, split = figure.subplots(2, sharex=True)
    x = np.arange(len(gaps))
    energy.bar(x, [gap.actual_mwh for gap in gaps], color=BLUE, label="actual")
    energy.hlines([gap.budget_mwh for gap in gaps], x - 0.45, x + 0.45, color="black", label="budget")
    above, below = np.zeros(len(gaps)), np.zeros(len(gaps))
    for name, (label, colour) in PARTS.items():
        values = np.array([getattr(gap, name) for gap in gaps])
        if values.any():
            split.bar(x, values, bottom=np.where(values > 0, above, below), color=colour, label=label)
            above, below = above + values.clip(min=0), below + values.clip(max=0)
    split.plot(x, above + below, "o", color="black", markersize=3, label="whole gap")
    split.axhline(0, color=GREY, linewidth=0.6)
    split.use_sticky_edges = False
    every = -(-len(gaps) // MAX_MONTH_LABELS)
    split.set_xticks(x[::every], [gap.period for gap in gaps[::every]])
    for axes, label in ((energy, "Energy (MWh)"), (split, "Actual less budget (MWh)")):
        axes.set_ylabel(label)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


@plot
def narrowing(points: Sequence[NarrowingPoint]) -> Figure:
    """Plot the best estimate and its uncertainty against the date of the last reading that went into it."""
    figure = new_figure(2.6)
    axes = figure.subplots()
    dates = np.array([point.until for point in points], dtype="datetime64[D]")
    gwh = np.array([point.p50_mwh for point in points]) / 1000
    sigma_gwh = gwh * [point.uncertainty_pct / 100 for point in points]
    axes.fill_between(dates, gwh - sigma_gwh, gwh + sigma_gwh, color=SKY, alpha=0.35, label="one standard deviation")
    axes.plot(dates, gwh, "o-", color=BLUE, markersize=3, label="best estimate")
    if points[0].meter_mwh is None:
        axes.axhline(gwh[0], color=GREY, linestyle="--", label="budget")
        alone_gwh = [point.meter_mwh / 1000 if point.meter_mwh else np.nan for point in points]
        axes.plot(dates, alone_gwh, ".:", color=GREEN, label="the meter alone")
    format_date_axis(axes.xaxis)
    axes.set(xlabel="Readings up to", ylabel="P50 (GWh a year)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


@plot
def turbine_departures(shares: Sequence[TurbineShare]) -> Figure:
    """Plot how far each turbine's share is from the predicted one. Of many turbines, the lowest are shown."""
    rows = sorted((row for row in shares if row.departure_pct is not None), key=lambda row: row.departure_pct or 0)
    rows = rows[:MAX_TURBINES]
    figure = new_figure(2.6)
    axes = figure.subplots()
    axes.bar(
        range(len(rows)),
        [row.departure_pct or 0 for row in rows],
        color=[RED if row.is_behind else BLUE for row in rows],
    )
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.axhline(-MAX_BEHIND_PCT, color=RED, linestyle=":", linewidth=1)
    axes.set_xticks(range(len(rows)), [short_label(row.name, 14) for row in rows], rotation=90 * (len(rows) > 10))
    axes.set_ylabel("Measured over predicted (%)")
    return figure
