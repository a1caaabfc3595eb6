"""Plots that Matplotlib draws: their style, and their rendering as SVG or PNG."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import ParamSpec

import matplotlib
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from longwind.report.drawing import Drawing
from longwind.report.style import FONT_PT, FONTS, GRID_GREY, LINE_STYLES, REPORT_WIDTH_INCHES, TITLE_PT

P = ParamSpec("P")

_STYLE = {
    "axes.prop_cycle": cycler(color=[each[0] for each in LINE_STYLES], linestyle=[each[1] for each in LINE_STYLES]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": TITLE_PT,
    "figure.constrained_layout.use": True,
    "font.size": FONT_PT,
    "font.sans-serif": list(FONTS),
    "grid.color": GRID_GREY,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "longwind",
    "text.parse_math": False,  # a dollar sign in a user's name is text
}
_lock = threading.Lock()  # Matplotlib's settings are global


@contextmanager
def plot_style() -> Iterator[None]:
    """Draw in the report's style within this block."""
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        yield


class FigureDrawing(Drawing):
    """A plot that a function draws with Matplotlib."""

    def __init__(self, name: str, draw: Callable[[], Figure]) -> None:
        super().__init__(name)
        self._draw = draw

    def figure(self) -> Figure:
        with plot_style():
            return self._draw()

    def _render_svg(self) -> bytes:
        image = io.BytesIO()
        with plot_style():
            canvas = FigureCanvasSVG(self._draw())
            # The layout is done here because savefig would draw the whole figure twice to do it.
            if layout := canvas.figure.get_layout_engine():
                layout.execute(canvas.figure)
                with matplotlib.rc_context({"figure.constrained_layout.use": False}):
                    canvas.figure.set_layout_engine(None)
            canvas.figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
        return image.getvalue()

    @property
    def png(self) -> bytes:
        """Return the plot as a PNG file."""
        image = io.BytesIO()
        with plot_style():
            self._draw().savefig(image, format="png", dpi=130)
        return image.getvalue()


def plot(draw: Callable[P, Figure]) -> Callable[P, FigureDrawing]:
    """Decorate a function that draws a figure, so that it returns a `Drawing` instead.

    The function's name becomes the plot's public name in `Assessment.figures()`, so do not rename it.
    """

    @wraps(draw)
    def deferred(*args: P.args, **kwargs: P.kwargs) -> FigureDrawing:
        return FigureDrawing(draw.__name__.strip("_"), partial(draw, *args, **kwargs))

    return deferred


def new_figure(height_inches: float = 3.0) -> Figure:
    """Return an empty figure as wide as the report."""
    return Figure(figsize=(REPORT_WIDTH_INCHES, height_inches))


def format_date_axis(axis: Axis, max_ticks: int = 10) -> None:
    """Give an axis of dates concise labels that suit its span."""
    locator = AutoDateLocator(minticks=2, maxticks=max_ticks)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ConciseDateFormatter(locator))
