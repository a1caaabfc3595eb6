"""Plots of the measurements, the references and the long-term wind."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from longwind.climate.weibull import Weibull
from longwind.geo.angles import Sectors
from longwind.height.summary import ShearSummary
from longwind.numerics.arrays import Array, correlation, moving_mean, shift_values
from longwind.quality.flags import Flag, Flags
from longwind.report.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    format_date_axis,
    new_figure,
    plot,
    short_label,
)

MAX_SENSORS_SHOWN = 40
MIN_MONTH_HOURS = 240  # a measured monthly mean is plotted only with more hours than this
SHIFTS_HOURS = range(-14, 15)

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


@plot
def coverage(flags: Flags) -> Figure:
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
            state[np.bincount(day, flags.has(channel, flag)) > 0.1 * rows_per_day] = number
        states.append(state)
    figure = new_figure(1.3 + 0.22 * len(channels))
    axes = figure.subplots()
    start = date2num(index[0].normalize())
    colours = ListedColormap([colour for colour, _ in _STATES.values()])
    extent = (start, start + len(rows_per_day), len(channels) - 0.5, -0.5)
    axes.imshow(
        states, aspect="auto", cmap=colours, vmin=-0.5, vmax=len(_STATES) - 0.5, extent=extent, interpolation="none"
    )
    axes.hlines(np.arange(len(channels)) + 0.5, *extent[:2], color="white", linewidth=2)
    axes.set_yticks(range(len(channels)), [short_label(channel.name, 40) for channel in channels])
    axes.set_xlabel("Date (UTC)")
    format_date_axis(axes.xaxis)
    keys = [Patch(facecolor=colour, edgecolor=GREY, label=name) for name, (colour, _) in _STATES.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=4)
    return figure


@plot
def shear(summary: ShearSummary, height_m: float) -> Figure:
    """Plot the mean wind profile up to `height_m`, and the shear exponent by direction and by time of day."""
    figure = new_figure(2.8)
    profile, by_sector, by_hour = figure.subplots(1, 3)
    heights, speeds = np.array(summary.heights_m), np.array(summary.mean_speeds_ms)
    line_m = np.linspace(0.8 * min(heights[0], height_m), 1.1 * max(heights[-1], height_m))
    centre_ms, centre_m = np.exp(np.log([speeds, heights]).mean(axis=1))
    if summary.curve_heights_m:
        line_ms = np.interp(np.log(line_m), np.log(summary.curve_heights_m), summary.curve_speeds_ms)
        profile.plot(line_ms, line_m, label="profile")
    else:
        line_ms = centre_ms * (line_m / centre_m) ** summary.exponent
        profile.plot(line_ms, line_m, label=f"exponent {summary.exponent:.3f}")
    profile.plot(speeds, heights, "o", label="measured")
    profile.set(xlabel="Mean speed (m/s)", ylabel="Height (m)")
    profile.legend()
    by_sector.bar(np.arange(12) * 30, summary.exponent_by_sector, 24)
    by_sector.set(xlabel="Wind direction (degrees)", ylabel="Shear exponent", xticks=range(0, 360, 90))
    by_hour.bar(np.arange(8) * 3 + 1.5, summary.exponent_by_period, 2.4)
    by_hour.set(xlabel="Hour (UTC)", ylabel="Shear exponent", xticks=range(0, 25, 6))
    return figure


@plot
def reference(
    screening: dict[str, Any], reference_speed: pd.Series, measured: pd.Series, first_month: pd.Timestamp
) -> Figure:
    """Plot a reference's speeds against the site's, their correlation at each time shift, and its drift.

    Args:
        screening: The reference's entry in `LongTermResult.references`.
        reference_speed: The reference's hourly speed in m/s, before any time shift.
        measured: The campaign's hourly speed in m/s.
        first_month: The month in which the monthly drift of `screening` starts.
    """
    figure = new_figure(2.6)
    scatter, shifts, drift = figure.subplots(1, 3, width_ratios=[1.15, 0.9, 1.2])
    site_ms, reference_ms = measured.to_numpy(), reference_speed.reindex(measured.index).to_numpy()
    lag_hours = screening["lag_hours"]
    _draw_scatter(figure, scatter, shift_values(reference_ms, lag_hours), site_ms)
    scatter.set_title(f"r² = {screening['r2']:.2f}")
    shifts.plot(SHIFTS_HOURS, [correlation(shift_values(reference_ms, hours), site_ms) for hours in SHIFTS_HOURS])
    shifts.axvline(lag_hours, color=RED, linestyle=":")
    shifts.set(xlabel="Shift of the reference (h)", ylabel="Correlation r", title=f"Shift used: {lag_hours:+d} h")
    _draw_drift(drift, np.array(screening["drift_pct"], dtype=float), reference_speed, first_month)
    return figure


def _draw_scatter(figure: Figure, axes: Axes, reference_ms: Array, site_ms: Array) -> None:
    concurrent = ~np.isnan(reference_ms + site_ms)
    counts, x_edges, y_edges = np.histogram2d(reference_ms[concurrent], site_ms[concurrent], 40)
    image = axes.imshow(
        counts.T,
        origin="lower",
        aspect="auto",
        extent=(x_edges[0], x_edges[-1], y_edges[0], y_edges[-1]),
        norm=LogNorm(1, max(counts.max(), 2)),
        cmap="cividis_r",
        interpolation="none",
    )
    figure.colorbar(image, ax=axes, label="Hours", format="%d")
    axes.set(xlabel="Reference speed (m/s)", ylabel="Site speed (m/s)")


def _draw_drift(axes: Axes, drift_pct: Array, reference_speed: pd.Series, first_month: pd.Timestamp) -> None:
    """Draw the monthly drift against the other references, or the reference's own anomaly if there is none."""
    if np.isnan(drift_pct).all():
        monthly = reference_speed.resample("MS").mean()
        drift_pct = 100 * (monthly / monthly.groupby(monthly.index.month).transform("mean") - 1).to_numpy()
        first_month = monthly.index[0]
        axes.set_title("Against its own average")
    else:
        axes.set_title("Drift against the other references")
    months = pd.date_range(first_month, periods=len(drift_pct), freq="MS")
    axes.plot(months, drift_pct, color=SKY, linewidth=0.6, label="month")
    axes.plot(months, moving_mean(drift_pct, 13), "-", color=BLUE, label="yearly mean")
    axes.set(xlabel="Year", ylabel="Speed difference (%)")
    axes.margins(y=0.3)
    axes.legend(ncols=2, loc="upper center", borderpad=0)
    format_date_axis(axes.xaxis, 6)


