"""How a prune and a run that publishes keep out of each other's way, with no lock and no waiting.

The prune posts a notice of the objects that it means to delete, and only then looks for manifests for the last time.
The run writes its manifest, and only then reads the notices. So at least one of them sees the other: either the prune
spares the object, or the run keeps a spare copy of it, under a name that the prune does not know.
"""

import json
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress

from storage.store import Store, StoreError, object_path, spare_path

NOTICES = "pruning"
# What a killed process left is cleared after so long. A living one gives up at half of it, which allows for clocks.
ABANDONED_AFTER_HOURS = 6.0


class Deadline:
    """The time after which others may take this process for dead. It goes by the clock, which also counts sleep."""

    def __init__(self, work: str) -> None:
        self.work, self.started = work, time.time()

    def check(self) -> None:
        hours = (time.time() - self.started) / 3600
        if hours > ABANDONED_AFTER_HOURS / 2:
            raise StoreError(f"{self.work} began {hours:.0f} hours ago, and is no longer safe to finish. Run it again.")


@contextmanager
def notice_of_deletion(store: Store, paths: Iterable[str]) -> Iterator[Deadline]:
    """Post a notice for as long as the block lasts."""
    deadline, notice = Deadline("The prune"), f"{NOTICES}/{secrets.token_hex(8)}.json"
    store.write(notice, json.dumps(sorted(paths)).encode())
    yield deadline
    store.remove(notice)  # not after a failure, since a delete that got no answer may yet be carried out


def secure_inputs(store: Store, objects: Mapping[str, bytes]) -> None:
    """Make sure that these objects, by name, stay in the store. A manifest that lists them must be in place."""
    threatened: set[str] = set()
    for name in store.names(NOTICES):
        notice = store.read(f"{NOTICES}/{name}") or b"[]"  # one that has gone belongs to a prune that has ended
        with suppress(ValueError, TypeError):
            threatened.update(json.loads(notice))
    for name, data in objects.items():
        store.ensure(object_path(name), data)
        if object_path(name) in threatened:
            store.write(spare_path(name), data)
