"""Refusals: errors whose message is written for the user."""

from collections.abc import Iterable
from difflib import get_close_matches


class LongwindError(ValueError):
    """Input that Longwind will not use. The message names the place, the cause and the cure."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest choice, or lists them."""
    known = list(choices)
    close = get_close_matches(word.lower(), known, n=1)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(known[:30])}{', ...' if len(known) > 30 else ''}."


class SettingNeeded(LongwindError):
    """The data may be sound, but only the user can say how to read it or where it is."""


class TransientError(LongwindError):
    """A service or a remote store failed in a way that another attempt may not."""


PassingFault = TransientError  # the name in earlier releases


class BadSetting(SettingNeeded):
    """A key of the site file is at odds with a file that it names."""

    def __init__(self, message: str, *where: str | int) -> None:
        super().__init__(message)
        self.where = where
