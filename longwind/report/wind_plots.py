"""Plots of the measurements, the references and the long-term wind."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from longwind.climate.weibull import Weibull
from longwind.geo.angles import Sectors
from longwind.height.summary import ShearSummary
from longwind.numerics.arrays import Array, correlation, moving_mean, shifted
from longwind.quality.flags import Flag, Flags
from longwind.report.canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, date_axis, figure, plot, short

_STATES = {
    "valid": ("#cfe6f5", Flag(0)),
    "missing": ("#ffffff", Flag(0)),
    "low availability": (GREEN, Flag.AVAILABILITY),
    "range, spike or profile": (PURPLE, Flag.RANGE | Flag.SPIKE | Flag.PROFILE),
    "departs or misnamed": (RED, Flag.DEPARTS | Flag.MISNAMED),
    "cleaning log": ("#333333", Flag.LOG),
    "icing": (BLUE, Flag.ICING),
    "stuck, dead or outage": (ORANGE, Flag.STUCK | Flag.OUTAGE),
}


@plot
def coverage(flags: Flags) -> Figure:
    channels = (flags.record.of("speed") + flags.record.of("direction"))[:40]
    index = flags.record.frame.index
    day = (index - index[0].normalize()).days.to_numpy()
    rows = np.bincount(day)
    states = []
    for channel in channels:
        state = 1 * (np.bincount(day, ~np.isnan(flags.values(channel))) < 0.5 * np.median(rows[rows > 0]))
        for number, (_, flag) in enumerate(_STATES.values()):
            state[np.bincount(day, flags.has(channel, flag)) > 0.1 * rows] = number
        states.append(state)
    canvas = figure(1.3 + 0.22 * len(channels))
    axes = canvas.subplots()
    start = date2num(index[0].normalize())
    colours = ListedColormap([colour for colour, _ in _STATES.values()])
    extent = (start, start + len(rows), len(channels) - 0.5, -0.5)
    axes.imshow(
        states, aspect="auto", cmap=colours, vmin=-0.5, vmax=len(_STATES) - 0.5, extent=extent, interpolation="none"
    )
    axes.hlines(np.arange(len(channels)) + 0.5, *extent[:2], color="white", linewidth=2)
    axes.set_yticks(range(len(channels)), [short(channel.name, 40) for channel in channels])
    axes.set_xlabel("Date (UTC)")
    date_axis(axes.xaxis)
    keys = [Patch(facecolor=colour, edgecolor=GREY, label=name) for name, (colour, _) in _STATES.items()]
    canvas.legend(handles=keys, loc="outside upper center", ncols=4)
    return canvas


@plot
def shear(facts: ShearSummary, height_m: float) -> Figure:
    canvas = figure(2.8)
    profile, by_sector, by_hour = canvas.subplots(1, 3)
    heights, speeds = np.array(facts.heights_m), np.array(facts.mean_speeds_ms)
    line = np.linspace(0.8 * min(heights[0], height_m), 1.1 * max(heights[-1], height_m))
    middle = np.exp(np.log([speeds, heights]).mean(axis=1))
    if facts.curve_heights_m:
        profile.plot(
            np.interp(np.log(line), np.log(facts.curve_heights_m), facts.curve_speeds_ms), line, label="profile"
        )
    else:
        profile.plot(middle[0] * (line / middle[1]) ** facts.exponent, line, label=f"exponent {facts.exponent:.3f}")
    profile.plot(speeds, heights, "o", label="measured")
    profile.set(xlabel="Mean speed (m/s)", ylabel="Height (m)")
    profile.legend()
    by_sector.bar(np.arange(12) * 30, facts.exponent_by_sector, 24)
    by_sector.set(xlabel="Wind direction (degrees)", ylabel="Shear exponent", xticks=range(0, 360, 90))
    by_hour.bar(np.arange(8) * 3 + 1.5, facts.exponent_by_period, 2.4)
    by_hour.set(xlabel="Hour (UTC)", ylabel="Shear exponent", xticks=range(0, 25, 6))
    return canvas


@plot
def reference(facts: dict[str, Any], theirs: pd.Series, measured: pd.Series, first_month: pd.Timestamp) -> Figure:
    """`theirs` is the reference's hourly speed on its own clock."""
    canvas = figure(2.6)
    scatter, lags, drift = canvas.subplots(1, 3, width_ratios=[1.15, 0.9, 1.2])
    y, around = measured.to_numpy(), theirs.reindex(measured.index).to_numpy()
    x = shifted(around, facts["lag_hours"])
    both = ~np.isnan(x + y)
    counts, across, up = np.histogram2d(x[both], y[both], 40)
    extent = (across[0], across[-1], up[0], up[-1])
    image = scatter.imshow(
        counts.T,
        origin="lower",
        aspect="auto",
        extent=extent,
        norm=LogNorm(1, max(counts.max(), 2)),
        cmap="cividis_r",
        interpolation="none",
    )
    canvas.colorbar(image, ax=scatter, label="Hours", format="%d")
    scatter.set(xlabel="Reference speed (m/s)", ylabel="Site speed (m/s)", title=f"r² = {facts['r2']:.2f}")
    lags.plot(range(-14, 15), [correlation(shifted(around, lag), y) for lag in range(-14, 15)])
    lags.axvline(facts["lag_hours"], color=RED, linestyle=":")
    lags.set(
        xlabel="Shift of the reference (h)", ylabel="Correlation r", title=f"Shift used: {facts['lag_hours']:+d} h"
    )
    series = np.array(facts["drift_pct"], dtype=float)
    if np.isnan(series).all():
        monthly = theirs.resample("MS").mean()
        series, first_month = (
            100 * (monthly / monthly.groupby(monthly.index.month).transform("mean") - 1).to_numpy(),
            monthly.index[0],
        )
        drift.set_title("Against its own average")
    else:
        drift.set_title("Drift against the other references")
    months = pd.date_range(first_month, periods=len(series), freq="MS")
    drift.plot(months, series, color=SKY, linewidth=0.6, label="month")
    drift.plot(months, moving_mean(series, 13), "-", color=BLUE, label="yearly mean")
    drift.set(xlabel="Year", ylabel="Speed difference (%)")
    drift.margins(y=0.3)
    drift.legend(ncols=2, loc="upper center", borderpad=0)
    date_axis(drift.xaxis, 6)
    return canvas


