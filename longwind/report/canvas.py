"""The style that all plots share, and their rendering as SVG for a report."""

import base64
import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial, wraps
from typing import ParamSpec

import matplotlib
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

P = ParamSpec("P")

# The Okabe-Ito palette, which stays distinct with every common kind of colour blindness.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE, YELLOW, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
    "#666666",
)
_STYLE = {
    "axes.prop_cycle": cycler(
        color=[BLUE, ORANGE, GREEN, RED, SKY, PURPLE], linestyle=["-", "--", "-.", ":", "-", "--"]
    ),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "sans-serif"],
    "grid.color": "#dddddd",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "longwind",
    "text.parse_math": False,  # a dollar sign in a user's name is text
}
_lock = threading.Lock()  # Matplotlib's settings are global


@contextmanager
def _plot_style() -> Iterator[None]:
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        yield


class Drawing:
    """A plot that is not drawn until its figure or its SVG is asked for."""

    def __init__(self, name: str, draw: Callable[[], Figure]) -> None:
        self.name = name
        self._draw = draw

    def figure(self) -> Figure:
        """Draw the plot as a new Matplotlib figure."""
        with _plot_style():
            return self._draw()

    @cached_property
    def svg(self) -> bytes:
        """Return the plot as an SVG file. It holds no date, so the same plot gives the same bytes."""
        image = io.BytesIO()
        with _plot_style():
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
        with _plot_style():
            self._draw().savefig(image, format="png", dpi=130)
        return image.getvalue()

    @property
    def address(self) -> str:
        """Return the SVG as a data URL, for the source of an image."""
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


def plot(draw: Callable[P, Figure]) -> Callable[P, Drawing]:
    """Decorate a function that draws a figure, so that it returns a `Drawing` instead.

    The function's name becomes the plot's public name in `Assessment.figures()`, so do not rename it.
    """

    @wraps(draw)
    def deferred(*args: P.args, **kwargs: P.kwargs) -> Drawing:
        return Drawing(draw.__name__.strip("_"), partial(draw, *args, **kwargs))

    return deferred


def new_figure(height_inches: float = 3.0) -> Figure:
    """Return an empty figure as wide as the report."""
    return Figure(figsize=(8.6, height_inches))


def format_date_axis(axis: Axis, max_ticks: int = 10) -> None:
    """Give an axis of dates concise labels that suit its span."""
    locator = AutoDateLocator(minticks=2, maxticks=max_ticks)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ConciseDateFormatter(locator))


def short_label(name: str, max_length: int = 26) -> str:
    """Return a name that the user chose as a printable label of limited length."""
    label = "".join(character if character.isprintable() else " " for character in name)
    if len(label) > max_length:
        label = label[: max_length - 3] + "..."
    return f" {label}" if label.startswith("_") else label  # Matplotlib hides a label with a leading underscore
