"""The report's section on terrain and instruments."""

import numpy as np
from matplotlib.figure import Figure

from longwind.energy.summary import TurbineYield
from longwind.report.canvas import RED, figure, plot, short
from longwind.report.page import Image, ReportTable, Section
from longwind.terrain.resource_grid import ResourceGrid
from longwind.terrain.summary import FlowSummary, InstrumentWind

MODELS = {
    "none": "No terrain flow model is applied. Each turbine's wind is a mix of the instruments', by distance.",
    "linear spectral": "A linear flow model carries the wind over the terrain. It leaves out separation behind steep "
    "slopes, changes of roughness, forest edges, stability and thermal winds.",
}


def flow_sections(
    flow: FlowSummary | None, atlas: ResourceGrid | None, yields: tuple[TurbineYield, ...]
) -> list[Section]:
    if flow is None:
        return []
    blocks: list[str | Image | ReportTable] = [MODELS.get(flow.model, f"Each turbine's wind follows the {flow.model}.")]
    if atlas or yields:
        caption = "The terrain's contours, the long-term wind, and each turbine's net yield." if atlas else "The site."
        blocks.append(Image(site_map(atlas, flow.instruments, yields), caption))
    rugged = {"ruggedness_pct": "Ruggedness (%)|.1f"} if atlas else {}
    crossed = {
        "cross_prediction_error_pct": "Predicted from the others (%)|+.1f",
        "expected_error_pct": "Expected (±%)|.1f",
    }
    blocks.append(
        ReportTable.of(
            flow.instruments,
            name="Instrument",
            valid_hours="Hours|,d",
            long_term_from="Corrected by",
            long_term_mean_ms="Long-term wind (m/s)|.2f",
            **rugged,
            **(crossed if len(flow.instruments) > 1 else {}),
        )
    )
    rows = [
        vars(each) | {"mix": ", ".join(f"{name} {w:.0%}" for name, w in each.weights.items())} for each in flow.turbines
    ]
    blocks.append(
        ReportTable.of(
            rows,
            name="Turbine",
            **({"elevation_m": "Ground (m)|.0f"} if atlas else {}),
            **rugged,
            speed_up="Speed-up|.3f",
            uncertainty_pct="Uncertainty (%)|.1f",
            **({"mix": "Instruments"} if len(flow.instruments) > 1 else {}),
        )
    )
    return [Section("Terrain and instruments", blocks)]


@plot
def site_map(
    atlas: ResourceGrid | None, instruments: tuple[InstrumentWind, ...], turbines: tuple[TurbineYield, ...]
) -> Figure:
    canvas = figure(5.4)
    axes = canvas.subplots()
    label_box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    if turbines:
        x_m, y_m, gwh = np.array([(each.x_m, each.y_m, each.net_mwh / 1000) for each in turbines]).T
        dots = axes.scatter(
            x_m, y_m, 130 if len(turbines) <= 30 else 45, gwh, cmap="Oranges", edgecolors="black", zorder=3
        )
        canvas.colorbar(dots, label="Net yield (GWh a year)")
    if atlas:
        wind = axes.pcolormesh(*atlas.local_m, atlas.mean_speed_ms, cmap="Blues", shading="gouraud", rasterized=True)
        canvas.colorbar(wind, label=f"Long-term wind at {atlas.height_m:g} m (m/s)")
        if np.ptp(atlas.elevation_m) > 1:
            lines = axes.contour(*atlas.local_m, atlas.elevation_m, 7, colors="#555555", linewidths=0.6, linestyles="-")
            axes.clabel(lines, fmt="%.0f m", fontsize=7)
    for place in instruments:
        axes.plot(place.x_m, place.y_m, "^", color=RED, markersize=9, markeredgecolor="white", zorder=4)
        axes.annotate(
            short(place.name, 16),
            (place.x_m, place.y_m),
            (0, -16),
            textcoords="offset points",
            ha="center",
            bbox=label_box,
        )
    for each in turbines if len(turbines) <= 30 else ():
        axes.annotate(
            short(each.name, 12), (each.x_m, each.y_m), (0, 9), textcoords="offset points", ha="center", bbox=label_box
        )
    axes.set(xlabel="East of the mast (m)", ylabel="North of the mast (m)")
    axes.set_aspect("equal", "box" if atlas else "datalim")
    axes.margins(0 if atlas else 0.15)
    return canvas
