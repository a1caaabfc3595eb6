"""Deletion notices, which let a prune and a publishing run work at the same time without locks or waiting.

The prune posts a notice of the objects that it means to delete, and only then looks for manifests for the last time.
The run writes its manifest, and only then reads the notices. So at least one of them sees the other: either the prune
keeps the object, or the run writes a spare copy of it, under a name that the prune does not know.
"""

import json
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress

from storage.store import Store, StoreError, object_path, spare_path

NOTICES = "pruning"
# The files of a killed process are deleted after this time. A process that is still running gives up after half of it,
# which leaves a margin for clocks that differ.
ABANDONED_AFTER_HOURS = 6.0


class Deadline:
    """The time after which other processes may assume that this one has died.

    It uses the wall clock, which also counts the time that the machine spends asleep.
    """

    def __init__(self, work: str) -> None:
        self.work, self.started = work, time.time()

    def check(self) -> None:
        """Raise `StoreError` if the deadline has passed."""
        hours = (time.time() - self.started) / 3600
        if hours > ABANDONED_AFTER_HOURS / 2:
            raise StoreError(f"{self.work} began {hours:.0f} hours ago, and is no longer safe to finish. Run it again.")


@contextmanager
def notice_of_deletion(store: Store, paths: Iterable[str]) -> Iterator[Deadline]:
    """Announce for the duration of the block that these paths will be deleted, and yield the deadline for that."""
    deadline, notice = Deadline("The prune"), f"{NOTICES}/{secrets.token_hex(8)}.json"
    store.write(notice, json.dumps(sorted(paths)).encode())
    yield deadline
    # The notice stays after a failure, because a delete request that got no reply may still be carried out.
    store.remove(notice)


def protect_inputs(store: Store, objects: Mapping[str, bytes]) -> None:
    """Make sure that the objects, given by name, survive any running prune.

    The manifest that lists them must already have been written.
    """
    to_be_deleted: set[str] = set()
    for name in store.names(NOTICES):
        notice = store.read(f"{NOTICES}/{name}") or b"[]"  # if the notice has gone, its prune has finished
        with suppress(ValueError, TypeError):
            to_be_deleted.update(json.loads(notice))
    for name, data in objects.items():
        store.ensure(object_path(name), data)
        if object_path(name) in to_be_deleted:
            store.write(spare_path(name), data)
