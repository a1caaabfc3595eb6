"""The record of which of a site's versions are pinned and which are pruned.

Pins and prunes share one numbered series of files. Each file holds the whole state and is created exclusively, so when
a pin and a prune race, one comes first and the other sees it. No file is ever deleted, so no number is used twice.
"""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from longwind.schema.jsonable import digest, plain, to_json
from storage.store import DamagedFileError, Store, numbered_path


@dataclass(frozen=True)
class Retention:
    """The pinned and the pruned version numbers at one moment."""

    pins: dict[int, str] = field(default_factory=dict)  # labels by version number
    pruned_up_to: int = 0
    spared: tuple[int, ...] = ()  # the numbers up to `pruned_up_to` that were kept

    def has_pruned(self, number: int) -> bool:
        return number <= self.pruned_up_to and number not in self.spared

    def surplus(self, numbers: Sequence[int], keep: int) -> set[int]:
        """Return the numbers that are not yet pruned, not pinned, and not among the newest `keep`."""
        listed = [number for number in numbers if not self.has_pruned(number)]
        return set(listed[:-keep]) - set(self.pins)

    def after_pruning(self, numbers: Sequence[int], keep: int) -> "Retention":
        """Return the state in which the surplus versions are marked as pruned."""
        surplus = self.surplus(numbers, keep)
        if not surplus:
            return self
        up_to = max(self.pruned_up_to, *surplus)
        kept = {number for number in (*numbers, *self.spared, *self.pins) if not self.has_pruned(number)} - surplus
        return replace(self, pruned_up_to=up_to, spared=tuple(sorted(number for number in kept if number <= up_to)))


class RetentionLog:
    """The series of retention states for the versions in one folder, which are of one site and one kind."""

    def __init__(self, store: Store, folder: str) -> None:
        self.store, self.folder, self._pin_notes = store, f"{folder}/retention", f"{folder}/pins"

    def read(self) -> Retention:
        return self._newest()[1]

    def update(self, change: Callable[[Retention], Retention]) -> None:
        """Apply the change to the newest state, and retry if another process writes a state first."""
        while True:
            number, before = self._newest()
            after = change(before)
            if after == before:
                return
            state = plain(after)
            entry = {"at": datetime.now(UTC).isoformat(timespec="seconds"), "state": state, "sha256": digest(state)}
            with suppress(FileExistsError):
                self.store.write(numbered_path(self.folder, number + 1), to_json(entry).encode(), exclusive=True)
                return

    def pin_note_path(self, number: int) -> str:
        return numbered_path(self._pin_notes, number)

    def note_pin(self, number: int, label: str) -> None:
        """Also record a pin in a file of its own, so that it survives the loss of the whole series."""
        self.store.write(self.pin_note_path(number), to_json({"label": label}).encode())

    def _newest(self) -> tuple[int, Retention]:
        number = max(self.store.numbers(self.folder), default=0)
        if not number:
            return 0, Retention(self._noted_pins())
        path = numbered_path(self.folder, number)
        data = self.store.read(path) or b""
        with suppress(ValueError, KeyError, TypeError):
            entry = json.loads(data)
            if digest(state := entry["state"]) == entry["sha256"]:
                pins = {int(key): label for key, label in state["pins"].items()}
                return number, Retention(pins, state["pruned_up_to"], tuple(state["spared"]))
        raise DamagedFileError(
            f"{self.store.address(path)} is damaged, so the pins are not known. Restore it from a backup. Deleting it "
            "instead undoes the last pin or unpin: look at `longwind history` before the next prune."
        )

    def _noted_pins(self) -> dict[int, str]:
        """Return the pins that have a file of their own, which is all that store format 2 kept.

        A file that cannot be parsed still protects its version.
        """
        labels = {}
        for number in self.store.numbers(self._pin_notes):
            labels[number] = "pinned"
            data = self.store.read(self.pin_note_path(number)) or b""
            with suppress(ValueError, KeyError, TypeError):
                labels[number] = json.loads(data)["label"]
        return labels
