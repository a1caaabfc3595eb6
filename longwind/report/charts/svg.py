"""A whole chart as an SVG file."""

from dataclasses import replace

from longwind.report.charts.legend import LegendLayout
from longwind.report.charts.model import Chart, Panel
from longwind.report.charts.panel import panel_elements
from longwind.report.charts.rose import rose_elements
from longwind.report.charts.shapes import Box, rectangle
from longwind.report.style import FONTS

POINTS_PER_INCH = 72
BORDER, PANEL_GAP = 4.0, 8.0
TITLE_ROOM, TOP_TICK_ROOM = 16.0, 4.0


def chart_svg(chart: Chart) -> bytes:
    """Return the chart as an SVG file."""
    picture = Box(0, 0, POINTS_PER_INCH * chart.width_inches, POINTS_PER_INCH * chart.height_inches)
    room = Box(BORDER, BORDER, picture.right - BORDER, picture.bottom - BORDER)
    elements = [rectangle(picture, "white")]
    if chart.legend:
        legend = LegendLayout.of(chart.legend, room.width)
        top = room.bottom - legend.height if chart.legend.is_below else room.top
        elements += legend.elements(room.centre[0] - legend.width / 2, top)
        room = replace(room, bottom=top - 2) if chart.legend.is_below else replace(room, top=top + legend.height + 2)
    has_titles = any(isinstance(panel, Panel) and panel.title for panel in chart.panels)
    width_per_share = (room.width - PANEL_GAP * (len(chart.panels) - 1)) / sum(each.share for each in chart.panels)
    left = room.left
    for number, panel in enumerate(chart.panels):
        cell = replace(room, left=left, right=left + width_per_share * panel.share)
        if isinstance(panel, Panel):
            elements += panel_elements(panel, cell, TITLE_ROOM if has_titles else TOP_TICK_ROOM, f"panel{number}")
        else:
            elements += rose_elements(panel, cell)
        left = cell.right + PANEL_GAP
    width, height = f"{picture.width:.1f}", f"{picture.height:.1f}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" '
        f'font-family="{", ".join(FONTS)}" stroke-linejoin="round">{"".join(elements)}</svg>'
    ).encode()
