"""A legend's size and its elements. The keys fill each column from the top."""

import math
from dataclasses import dataclass, replace

from longwind.report.charts.model import Key, Legend
from longwind.report.charts.shapes import Box, marker, polyline, rectangle, text, text_width
from longwind.report.style import GREY

# In units of the font's size.
SAMPLE_WIDTH, SAMPLE_GAP, COLUMN_GAP, ROW_HEIGHT = 1.8, 0.6, 1.2, 1.45


@dataclass(frozen=True)
class LegendLayout:
    """A legend's keys, divided into columns."""

    columns: list[list[Key]]
    font_size: float

    @classmethod
    def of(cls, legend: Legend, max_width: float) -> "LegendLayout":
        """Lay a legend out in its own number of columns, or in fewer if they would be wider than `max_width`."""
        row_count = max(math.ceil(len(legend.keys) / legend.columns), 1)
        columns = [list(legend.keys[start : start + row_count]) for start in range(0, len(legend.keys), row_count)]
        layout = cls(columns, legend.font_size)
        if layout.width > max_width and legend.columns > 1:
            return cls.of(replace(legend, columns=legend.columns - 1), max_width)
        return layout

    def _column_width(self, keys: list[Key]) -> float:
        return (SAMPLE_WIDTH + SAMPLE_GAP) * self.font_size + max(text_width(key.label, self.font_size) for key in keys)

    @property
    def width(self) -> float:
        return sum(map(self._column_width, self.columns)) + COLUMN_GAP * self.font_size * (len(self.columns) - 1)

    @property
    def height(self) -> float:
        return ROW_HEIGHT * self.font_size * max(map(len, self.columns), default=0)

    def elements(self, left: float, top: float) -> list[str]:
        """Return the legend with its top left corner at a place."""
        elements, size = [], self.font_size
        for keys in self.columns:
            for row, key in enumerate(keys):
                y = top + (row + 0.5) * ROW_HEIGHT * size
                elements += _sample(key, Box(left, y - 0.35 * size, left + SAMPLE_WIDTH * size, y + 0.35 * size))
                elements.append(text(key.label, left + (SAMPLE_WIDTH + SAMPLE_GAP) * size, y, "start", size=size))
            left += self._column_width(keys) + COLUMN_GAP * size
        return elements


def _sample(key: Key, box: Box) -> list[str]:
    if isinstance(key.sample, str):
        return [rectangle(box, key.sample, GREY)]
    line, (x, y), elements = key.sample, box.centre, []
    if line.dash:
        elements.append(polyline([box.left, box.right], [y, y], line.colour, line.width, line.dash))
    if line.marker:
        elements.append(marker(line.marker, x, y, line.marker_size, line.colour))
    return elements
