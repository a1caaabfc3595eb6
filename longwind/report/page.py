"""A report as data (figures, notes and sections), and its rendering as one self-contained HTML file."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, StrictUndefined, Template

from longwind.schema.jsonable import plain

if TYPE_CHECKING:
    from longwind.report.canvas import Drawing

CARDS_IN_FRONT = 3  # as many as one printed page has room for


@dataclass(frozen=True)
class Image:
    drawing: "Drawing"
    caption: str
    subject: str = ""  # tells apart several plots of one kind

    @property
    def name(self) -> str:
        return f"{self.drawing.name} {self.subject}".strip()


@dataclass(frozen=True)
class ReportTable:
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]

    @classmethod
    def of(cls, rows: Iterable[Any], **columns: str) -> "ReportTable":
        """From dicts or dataclasses. A column is `key="Heading"`, or `key="Heading|format"` for numbers."""
        specs = {key: spec.partition("|") for key, spec in columns.items()}

        def shown(value: Any, spec: str) -> str:
            return (
                ""
                if value is None or value != value
                else format(value, f"z{spec}" if spec[:1] in (".", ",") and spec[-1] != "d" else spec)
            )

        cells = [[shown(row.get(key), spec[2]) for key, spec in specs.items()] for row in map(plain, rows)]
        return cls([spec[0] for spec in specs.values()], cells, [bool(spec[2]) for spec in specs.values()])


@dataclass(frozen=True)
class Card:
    """A finding on the first screen."""

    text: str
    label: str
    cure: str
    serious: bool
    image: Image | None


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[str | Image | ReportTable]


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    figures: list[tuple[str, str, str]]  # label, value, remark
    notes: dict[str, list[str]]  # short lists on the first screen, by heading
    sections: list[Section] = field(default_factory=list)
    cards: list[Card] = field(default_factory=list)
    lead: Image | None = None  # the one plot of the first page
    folds: bool = False  # the header is a page of its own, and the sections fold away below it

    @property
    def images(self) -> list[Image]:
        blocks = [
            self.lead,
            *(card.image for card in self.cards),
            *(block for each in self.sections for block in each.blocks),
        ]
        return [block for block in blocks if isinstance(block, Image)]

    def html(self) -> bytes:
        return _template().render(page=self, cards_in_front=CARDS_IN_FRONT).encode()


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.tests |= {"image": lambda block: isinstance(block, Image)}
    return environment.from_string((Path(__file__).parent / "page.html").read_text(encoding="utf-8"))
