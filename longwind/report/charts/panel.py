"""A panel in SVG: room for its labels, its axes, its marks, and its legend and colour bar."""

from dataclasses import replace
from itertools import pairwise

from longwind.report.charts.colours import colour_bar, colour_bar_width
from longwind.report.charts.legend import LegendLayout
from longwind.report.charts.marks import mark_shapes, mark_texts
from longwind.report.charts.model import Legend, Panel, Span
from longwind.report.charts.scales import Scale, Tick, axis_limits, axis_ticks
from longwind.report.charts.shapes import Box, polyline, text, text_width
from longwind.report.style import FONT_PT, GRID_GREY

TICK_LENGTH, GAP = 3.5, 3.5
LINE_HEIGHT = FONT_PT + GAP
MAX_TICK_STEPS = 9
MIN_Y_TICK_SPACING, MIN_X_TICK_SPACING = 2 * FONT_PT, 2.5 * FONT_PT
RIGHT_MARGIN = 12.0  # for half of the last tick's label
LEGEND_INSET = 5.0


def panel_elements(panel: Panel, cell: Box, title_room: float, clip_id: str) -> list[str]:
    """Return the elements of a panel that fills a cell of the chart, with `title_room` above its axes."""
    scale = panel.colour_scale
    area = Box(
        cell.left,
        cell.top + title_room,
        cell.right - (colour_bar_width(scale) if scale else RIGHT_MARGIN),
        cell.bottom - TICK_LENGTH - LINE_HEIGHT * (2 if panel.x.label else 1),
    )
    # A map's limits depend on its shape, so the room for its labels comes from a first guess of them.
    labels = (tick.label for tick in _y_ticks(panel, _limits(panel, area)[1], area))
    label_room = max(map(text_width, labels), default=0) + (LINE_HEIGHT + 2 if panel.y.label else 0)
    area = replace(area, left=cell.left + label_room + TICK_LENGTH + GAP)
    x_limits, y_limits = _limits(panel, area)
    x = Scale(x_limits, area.left, area.right)
    y = Scale(y_limits, area.top, area.bottom) if panel.y.is_reversed else Scale(y_limits, area.bottom, area.top)
    x_ticks, y_ticks = _x_ticks(panel, x), _y_ticks(panel, y_limits, area)
    return [
        *(_grid(area, x, y, x_ticks, y_ticks) if panel.has_grid else []),
        f'<clipPath id="{clip_id}"><rect {area.attributes}/></clipPath><g clip-path="url(#{clip_id})">',
        *(shape for mark in panel.marks for shape in mark_shapes(mark, x, y)),
        "</g>",
        *_axes(area, x, y, x_ticks, y_ticks),
        *(words for mark in panel.marks for words in mark_texts(mark, x, y)),
        *_titles(panel, cell, area),
        *(_legend(panel, area) if panel.legend else []),
        *(colour_bar(scale, area) if scale else []),
    ]


def _limits(panel: Panel, area: Box) -> tuple[Span, Span]:
    """Return the limits of both axes. On a map, one is widened until both have the same scale."""
    x, y = axis_limits(panel, "x"), axis_limits(panel, "y")
    if not panel.is_map:
        return x, y
    per_point = max((x[1] - x[0]) / area.width, (y[1] - y[0]) / area.height)
    return _around(x, per_point * area.width), _around(y, per_point * area.height)


def _around(limits: Span, length: float) -> Span:
    return (sum(limits) - length) / 2, (sum(limits) + length) / 2


def _y_ticks(panel: Panel, limits: Span, area: Box) -> list[Tick]:
    return axis_ticks(panel.y, limits, min(max(int(area.height / MIN_Y_TICK_SPACING), 4), MAX_TICK_STEPS))


def _x_ticks(panel: Panel, x: Scale) -> list[Tick]:
    """Return as many ticks as there is room for their labels."""
    most_steps = min(max(int((x.end - x.start) / MIN_X_TICK_SPACING), 4), MAX_TICK_STEPS)
    for steps in range(most_steps, 1, -1):
        ticks = axis_ticks(panel.x, x.limits, steps)
        spans = [(float(x(tick.value)), text_width(tick.label) / 2) for tick in ticks]
        if all(b - half_b - (a + half_a) >= GAP for (a, half_a), (b, half_b) in pairwise(spans)):
            break
    return ticks


def _grid(area: Box, x: Scale, y: Scale, x_ticks: list[Tick], y_ticks: list[Tick]) -> list[str]:
    return [
        *(polyline(x([tick.value] * 2), [area.top, area.bottom], GRID_GREY) for tick in x_ticks),
        *(polyline([area.left, area.right], y([tick.value] * 2), GRID_GREY) for tick in y_ticks),
    ]


def _axes(area: Box, x: Scale, y: Scale, x_ticks: list[Tick], y_ticks: list[Tick]) -> list[str]:
    elements = [polyline([area.left, area.left, area.right], [area.top, area.bottom, area.bottom])]
    for tick in x_ticks:
        place, end = float(x(tick.value)), area.bottom + TICK_LENGTH
        elements += [polyline([place, place], [area.bottom, end]), text(tick.label, place, end + GAP + FONT_PT / 2 - 1)]
    for tick in y_ticks:
        place, end = float(y(tick.value)), area.left - TICK_LENGTH
        elements += [polyline([end, area.left], [place, place]), text(tick.label, end - GAP, place, "end")]
    return elements


def _titles(panel: Panel, cell: Box, area: Box) -> list[str]:
    """Return the title and the labels of both axes. They are centred on the axes, as far as the cell allows."""

    def centred(words: str, size: float) -> float:
        return min(area.centre[0], cell.right - text_width(words, size) / 2)

    return [
        text(panel.title, centred(panel.title, panel.title_size), cell.top + GAP + 2, size=panel.title_size),
        text(panel.x.label, centred(panel.x.label, FONT_PT), cell.bottom - FONT_PT / 2),
        text(panel.y.label, cell.left + FONT_PT / 2, area.centre[1], is_upright=True),
    ]


def _legend(panel: Panel, area: Box) -> list[str]:
    layout = LegendLayout.of(Legend(panel.keys, panel.legend_columns), area.width)
    vertical, horizontal = panel.legend.split()
    left = {
        "left": area.left + LEGEND_INSET,
        "center": area.centre[0] - layout.width / 2,
        "right": area.right - layout.width,
    }[horizontal]
    return layout.elements(left, area.top if vertical == "upper" else area.bottom - LEGEND_INSET - layout.height)
