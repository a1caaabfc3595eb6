"""What a report needs of a plot, however it is drawn."""

import base64
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Drawing(ABC):
    """A plot that is not drawn until its figure or its SVG is asked for."""

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def figure(self) -> "Figure":
        """Draw the plot as a new Matplotlib figure."""

    @abstractmethod
    def _render_svg(self) -> bytes: ...

    @cached_property
    def svg(self) -> bytes:
        """Return the plot as an SVG file. It holds no date, so the same plot gives the same bytes."""
        return self._render_svg()

    @property
    def address(self) -> str:
        """Return the SVG as a data URL, for the source of an image."""
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()
