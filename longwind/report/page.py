"""A report as data (figures, notes and sections), and its rendering as one self-contained HTML file."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, Template

from longwind.report.drawing import Drawing
from longwind.schema.jsonable import plain

MAX_FRONT_PAGE_CARDS = 3  # as many as one printed page has room for


@dataclass(frozen=True)
class Image:
    """A plot with its caption."""

    drawing: Drawing
    caption: str
    subject: str = ""  # tells apart several plots of one kind, such as those of each reference

    @property
    def name(self) -> str:
        """Return the plot's key in `Assessment.figures()`."""
        return f"{self.drawing.name} {self.subject}".strip()


@dataclass(frozen=True)
class ReportTable:
    """A table whose cells are already formatted, for a report, the terminal or the Prefect UI."""

    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # for each column, whether it is aligned to the right

    @classmethod
    def of(cls, rows: Iterable[Any], **columns: str) -> "ReportTable":
        """Build a table from dicts or dataclasses.

        Args:
            rows: One dict or dataclass for each row. A value that is absent, None or NaN gives an empty cell.
            **columns: The columns in order, as `key="Heading"` for text or `key="Heading|format"` for numbers.
        """
        headings, formats = [], {}
        for key, column in columns.items():
            heading, _, formats[key] = column.partition("|")
            headings.append(heading)
        cells = [[_format_cell(row.get(key), spec) for key, spec in formats.items()] for row in map(plain, rows)]
        return cls(headings, cells, numeric=[bool(spec) for spec in formats.values()])


def _format_cell(value: Any, spec: str) -> str:
    if value is None or value != value:  # only NaN and NaT differ from themselves
        return ""
    if not spec.endswith(("f", "g", "%")):
        return format(value, spec)
    sign = "+" if spec.startswith("+") else ""
    return format(value, f"{sign}z{spec.removeprefix(sign)}")  # "z" drops the minus of a value that rounds to zero


Block = str | Image | ReportTable  # a string is a paragraph


@dataclass(frozen=True)
class Card:
    """A serious finding or a warning, as the top of the report shows it."""

    text: str
    label: str  # its severity, code, channel and effect
    remedy: str
    serious: bool
    image: Image | None


@dataclass(frozen=True)
class Section:
    """A titled part of a report, made of paragraphs, plots and tables. A table without rows is not shown."""

    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Page:
    """A whole report: a front page of headline figures, findings and notes, and then its sections."""

    title: str
    subtitle: str
    figures: list[tuple[str, str, str]]  # the headline figures, each as label, value and remark
    notes: dict[str, list[str]]  # short lists on the front page, by heading
    sections: list[Section] = field(default_factory=list)
    cards: list[Card] = field(default_factory=list)
    lead: Image | None = None  # the main plot of the front page
    collapsed: bool = False  # whether the sections start closed, and the front page is printed on its own sheet

    @property
    def images(self) -> list[Image]:
        """Return all the report's plots, starting with those of the front page."""
        blocks = [
            self.lead,
            *(card.image for card in self.cards),
            *(block for section in self.sections for block in section.blocks),
        ]
        return [block for block in blocks if isinstance(block, Image)]

    def html(self) -> bytes:
        """Render the report as one UTF-8 HTML file, with no scripts and no links to other files."""
        front_cards, further_cards = self.cards[:MAX_FRONT_PAGE_CARDS], self.cards[MAX_FRONT_PAGE_CARDS:]
        return _template().render(page=self, front_cards=front_cards, further_cards=further_cards).encode()


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.tests |= {"image": lambda block: isinstance(block, Image)}
    return environment.from_string((Path(__file__).parent / "page.html").read_text(encoding="utf-8"))
