"""Plots of the measurements, the references and the long-term wind."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from longwind.climate.weibull import Weibull
from longwind.geo.angles import Sectors
from longwind.height.summary import ShearSummary
from longwind.numerics.arrays import Array, lagged_correlations, moving_mean, shift_values
from longwind.quality.flags import Flag, Flags
from longwind.report.charts import chart
from longwind.report.charts.model import (
    Axis,
    Bars,
    Cells,
    Chart,
    ColourScale,
    Key,
    Legend,
    Line,
    Mark,
    Panel,
    Rose,
    Rule,
    as_days,
)
from longwind.report.style import (
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    short_label,
)
from longwind.time.series import values_at

MAX_SENSORS_SHOWN = 40
MIN_MONTH_HOURS = 240  # a measured monthly mean is plotted only with more hours than this
SHIFTS_HOURS = range(-14, 15)
HALF_MONTH_DAYS = 15

# The colour and the flags of each state. Where several apply to a day, the last one is shown.
_STATES = {
    "valid": ("#cfe6f5", Flag(0)),
    "missing": ("#ffffff", Flag(0)),
    "low availability": (GREEN, Flag.AVAILABILITY),
    "range, spike or profile": (PURPLE, Flag.RANGE | Flag.SPIKE | Flag.PROFILE),
    "departs from others or misnamed": (RED, Flag.DEPARTS | Flag.MISNAMED),
    "cleaning log": ("#333333", Flag.LOG),
    "icing": (BLUE, Flag.ICING),
    "stuck, dead or outage": (ORANGE, Flag.STUCK | Flag.OUTAGE),
}


@chart
def coverage(flags: Flags) -> Chart:
    """Plot the state of each anemometer and vane on each day of the campaign."""
    channels = (flags.record.of("speed") + flags.record.of("direction"))[:MAX_SENSORS_SHOWN]
    index = flags.record.frame.index
    day = (index - index[0].normalize()).days.to_numpy()
    rows_per_day = np.bincount(day)
    usual_rows = np.median(rows_per_day[rows_per_day > 0])
    states = []
    for channel in channels:
        is_missing = np.bincount(day, ~np.isnan(flags.values(channel))) < 0.5 * usual_rows
        state = is_missing.astype(int)  # the first two states are valid and missing
        for number, (_, flag) in enumerate(_STATES.values()):
            flagged_rows = np.bincount(day[flags.has(channel, flag)], minlength=len(rows_per_day))
            state[flagged_rows > 0.1 * rows_per_day] = number
        states.append(state)
    start = as_days(index[:1].normalize())[0]
    colours = [colour for colour, _ in _STATES.values()]
    cells = Cells(states, (start, start + len(rows_per_day)), (-0.5, len(channels) - 0.5), colours)
    gaps = [Rule("y", row + 0.5, "#ffffff", width=2) for row in range(len(channels) - 1)]
    names = [short_label(channel.name, 40) for channel in channels]
    rows = Axis(ticks=range(len(channels)), tick_labels=names, is_reversed=True)
    legend = Legend([Key(name, colour) for name, (colour, _) in _STATES.items()], columns=4)
    panel = Panel([cells, *gaps], Axis("Date (UTC)", has_dates=True), rows)
    return Chart([panel], 1.3 + 0.22 * len(channels), legend=legend)


@chart
def shear(summary: ShearSummary, height_m: float) -> Chart:
    """Plot the mean wind profile up to `height_m`, and the shear exponent by direction and by time of day."""
    heights, speeds = np.array(summary.heights_m), np.array(summary.mean_speeds_ms)
    line_m = np.linspace(0.8 * min(heights[0], height_m), 1.1 * max(heights[-1], height_m))
    if summary.curve_heights_m:
        line_ms = np.interp(np.log(line_m), np.log(summary.curve_heights_m), summary.curve_speeds_ms)
        label = "profile"
    else:
        centre_ms, centre_m = np.exp(np.log([speeds, heights]).mean(axis=1))
        line_ms = centre_ms * (line_m / centre_m) ** summary.exponent
        label = f"exponent {summary.exponent:.3f}"
    profile = Panel(
        [Line(line_ms, line_m, label=label), Line(speeds, heights, ORANGE, "measured", dash="", marker="o")],
        Axis("Mean speed (m/s)"),
        Axis("Height (m)"),
        legend="upper left" if line_ms[-1] >= line_ms[0] else "upper right",
    )
    by_sector = Panel(
        [Bars(np.arange(12) * 30, summary.exponent_by_sector, 24)],
        Axis("Wind direction (degrees)", ticks=range(0, 360, 90)),
        Axis("Shear exponent"),
    )
    by_hour = Panel(
        [Bars(np.arange(8) * 3 + 1.5, summary.exponent_by_period, 2.4)],
        Axis("Hour (UTC)", ticks=range(0, 25, 6)),
        Axis("Shear exponent"),
    )
    return Chart([profile, by_sector, by_hour], 2.8)


@chart
def reference(
    screening: dict[str, Any], reference_speed: pd.Series, measured: pd.Series, first_month: pd.Timestamp
) -> Chart:
    """Plot a reference's speeds against the site's, their correlation at each time shift, and its drift.

    Args:
        screening: The reference's entry in `LongTermResult.references`.
        reference_speed: The reference's hourly speed in m/s, before any time shift.
        measured: The campaign's hourly speed in m/s.
        first_month: The month in which the monthly drift of `screening` starts.
    """
    site_ms, reference_ms = measured.to_numpy(), values_at(reference_speed, measured.index)
    lag_hours = screening["lag_hours"]
    scatter = _scatter_panel(shift_values(reference_ms, lag_hours), site_ms, f"r² = {screening['r2']:.2f}")
    correlations = lagged_correlations(reference_ms, site_ms, SHIFTS_HOURS)
    shifts = Panel(
        [Line(SHIFTS_HOURS, correlations), Rule("x", lag_hours, RED, dash=":")],
        Axis("Shift of the reference (h)"),
        Axis("Correlation r"),
        title=f"Shift used: {lag_hours:+d} h",
        share=0.95,
    )
    drift = _drift_panel(np.array(screening["drift_pct"], dtype=float), reference_speed, first_month)
    return Chart([scatter, shifts, drift], 2.6)


def _scatter_panel(reference_ms: Array, site_ms: Array, title: str) -> Panel:
    concurrent = ~np.isnan(reference_ms + site_ms)
    counts, x_edges, y_edges = np.histogram2d(reference_ms[concurrent], site_ms[concurrent], 40)
    colours = ColourScale("Hours", 1, max(counts.max(), 2), is_reversed=True, is_logarithmic=True)
    cells = Cells(counts.T, (x_edges[0], x_edges[-1]), (y_edges[0], y_edges[-1]), colours)
    return Panel([cells], Axis("Reference speed (m/s)"), Axis("Site speed (m/s)"), title, share=1.2)


def _drift_panel(drift_pct: Array, reference_speed: pd.Series, first_month: pd.Timestamp) -> Panel:
    """Show the monthly drift against the other references, or the reference's own anomaly if there is none."""
    title = "Drift against the other references"
    if np.isnan(drift_pct).all():
        monthly = reference_speed.resample("MS").mean()
        drift_pct = 100 * (monthly / monthly.groupby(monthly.index.month).transform("mean") - 1).to_numpy()
        first_month, title = monthly.index[0], "Against its own average"
    months = as_days(np.datetime64(f"{first_month:%Y-%m}") + np.arange(len(drift_pct)))
    lines = [
        Line(months, drift_pct, SKY, "month", width=0.6),
        Line(months, moving_mean(drift_pct, 13), BLUE, "yearly mean"),
    ]
    x, y = Axis("Year", has_dates=True), Axis("Speed difference (%)", margin=0.3)
    return Panel(lines, x, y, title, legend="upper center", legend_columns=2, share=1.25)


