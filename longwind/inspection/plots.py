"""The plots of `longwind inspect`, which show a file as it was read."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longwind.energy.turbines.turbine import Turbine
from longwind.geo.degrees import DIRECTIONS
from longwind.numerics.arrays import Array
from longwind.report.canvas import format_date_axis, new_figure, plot
from longwind.report.style import BLUE, GREY, RED, short_label
from longwind.sources import Record
from longwind.sources.record import PHYSICAL_RANGE, Quantity
from longwind.terrain.grid import RegularGrid

MAX_LINES, MAX_LABELS, MAX_POINTS = 6, 100, 3000
_PANELS: dict[Quantity, str] = {
    "speed": "Speed (m/s)",
    "direction": "Direction (°)",
    "temperature": "Temperature (°C)",
    "pressure": "Pressure (hPa)",
}


def _legend(axes: Axes, count: int) -> None:
    title = f"{MAX_LINES} of {count}" if count > MAX_LINES else None
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), title=title, markerscale=4)


@plot
def record_plot(record: Record) -> Figure:
    """Draw the speeds, directions, temperatures and pressures over time. A long record is drawn by days."""
    quantities = [quantity for quantity in _PANELS if record.of(quantity)]
    figure = new_figure(1.2 + 1.7 * len(quantities))
    panels = figure.subplots(len(quantities), sharex=True, squeeze=False)[:, 0]
    is_long = len(record.frame) > MAX_POINTS and record.frame.index[-1] - record.frame.index[0] > pd.Timedelta(days=60)
    for axes, quantity in zip(panels, quantities, strict=True):
        channels = sorted(record.of(quantity), key=lambda channel: -(channel.height_m or 0))
        for number in np.unique(np.linspace(0, len(channels) - 1, MAX_LINES).round().astype(int)):
            values = record.frame[channels[number].name]
            values, label = values.where(values.between(*PHYSICAL_RANGE[quantity])), short_label(channels[number].name)
            if quantity == "direction":
                thinned = values.iloc[:: len(values) // MAX_POINTS + 1]
                axes.plot(thinned.index, thinned, ".", markersize=2, linestyle="none", label=label, rasterized=True)
            else:
                line = values.resample("D").mean() if is_long else _broken_at_gaps(values)
                axes.plot(line.index, line, "-", marker="." if len(line) < 50 else "", linewidth=0.8, label=label)
        axes.set_ylabel(_PANELS[quantity])
        if quantity == "direction":
            axes.set_yticks(range(0, 361, 90))
        _legend(axes, len(channels))
    format_date_axis(panels[-1].xaxis)
    clock = "in UTC" if record.frame.index.tz else "on the file's own clock"
    panels[0].set_title(f"{'Daily means' if is_long else 'The record'} {clock}, before any quality control")
    return figure


def _broken_at_gaps(values: pd.Series) -> pd.Series:
    """Return the series with a NaN in each gap, so that no line is drawn across it."""
    steps = values.index.to_series().diff()
    before_gaps = values.index[steps > 3 * steps.median()] - steps.median() if len(values) > 2 else values.index[:0]
    return values.reindex(values.index.union(before_gaps))


@plot
def curve_plot(turbine: Turbine) -> Figure:
    """Draw the power and any thrust coefficient of each mode."""
    figure = new_figure(3.4)
    has_thrust = turbine.given_thrust is not None
    power, *thrust = figure.subplots(1, 1 + has_thrust, squeeze=False)[0]
    modes = [turbine, *(variant for variant in turbine.modes if variant.mode != turbine.mode)]
    for variant in modes[:MAX_LINES]:
        speed = np.r_[variant.speed_ms[0], variant.speed_ms, variant.speed_ms[-1]]
        power.plot(speed, np.r_[0, variant.power_kw, 0], label=short_label(variant.mode or ""))
        if thrust and variant.given_thrust is not None:
            thrust[0].plot(variant.speed_ms, variant.given_thrust)
    for axes, label in zip((power, *thrust), ("Power (kW)", "Thrust coefficient"), strict=False):
        axes.set(xlabel="Wind speed (m/s)", ylabel=label, xlim=(0, turbine.speed_ms[-1] + 1), ylim=(0, None))
        axes.grid()
    if len(modes) > 1:
        power.legend(loc="lower center")
    figure.suptitle(f"{short_label(turbine.name, 70)}, at 1.225 kg/m³", fontsize=10)
    return figure


@plot
def layout_plot(names: list[str], x_m: Array, y_m: Array, origin: str | None, has_mast: bool) -> Figure:
    """Draw the turbines to scale. `origin` names the place that the metres count from, if they are not the file's."""
    figure = new_figure(6.0)
    axes = figure.subplots()
    axes.plot(x_m, y_m, "o", color=BLUE, markersize=5 if len(names) <= MAX_LABELS else 2, linestyle="none")
    for name, x, y in zip(names, x_m, y_m, strict=True) if len(names) <= MAX_LABELS else ():
        axes.annotate(short_label(name, 16), (x, y), xytext=(4, 4), textcoords="offset points", fontsize=7)
    if has_mast:
        axes.plot(0, 0, "^", color=RED, linestyle="none", label="Mast")
        axes.legend()
    east, north = (
        (f"{side} of {short_label(origin)} (m)" for side in ("East", "North")) if origin else ("x (m)", "y (m)")
    )
    axes.set(xlabel=east, ylabel=north)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.grid()
    return figure