@plot
def years(series: pd.Series, measured: pd.Series, annual: pd.Series, mean: float) -> Figure:
    """Plot the long-term series' monthly and annual mean speeds, with the measured months and the overall mean."""
    figure = new_figure()
    axes = figure.subplots()
    monthly = series.resample("MS").mean()
    groups = measured.resample("MS")
    measured_monthly = groups.mean().where(groups.count() > MIN_MONTH_HOURS)
    half_month = pd.Timedelta(days=15)
    axes.plot(monthly.index + half_month, monthly, color=SKY, linewidth=0.8, label="predicted, by month")
    if len(annual):
        axes.hlines(
            annual,
            annual.index,
            annual.index + pd.Timedelta(days=365),
            color=BLUE,
            linewidth=2.5,
            label="predicted, by year",
        )
    axes.plot(
        measured_monthly.index + half_month,
        measured_monthly,
        "o",
        color=RED,
        markersize=3.5,
        label="measured, by month",
    )
    axes.axhline(mean, color="black", linestyle="--", linewidth=1, label=f"long-term mean, {mean:.2f} m/s")
    axes.set(xlabel="Year", ylabel="Mean speed (m/s)")
    format_date_axis(axes.xaxis)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _draw_rose(axes: Any, climate: xr.Dataset, sectors: Sectors, *, title: str, colour: str, max_share: float) -> None:
    shares = climate["sector_frequency"].values
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.bar(np.radians(sectors.centres), 100 * shares, 0.9 * np.radians(sectors.widths), color=colour)
    axes.set_xticks(np.radians([0, 90, 180, 270]), list("NESW"))
    axes.set(xlabel=f"{title}, % of time", ylim=(0, 105 * max_share))
    axes.tick_params(axis="x", pad=-2)
    axes.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
    axes.yaxis.set_major_formatter("{x:g}%")


@plot
def roses(measured: xr.Dataset, predicted: xr.Dataset, sectors: Sectors) -> Figure:
    """Plot the wind roses and the speed distributions of the measured and the long-term wind climate."""
    figure = new_figure(3.3)
    cells = figure.add_gridspec(1, 3, width_ratios=[1, 1, 1.5])
    max_share = max(float(climate["sector_frequency"].max()) for climate in (measured, predicted))
    left, right = figure.add_subplot(cells[0], polar=True), figure.add_subplot(cells[1], polar=True)
    _draw_rose(left, measured, sectors, title="Campaign", colour=ORANGE, max_share=max_share)
    _draw_rose(right, predicted, sectors, title="Long term", colour=BLUE, max_share=max_share)
    axes = figure.add_subplot(cells[2])
    axes.bar(
        measured["speed_bin"], 100 * measured["frequency"].sum("sector"), 0.9, color=ORANGE, label="campaign, measured"
    )
    axes.step(
        predicted["speed_bin"],
        100 * predicted["frequency"].sum("sector"),
        where="mid",
        color=BLUE,
        label="long term, predicted",
    )
    fit, edges = Weibull(float(predicted["weibull_k"]), float(predicted["weibull_c"])), np.arange(0, 30, 0.25)
    axes.plot(
        edges[1:] - 0.125,
        400 * np.diff(fit.cdf(edges)),
        ":",
        color="black",
        label=f"Weibull k {fit.k:.2f}, c {fit.c:.2f} m/s",
    )
    axes.set(xlabel="Speed (m/s)", ylabel="Frequency (% per m/s)", xlim=(0, 28))
    axes.margins(y=0.35)
    axes.legend(loc="upper right", borderpad=0)
    return figure
