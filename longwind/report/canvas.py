"""The look of every plot, and its way into a page."""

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
def _styled() -> Iterator[None]:
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        yield


class Drawing:
    """A plot that is drawn when it is needed."""

    def __init__(self, name: str, draw: Callable[[], Figure]) -> None:
        self.name, self._draw = name, draw

    def figure(self) -> Figure:
        with _styled():
            return self._draw()

    @cached_property
    def svg(self) -> bytes:
        image = io.BytesIO()
        with _styled():
            canvas = FigureCanvasSVG(self._draw())
            if layout := canvas.figure.get_layout_engine():  # left to savefig, it would draw everything twice
                layout.execute(canvas.figure)
                with matplotlib.rc_context({"figure.constrained_layout.use": False}):
                    canvas.figure.set_layout_engine(None)
            canvas.figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
        return image.getvalue()

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


def plot(draw: Callable[P, Figure]) -> Callable[P, Drawing]:
    @wraps(draw)
    def deferred(*args: P.args, **kwargs: P.kwargs) -> Drawing:
        return Drawing(draw.__name__.strip("_"), partial(draw, *args, **kwargs))

    return deferred


def figure(height: float = 3.0) -> Figure:
    return Figure(figsize=(8.6, height))


def date_axis(axis: Axis, most_ticks: int = 10) -> None:
    axis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=most_ticks))
    axis.set_major_formatter(ConciseDateFormatter(locator))


def short(name: str, most: int = 26) -> str:
    """A user's name as a label: printable, not too long, and not hidden by a leading underscore."""
    name = "".join(each if each.isprintable() else " " for each in name)
    name = name if len(name) <= most else name[: most - 3] + "..."
    return f" {name}" if name.startswith("_") else name
