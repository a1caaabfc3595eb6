"""The map of a site's instruments and turbines over its terrain."""

import numpy as np
from matplotlib.figure import Figure

from longwind.energy.summary import TurbineYield
from longwind.report.canvas import new_figure, plot
from longwind.report.style import MAX_LABELLED_TURBINES, RED, short_label
from longwind.terrain.resource_grid import ResourceGrid
from longwind.terrain.summary import InstrumentWind


@plot
def site_map(
    grid: ResourceGrid | None, instruments: tuple[InstrumentWind, ...], turbines: tuple[TurbineYield, ...]
) -> Figure:
    """Map the instruments and the turbines, over the terrain and its mean speed if there is a resource grid."""
    figure = new_figure(5.4)
    axes = figure.subplots()
    label_box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    is_labelled = len(turbines) <= MAX_LABELLED_TURBINES
    if turbines:
        x_m, y_m, gwh = np.array([(turbine.x_m, turbine.y_m, turbine.net_mwh / 1000) for turbine in turbines]).T
        dots = axes.scatter(x_m, y_m, s=130 if is_labelled else 45, c=gwh, cmap="Oranges", edgecolors="black", zorder=3)
        figure.colorbar(dots, label="Net yield (GWh a year)")
    if grid:
        wind = axes.pcolormesh(*grid.local_m, grid.mean_speed_ms, cmap="Blues", shading="gouraud", rasterized=True)
        figure.colorbar(wind, label=f"Long-term wind at {grid.height_m:g} m (m/s)")
        if np.ptp(grid.elevation_m) > 1:
            lines = axes.contour(*grid.local_m, grid.elevation_m, 7, colors="#555555", linewidths=0.6, linestyles="-")
            axes.clabel(lines, fmt="%.0f m", fontsize=7)
    for instrument in instruments:
        axes.plot(instrument.x_m, instrument.y_m, "^", color=RED, markersize=9, markeredgecolor="white", zorder=4)
        axes.annotate(
            short_label(instrument.name, 16),
            (instrument.x_m, instrument.y_m),
            (0, -16),
            textcoords="offset points",
            ha="center",
            bbox=label_box,
        )
    if is_labelled:
        for turbine in turbines:
            label, position = short_label(turbine.name, 12), (turbine.x_m, turbine.y_m)
            axes.annotate(label, position, (0, 9), textcoords="offset points", ha="center", bbox=label_box)
    axes.set(xlabel="East of the mast (m)", ylabel="North of the mast (m)")
    axes.set_aspect("equal", "box" if grid else "datalim")
    axes.margins(0 if grid else 0.15)
    return figure
