"""A wind rose in SVG."""

import math

import numpy as np

from longwind.geo.angles import turn
from longwind.report.charts.model import Rose
from longwind.report.charts.scales import Tick, round_ticks
from longwind.report.charts.shapes import Box, haloed, marker, polyline, text
from longwind.report.style import BLACK, FONT_PT, GRID_GREY

POINTS_DEG = {"N": 0, "E": 90, "S": 180, "W": 270}
LETTER_ROOM = 14.0
RING_LABELS_DEG = np.array([22.5, 157.5, 202.5, 337.5])  # steep enough for the labels to stand above each other
OUTERMOST_RING = 0.92  # of the rim, which would run through the label of a wider one
WEDGE_SHARE = 0.9  # of its sector's width, which leaves a gap between neighbours


def rings(rose: Rose) -> list[Tick]:
    """Return the shares of time at which a rose has a ring."""
    ticks = round_ticks((0.0, rose.rim_pct), 5)
    return [Tick(tick.value, f"{tick.value:g}%") for tick in ticks if 0 < tick.value < OUTERMOST_RING * rose.rim_pct]


def ring_labels_deg(rose: Rose) -> float:
    """Return the bearing at which the rings' labels cover the shortest wedge."""
    nearest = np.abs(turn(RING_LABELS_DEG[:, None], rose.centres_deg)).argmin(axis=1)
    return float(RING_LABELS_DEG[np.argmin(np.nan_to_num(rose.shares_pct[nearest]))])


def rose_elements(rose: Rose, cell: Box) -> list[str]:
    """Return the elements of a rose in the middle of a cell, with its label below it."""
    rim = min(cell.width, cell.height - 2 * FONT_PT) / 2 - LETTER_ROOM
    x, y = cell.centre[0], cell.centre[1] - FONT_PT

    def point(bearing_deg: float, radius: float) -> tuple[float, float]:
        return x + radius * math.sin(math.radians(bearing_deg)), y - radius * math.cos(math.radians(bearing_deg))

    elements = [polyline([x - rim, x + rim], [y, y], GRID_GREY), polyline([x, x], [y - rim, y + rim], GRID_GREY)]
    elements += [marker("o", x, y, 2 * rim * ring.value / rose.rim_pct, "none", GRID_GREY) for ring in rings(rose)]
    for centre, width, share in zip(rose.centres_deg, WEDGE_SHARE * rose.widths_deg, rose.shares_pct, strict=True):
        if share > 0:
            radius = rim * share / rose.rim_pct
            start, end = ("{:.2f} {:.2f}".format(*point(centre + side * width / 2, radius)) for side in (-1, 1))
            arc = f"A{radius:.2f} {radius:.2f} 0 {int(width > 180)} 1 {end}"
            elements.append(f'<path d="M{x:.2f} {y:.2f}L{start}{arc}z" fill="{rose.colour}"/>')
    elements.append(marker("o", x, y, 2 * rim, "none", BLACK))
    elements += [text(letter, *point(bearing, rim + LETTER_ROOM / 2 + 1)) for letter, bearing in POINTS_DEG.items()]
    labels_deg = ring_labels_deg(rose)
    elements += [haloed(text(ring.label, *point(labels_deg, rim * ring.value / rose.rim_pct))) for ring in rings(rose)]
    return [*elements, text(rose.label, x, y + rim + LETTER_ROOM + FONT_PT)]
