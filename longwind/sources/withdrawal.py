"""The files that the user has withdrawn from a source."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

SHORT_CHECKSUM = 12  # characters, which no file's name is likely to be
_CHECKSUM_START = re.compile(f"[0-9a-f]{{{SHORT_CHECKSUM},64}}")


class Withdrawal:
    """The entries of a source's `withdraw`, each a file's name, a glob or the start of a checksum."""

    def __init__(self, entries: Sequence[str]) -> None:
        self.entries, self._matched = entries, set[str]()

    def covers(self, name: str, checksum: str | None = None) -> bool:
        """Return whether an entry names this file, by the end of its path, or this content of it."""
        matching = {entry for entry in self.entries if _matches(entry, name, checksum or "")}
        self._matched |= matching
        return bool(matching)

    @property
    def warnings(self) -> list[str]:
        """Return a warning for each entry that has covered no file so far."""
        unmatched = [entry for entry in self.entries if entry not in self._matched]
        return [f"'{entry}' under withdraw matches no file. Correct or remove it." for entry in unmatched]


def _matches(entry: str, name: str, checksum: str) -> bool:
    if _CHECKSUM_START.fullmatch(entry) and checksum.startswith(entry):
        return True
    return f"/{name}".endswith(f"/{entry}") or fnmatchcase(f"/{name}", f"*/{entry.lstrip('/')}")
