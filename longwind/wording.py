"""Small pieces of grammar for the messages that users read."""

from collections.abc import Iterable, Sequence


def count_of(count: int, singular: str, plural: str | None = None) -> str:
    """Return a count with its noun, such as "1 row" or "1,440 rows". Give `plural` where adding an s is wrong."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def joined(words: Iterable[str], conjunction: str = "and") -> str:
    """Return the words as a list in a sentence, such as "north, east and south"."""
    *first, last = list(words) or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def joined_first(words: Sequence[str], limit: int) -> str:
    """Return at most `limit` of the words as a list in a sentence, such as "north, east and 2 more"."""
    return joined([*words[:limit], f"{len(words) - limit} more"] if len(words) > limit else words)