@plot
def elevation_plot(grid: RegularGrid, is_geographic: bool, place: tuple[Array, Array] | None) -> Figure:
    """Draw the elevations in the model's own coordinates. What is missing is grey."""
    figure = new_figure(6.0)
    axes = figure.subplots()
    every = max(grid.values.shape) // 800 + 1
    extent = (grid.x_m[0], grid.x_m[-1], grid.y_m[0], grid.y_m[-1])
    aspect = 1 / max(np.cos(np.radians(np.mean(grid.y_m))), 0.05) if is_geographic else 1
    image = axes.imshow(grid.values[::every, ::every], origin="lower", extent=extent, aspect=aspect, cmap="viridis")
    figure.colorbar(image, label="Elevation (m)", shrink=0.8)
    axes.set(xlabel="Longitude" if is_geographic else "x", ylabel="Latitude" if is_geographic else "y")
    axes.set_facecolor("#cccccc")
    axes.ticklabel_format(style="plain", useOffset=False)
    if np.isnan(grid.values).any():
        axes.set_title("Grey: no data")
    if place:
        axes.plot(*place, "^", color=RED, markeredgecolor="white", markersize=9, linestyle="none")
    return figure


@plot
def resource_plot(x: Array, y: Array, speed_ms: Array) -> Figure:
    """Draw the points of a resource file, with a cross for each empty one."""
    figure = new_figure(6.0)
    axes = figure.subplots()
    every = len(x) // 50_000 + 1
    x, y, speed_ms = x[::every], y[::every], speed_ms[::every]
    size, is_empty = np.clip(80_000 / len(x), 2, 80), np.isnan(speed_ms)
    dots = axes.scatter(
        x[~is_empty], y[~is_empty], size, speed_ms[~is_empty], marker="s", linewidths=0, rasterized=True
    )
    figure.colorbar(dots, label="Plain mean of the sectors' speeds (m/s)", shrink=0.8)
    if is_empty.any():
        axes.scatter(x[is_empty], y[is_empty], size / 3, GREY, marker="x", linewidths=0.6, rasterized=True)
        axes.set_title("Crosses: empty points")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    return figure


@plot
def speed_up_plot(by_name: dict[str, Array]) -> Figure:
    """Draw the first places' speed-ups by the direction of the wind."""
    figure = new_figure(3.4)
    axes = figure.subplots()
    for name in list(by_name)[:MAX_LINES]:
        axes.plot(DIRECTIONS, by_name[name], label=short_label(name))
    axes.set(xlabel="Wind direction (°)", ylabel="Speed-up", xticks=range(0, 361, 90))
    axes.grid()
    _legend(axes, len(by_name))
    return figure