@chart
def years(series: pd.Series, measured: pd.Series, annual: pd.Series, mean: float) -> Chart:
    """Plot the long-term series' monthly and annual mean speeds, with the measured months and the overall mean."""
    monthly = series.resample("MS").mean()
    groups = measured.resample("MS")
    measured_monthly = groups.mean().where(groups.count() > MIN_MONTH_HOURS)
    marks: list[Mark] = [Line(as_days(monthly.index) + HALF_MONTH_DAYS, monthly, SKY, "predicted, by month", width=0.8)]
    if len(annual):
        start_end_and_gap = as_days(annual.index)[:, None] + np.array([0, 365, np.nan])
        marks.append(Line(start_end_and_gap.ravel(), np.repeat(annual, 3), BLUE, "predicted, by year", width=2.5))
    measured_days = as_days(measured_monthly.index) + HALF_MONTH_DAYS
    marks += [
        Line(measured_days, measured_monthly, RED, "measured, by month", dash="", marker="o", marker_size=4.5),
        Rule("y", mean, BLACK, f"long-term mean, {mean:.2f} m/s", dash="--", width=1),
    ]
    panel = Panel(marks, Axis("Year", has_dates=True), Axis("Mean speed (m/s)"))
    return Chart([panel], legend=Legend(panel.keys, columns=4))


@chart
def roses(measured: xr.Dataset, predicted: xr.Dataset, sectors: Sectors) -> Chart:
    """Plot the wind roses and the speed distributions of the measured and the long-term wind climate."""
    measured_pct, predicted_pct = (100 * climate["sector_frequency"].values for climate in (measured, predicted))
    rim_pct = 1.05 * max(np.nan_to_num([measured_pct, predicted_pct]).max(), 1)
    campaign = Rose("Campaign, % of time", sectors.centres, sectors.widths, measured_pct, rim_pct, ORANGE)
    long_term = Rose("Long term, % of time", sectors.centres, sectors.widths, predicted_pct, rim_pct, BLUE)
    return Chart([campaign, long_term, _distribution_panel(measured, predicted)], 3.3)


def _distribution_panel(measured: xr.Dataset, predicted: xr.Dataset) -> Panel:
    measured_pct, predicted_pct = (100 * climate["frequency"].sum("sector").values for climate in (measured, predicted))
    bin_edges_ms = predicted["speed_bin"].values[:, None] + np.array([-0.5, 0.5])
    fit, edges_ms = Weibull(float(predicted["weibull_k"]), float(predicted["weibull_c"])), np.arange(0, 30, 0.25)
    fitted_pct = 100 * np.diff(fit.cdf(edges_ms)) / np.diff(edges_ms)
    marks: list[Mark] = [
        Bars(measured["speed_bin"].values, measured_pct, 0.9, ORANGE, "campaign, measured"),
        Line(bin_edges_ms.ravel(), np.repeat(predicted_pct, 2), BLUE, "long term, predicted"),
        Line(edges_ms[1:] - 0.125, fitted_pct, BLACK, f"Weibull k {fit.k:.2f}, c {fit.c:.2f} m/s", dash=":"),
    ]
    highest_pct = np.nanmax(np.r_[measured_pct, predicted_pct, fitted_pct, 1])
    x, y = Axis("Speed (m/s)", limits=(0, 28)), Axis("Frequency (% per m/s)", limits=(0, 1.35 * highest_pct))
    return Panel(marks, x, y, legend="upper right", share=1.6)
