"""A chart as a Matplotlib figure, which a user can change and save."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from longwind.report.canvas import format_date_axis, plot_style
from longwind.report.charts.model import Bars, Cells, Chart, ColourScale, Dots, Key, Line, Mark, Note, Panel, Rose, Rule
from longwind.report.charts.rose import POINTS_DEG, WEDGE_SHARE, ring_labels_deg, rings
from longwind.report.charts.scales import axis_limits
from longwind.report.style import GREY


def chart_figure(chart: Chart) -> Figure:
    """Draw a chart as a new figure."""
    with plot_style():
        figure = Figure(figsize=(chart.width_inches, chart.height_inches))
        cells = figure.add_gridspec(1, len(chart.panels), width_ratios=[panel.share for panel in chart.panels])
        for number, panel in enumerate(chart.panels):
            if isinstance(panel, Rose):
                _draw_rose(figure.add_subplot(cells[number], polar=True), panel)
            else:
                _draw_panel(figure, figure.add_subplot(cells[number]), panel)
        if legend := chart.legend:
            place: Any = "outside lower center" if legend.is_below else "outside upper center"
            figure.legend(handles=_handles(legend.keys), loc=place, ncols=legend.columns, fontsize=legend.font_size)
    return figure


def _draw_panel(figure: Figure, axes: Axes, panel: Panel) -> None:
    for mark in panel.marks:
        _draw_mark(axes, mark)
    _set_axis(axes, panel, "x")
    _set_axis(axes, panel, "y")
    axes.set_title(panel.title, fontsize=panel.title_size)
    axes.grid(panel.has_grid)
    if panel.is_map:  # Matplotlib widens one axis of a map itself, as long as its limits are not fixed
        axes.update_datalim(np.transpose([axis_limits(panel, "x"), axis_limits(panel, "y")]))
        axes.set_aspect("equal", "datalim")
    if panel.legend:
        axes.legend(handles=_handles(panel.keys), loc=panel.legend, ncols=panel.legend_columns, borderpad=0)
    if scale := panel.colour_scale:
        figure.colorbar(ScalarMappable(**_colouring(scale)), ax=axes, label=scale.label, format="%g")


def _set_axis(axes: Axes, panel: Panel, name: Literal["x", "y"]) -> None:
    wanted, axis = getattr(panel, name), getattr(axes, f"{name}axis")
    axis.set_label_text(wanted.label)
    if wanted.ticks is not None:
        axis.set_ticks(wanted.ticks, wanted.tick_labels)
    if wanted.has_dates:
        format_date_axis(axis, 8)
    if not panel.is_map:
        axes.set(**{f"{name}lim": axis_limits(panel, name)[:: -1 if wanted.is_reversed else 1]})


def _draw_mark(axes: Axes, mark: Mark) -> None:
    match mark:
        case Line():
            axes.plot(np.asarray(mark.x, dtype=float), np.asarray(mark.y, dtype=float), **_line_style(mark))
        case Rule():
            draw_rule = axes.axvline if mark.axis == "x" else axes.axhline
            draw_rule(mark.value, color=mark.colour, linestyle=mark.dash, linewidth=mark.width, label=mark.label)
        case Bars():
            centres, starts, ends = mark.arrays()
            draw_bars = axes.barh if mark.is_flat else axes.bar
            bars = draw_bars(centres, ends - starts, mark.thickness, starts, color=mark.colour, label=mark.label)
            if mark.texts:
                axes.bar_label(bars, mark.texts, padding=3)
        case Note():
            align = "center" if mark.is_centred else "left"
            axes.annotate(
                mark.text, (mark.x, mark.y), mark.offset, textcoords="offset points", ha=align, color=mark.colour
            )
        case Cells():
            placing: Any = {"extent": (*mark.x_span, *mark.y_span), "origin": "lower", "aspect": "auto"}
            axes.imshow(mark.values, interpolation="none", **placing, **_colouring(mark.colours))
        case Dots():
            axes.scatter(mark.x, mark.y, mark.diameter**2, mark.values, edgecolors=GREY, **_colouring(mark.colours))


def _line_style(line: Line) -> dict[str, Any]:
    return {
        "color": line.colour,
        "label": line.label,
        "linestyle": line.dash,
        "linewidth": line.width,
        "marker": line.marker,
        "markersize": line.marker_size,
    }


def _colouring(colours: ColourScale | Sequence[str]) -> dict[str, Any]:
    if not isinstance(colours, ColourScale):
        return {"cmap": ListedColormap(list(colours)), "norm": Normalize(-0.5, len(colours) - 0.5)}
    norm = LogNorm if colours.is_logarithmic else Normalize
    return {"cmap": "cividis_r" if colours.is_reversed else "cividis", "norm": norm(colours.low, colours.high)}


def _handles(keys: Sequence[Key]) -> list[Artist]:
    return [
        Patch(facecolor=key.sample, edgecolor=GREY, label=key.label)
        if isinstance(key.sample, str)
        else Line2D([], [], **_line_style(replace(key.sample, label=key.label)))
        for key in keys
    ]


def _draw_rose(axes: Any, rose: Rose) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    widths = WEDGE_SHARE * np.radians(rose.widths_deg)
    axes.bar(np.radians(rose.centres_deg), rose.shares_pct, widths, color=rose.colour)
    axes.set_xticks(np.radians(list(POINTS_DEG.values())), list(POINTS_DEG))
    axes.set_yticks([ring.value for ring in rings(rose)], [ring.label for ring in rings(rose)])
    axes.set_rlabel_position(ring_labels_deg(rose))
    axes.set(xlabel=rose.label, ylim=(0, rose.rim_pct))
    axes.tick_params(axis="x", pad=-2)
