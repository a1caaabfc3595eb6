"""Measure a YAML document before it is built. With aliases, a few lines can stand for billions of values."""

import math
from typing import Any

import yaml

from longwind.errors import LongwindError

MAX_DEPTH = 50  # real files have under ten levels, and the loaders recurse


def require_few_values(name: str, text: str, max_values: int, loader: Any) -> None:
    """Reject a document that is nested too deeply, or that expands to more than `max_values` keys and values."""
    count: float = 0
    anchored: dict[str | None, float] = {}  # how many values each anchor stands for
    opened: list[tuple[str | None, float]] = []  # each open list or mapping: its anchor, and the count before it
    for event in yaml.parse(text, loader):
        if isinstance(event, yaml.AliasEvent):
            count += anchored.get(event.anchor, 1)
        elif isinstance(event, yaml.ScalarEvent):
            count += 1
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            anchored[event.anchor] = math.inf  # an alias inside its own anchor never ends
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            anchored[anchor] = count - before
        if count > max_values or len(opened) > MAX_DEPTH:
            excess = f"{max_values:,} values" if count > max_values else f"{MAX_DEPTH} levels"
            place = f"{name}, line {event.start_mark.line + 1}" if event.start_mark else name
            raise LongwindError(f"{place}: the file is over the limit of {excess}. Check that it is the right file.")
