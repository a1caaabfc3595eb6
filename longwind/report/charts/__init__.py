"""The plots of a night's report, described as data and written straight to SVG.

Matplotlib needs longer to draw them than the assessment takes. It draws the same description for `figures()`.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import TYPE_CHECKING, ParamSpec

from longwind.report.charts.model import Chart
from longwind.report.charts.svg import chart_svg
from longwind.report.drawing import Drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")


class ChartDrawing(Drawing):
    """A plot that is described by a `Chart`."""

    def __init__(self, name: str, describe: Callable[[], Chart]) -> None:
        super().__init__(name)
        self.describe = describe

    def figure(self) -> "Figure":
        from longwind.report.charts.figure import chart_figure  # it loads Matplotlib

        return chart_figure(self.describe())

    def _render_svg(self) -> bytes:
        return chart_svg(self.describe())


def chart(describe: Callable[P, Chart]) -> Callable[P, ChartDrawing]:
    """Decorate a function that describes a chart, so that it returns a `Drawing` instead.

    The function's name becomes the plot's public name in `Assessment.figures()`, so do not rename it.
    """

    @wraps(describe)
    def deferred(*args: P.args, **kwargs: P.kwargs) -> ChartDrawing:
        return ChartDrawing(describe.__name__, partial(describe, *args, **kwargs))

    return deferred