@plot
def years(series: pd.Series, measured: pd.Series, annual: pd.Series, mean: float) -> Figure:
    canvas = figure()
    axes = canvas.subplots()
    monthly = series.resample("MS").mean()
    groups = measured.resample("MS")
    own = groups.mean().where(groups.count() > 240)
    middle = pd.Timedelta(days=15)
    axes.plot(monthly.index + middle, monthly, color=SKY, linewidth=0.8, label="predicted, by month")
    if len(annual):
        axes.hlines(
            annual,
            annual.index,
            annual.index + pd.Timedelta(days=365),
            color=BLUE,
            linewidth=2.5,
            label="predicted, by year",
        )
    axes.plot(own.index + middle, own, "o", color=RED, markersize=3.5, label="measured, by month")
    axes.axhline(mean, color="black", linestyle="--", linewidth=1, label=f"long-term mean, {mean:.2f} m/s")
    axes.set(xlabel="Year", ylabel="Mean speed (m/s)")
    date_axis(axes.xaxis)
    canvas.legend(loc="outside upper center", ncols=4)
    return canvas


def _rose(axes: Any, shares: Array, sectors: Sectors, title: str, colour: str, top: float) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.bar(np.radians(sectors.centres), 100 * shares, 0.9 * np.radians(sectors.widths), color=colour)
    axes.set_xticks(np.radians([0, 90, 180, 270]), list("NESW"))
    axes.set(xlabel=title, ylim=(0, 105 * top))
    axes.tick_params(axis="x", pad=-2)
    axes.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
    axes.yaxis.set_major_formatter("{x:g}%")


@plot
def roses(measured: xr.Dataset, predicted: xr.Dataset, sectors: Sectors) -> Figure:
    canvas = figure(3.3)
    cells = canvas.add_gridspec(1, 3, width_ratios=[1, 1, 1.5])
    top = max(float(each["sector_frequency"].max()) for each in (measured, predicted))
    for cell, climate, title, colour in (
        (cells[0], measured, "Campaign", ORANGE),
        (cells[1], predicted, "Long term", BLUE),
    ):
        _rose(
            canvas.add_subplot(cell, polar=True),
            climate["sector_frequency"].values,
            sectors,
            f"{title}, % of time",
            colour,
            top,
        )
    axes = canvas.add_subplot(cells[2])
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
    axes.set(xlabel="Speed (m/s)", ylabel="Share of time (% per m/s)", xlim=(0, 28))
    axes.margins(y=0.35)
    axes.legend(loc="upper right", borderpad=0)
    return canvas
