"""The SVG elements of each kind of mark."""

import numpy as np
from numpy.typing import ArrayLike

from longwind.report.charts.colours import rgba_of
from longwind.report.charts.model import Bars, Cells, Dots, Line, Mark, Note, Rule
from longwind.report.charts.scales import Scale
from longwind.report.charts.shapes import CENTRE_TO_BASELINE, Box, bitmap, marker, polyline, rectangle, text
from longwind.report.style import FONT_PT, GREY

BAR_TEXT_GAP = 3.0


def mark_shapes(mark: Mark, x: Scale, y: Scale) -> list[str]:
    """Return the shapes of a mark, which are cut off at the panel's edges."""
    match mark:
        case Line():
            line = [polyline(x(mark.x), y(mark.y), mark.colour, mark.width, mark.dash)] if mark.dash else []
            points = _finite_rows(x(mark.x), y(mark.y)) if mark.marker else []
            return line + [marker(mark.marker, left, top, mark.marker_size, mark.colour) for left, top in points]
        case Rule():
            xs, ys = ([mark.value] * 2, y.limits) if mark.axis == "x" else (x.limits, [mark.value] * 2)
            return [polyline(x(xs), y(ys), mark.colour, mark.width, mark.dash)]
        case Bars():
            boxes = _bar_boxes(mark, x, y)
            colours = [mark.colour] * len(boxes) if isinstance(mark.colour, str) else mark.colour
            return [rectangle(box, colour) for box, colour in zip(boxes, colours, strict=True) if box]
        case Cells():
            (left, right), (first, last) = x(mark.x_span), y(mark.y_span)
            rows = rgba_of(mark.values, mark.colours)[:: 1 if first < last else -1]
            return [bitmap(rows, Box(left, min(first, last), right, max(first, last)))]
        case Dots():
            fills = [f"#{bytes(rgba).hex()}" for rgba in rgba_of(mark.values, mark.colours)]
            dots = zip(x(mark.x), y(mark.y), fills, strict=True)
            return [marker("o", left, top, mark.diameter, fill, GREY) for left, top, fill in dots]
    return []


def mark_texts(mark: Mark, x: Scale, y: Scale) -> list[str]:
    """Return the texts of a mark, which lie over all shapes and may reach beyond the panel."""
    if isinstance(mark, Note) and np.isfinite([mark.x, mark.y]).all():
        left, baseline = float(x(mark.x)) + mark.offset[0], float(y(mark.y)) - mark.offset[1]
        middle = baseline - CENTRE_TO_BASELINE * FONT_PT
        return [text(mark.text, left, middle, "middle" if mark.is_centred else "start", colour=mark.colour)]
    if isinstance(mark, Bars) and mark.texts:
        labelled = [(words, box) for words, box in zip(mark.texts, _bar_boxes(mark, x, y), strict=True) if box]
        return [text(words, box.right + BAR_TEXT_GAP, box.centre[1], "start") for words, box in labelled]
    return []


def _finite_rows(*columns: ArrayLike) -> list[list[float]]:
    table = np.column_stack(columns)
    return table[np.isfinite(table).all(axis=1)].tolist()


def _bar_boxes(bars: Bars, x: Scale, y: Scale) -> list[Box | None]:
    """Return each bar's place, or None if it has no length."""
    centres, starts, ends = bars.arrays()
    across, along = np.array([centres - bars.thickness / 2, centres + bars.thickness / 2]), np.array([starts, ends])
    xs, ys = (x(along), y(across)) if bars.is_flat else (x(across), y(along))
    corners = np.column_stack([xs.min(axis=0), ys.min(axis=0), xs.max(axis=0), ys.max(axis=0)])
    return [Box(*row) if np.isfinite(row).all() else None for row in corners]
