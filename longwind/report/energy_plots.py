"""Plots of a farm's yield."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd

from longwind.energy.budget import correction_pct, exceedance_yield
from longwind.energy.summary import Energy, Option, TurbineYield
from longwind.report.charts import chart
from longwind.report.charts.model import (
    Axis,
    Bars,
    Cells,
    Chart,
    ColourScale,
    Dots,
    Line,
    Mark,
    Note,
    Panel,
)
from longwind.report.style import (
    BLUE,
    GREY,
    LINE_STYLES,
    MAX_LABELLED_TURBINES,
    ORANGE,
    RED,
    short_label,
)

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@chart
def layout(turbines: tuple[TurbineYield, ...]) -> Chart:
    """Plot the turbines' positions relative to the mast, coloured by wake loss."""
    x_m, y_m, loss_pct = np.array([(turbine.x_m, turbine.y_m, turbine.wake_loss_pct) for turbine in turbines]).T
    is_labelled = len(turbines) <= MAX_LABELLED_TURBINES
    colours = ColourScale.covering(loss_pct, "Wake loss (%)", is_reversed=True)
    marks: list[Mark] = [
        Dots(x_m, y_m, loss_pct, colours, diameter=12.6 if is_labelled else 7),
        Line([0], [0], RED, "mast", dash="", marker="^", marker_size=7),
    ]
    for turbine in turbines if is_labelled else ():
        label = f"{short_label(turbine.name, 12)}: {turbine.wake_loss_pct:z.1f}%"
        marks.append(Note(label, turbine.x_m, turbine.y_m, (0, 9), is_centred=True))
    east, north = (Axis(f"{side} of the mast (m)", margin=0.12) for side in ("East", "North"))
    return Chart([Panel(marks, east, north, legend="upper right", is_map=True)], 4.2)


@chart
def waterfall(energy: Energy) -> Chart:
    """Plot the losses from gross to net energy, leaving out assumed losses of zero."""
    steps = [step for step in energy.waterfall if step.loss_mwh or step.origin == "computed"]
    totals_gwh = [energy.gross_mwh / 1000, energy.p50_mwh / 1000]
    totals = Bars([0, len(steps) + 1], totals_gwh, 0.8, is_flat=True, texts=[f"{gwh:.1f}" for gwh in totals_gwh])
    losses = Bars(
        np.arange(1, len(steps) + 1),
        [step.loss_mwh / 1000 for step in steps],
        0.8,
        [ORANGE if step.origin == "computed" else GREY for step in steps],
        starts=[step.remaining_mwh / 1000 for step in steps],
        is_flat=True,
        texts=[f"{step.loss_pct:z.1f}%, {step.origin}" for step in steps],
    )
    names = ["gross", *(short_label(step.name, 32) for step in steps), "net (P50)"]
    most_mwh = max(energy.gross_mwh, 1, *(step.remaining_mwh for step in steps))
    x = Axis("Energy (GWh a year)", limits=(0, 1.25 * most_mwh / 1000))
    return Chart([Panel([totals, losses], x, _rows(names))], 1.0 + 0.22 * len(steps))


def _rows(names: list[str]) -> Axis:
    """Return an axis with a row for each name, from the top down."""
    return Axis(ticks=range(len(names)), tick_labels=names, is_reversed=True)


@chart
def alternatives(options: tuple[Option, ...]) -> Chart:
    """Plot the P50 and P90 of the base case and of each alternative."""
    bars = []
    for level, shift, colour in (("p50", -0.2, BLUE), ("p90", 0.2, GREY)):
        gwh = [getattr(option, f"{level}_mwh") / 1000 for option in options]
        texts = [f"{level.upper()} {each:.1f}" for each in gwh]
        bars.append(Bars(np.arange(len(options)) + shift, gwh, 0.38, colour, is_flat=True, texts=texts))
    rows = _rows([short_label(option.name, 32) for option in options])
    return Chart([Panel(bars, Axis("Net energy (GWh a year)", margin=0.15), rows)], 0.9 + 0.4 * len(options))


@chart
def exceedance(energy: Energy) -> Chart:
    """Plot the probability of exceeding each net energy, with a curve for each averaging period."""
    probabilities_pct = np.array([1, 2, 3, 5, 7, 10, 15, 20, 25, 35, 50, 65, 75, 80, 85, 90, 93, 95, 97, 98, 99])
    one_year = "any one year" if energy.exceedance[0].p50_mwh == energy.p50_mwh else "the first year"
    marks: list[Mark] = []
    for row, (colour, dash) in zip(reversed(energy.exceedance), cycle(LINE_STYLES)):
        tails = correction_pct(energy.budget), replace(energy.availability, years=row.years)
        yields_gwh = [
            exceedance_yield(row.p50_mwh, row.uncertainty_pct, probability_pct, *tails) / 1000
            for probability_pct in probabilities_pct
        ]
        label = one_year if row.years == 1 else f"{row.years}-year mean"
        marks.append(Line(yields_gwh, probabilities_pct, colour, label, dash))
    for level in (50, 75, 90):
        gwh = getattr(energy, f"p{level}_mwh") / 1000
        marks += [Line([gwh], [level], dash="", marker="o"), Note(f"P{level}: {gwh:.1f} GWh", gwh, level, (9, 2))]
    x, y = Axis("Net energy (GWh a year)"), Axis("Probability of exceedance (%)")
    return Chart([Panel(marks, x, y, legend="upper right", has_grid=True)])


@chart
def timing(energy: Energy) -> Chart:
    """Plot the net energy by wind direction, and the mean net power by month and hour."""
    sectors = pd.DataFrame(energy.by_sector)
    by_sector = Panel(
        [Bars(sectors["sector_deg"], sectors["net_mwh"] / 1000, min(300 / len(sectors), 25))],
        Axis("Wind direction (degrees)", ticks=range(0, 360, 90)),
        Axis("Net energy (GWh a year)"),
    )
    power_mw = np.array(energy.month_hour_kw, dtype=float) / 1000
    cells = Cells(power_mw, (-0.5, 23.5), (-0.5, 11.5), ColourScale.covering(power_mw, "Mean net power (MW)"))
    return Chart([by_sector, Panel([cells], Axis("Hour (UTC)", ticks=range(0, 24, 3)), _rows(MONTHS), share=1.6)])
