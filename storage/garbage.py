"""Delete the objects that no version of any site needs, and what killed processes have left."""

import json
from contextlib import suppress

from storage.manifest import input_objects
from storage.notices import ABANDONED_AFTER_HOURS, NOTICES, notice_of_deletion
from storage.records import record_objects
from storage.store import Damaged, Pruned, Store, object_name
from storage.versions import KINDS, MANIFEST, NOT_VERSIONS, Versions


def collect_garbage(store: Store, grace_hours: float) -> int:
    """Return the bytes that were freed. A version whose manifest is damaged stops it before any object is deleted."""
    freed = sum(remove_abandoned(store, folder, grace_hours) for folder in ("tmp", NOTICES))
    objects = store.files("objects")
    sizes = {path: size for path, (size, age) in objects.items() if max(age, 0) >= grace_hours}  # clocks differ
    needs = _Needs(store)
    unused = needs.unused(set(sizes))
    if not unused:
        return freed
    with notice_of_deletion(store, unused) as deadline:
        for path in sorted(needs.unused(unused)):
            deadline.check()
            store.remove(path)
            freed += sizes[path]
    return freed


def remove_abandoned(store: Store, folder: str, grace_hours: float) -> int:
    """Delete what has long lain untouched in a folder, and return its size in bytes."""
    found = abandoned(store, folder, grace_hours)
    for name in found:
        store.remove(f"{folder}/{name}")
    return sum(found.values())


def abandoned(store: Store, folder: str, grace_hours: float) -> dict[str, int]:
    """Return the size of each file or subfolder in which nothing is young enough for a process to be at work on it."""
    sizes: dict[str, int] = {}
    young = set()
    for path, (size, age) in store.files(folder).items():
        name = path.removeprefix(f"{folder}/").partition("/")[0]
        sizes[name] = sizes.get(name, 0) + size
        if age < max(grace_hours, ABANDONED_AFTER_HOURS):
            young.add(name)
    return {name: size for name, size in sizes.items() if name not in young}


class _Needs:
    """The objects that the store's versions and fetched data need. A second look reads only the new versions."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._objects: set[str] = set()
        self._entries_seen: set[str] = set()
        self._folders_seen: set[str] = set()
        self._add_fetched_data()

    def unused(self, paths: set[str]) -> set[str]:
        for site in self.store.names("sites"):
            for kind in set(KINDS).intersection(self.store.names(f"sites/{site}")):
                versions = Versions(self.store, site, kind, folder=site)
                self._add_published(versions)
                self._add_unlisted(versions)
        return {path for path in paths if object_name(path) not in self._objects}

    def _add_published(self, versions: Versions) -> None:
        for number in versions.numbers():
            if versions.log_path(number) in self._entries_seen:
                continue
            with suppress(Pruned), versions.reading(number):
                version = versions.entry(number)
                self._objects.update(input_objects(self.store, versions.manifest(version)))
                self._entries_seen.add(versions.log_path(number))
                self._folders_seen.add(versions.path(version.version))

    def _add_unlisted(self, versions: Versions) -> None:
        """A run that is publishing has written its manifest, and not yet its entry in the log."""
        for name in self.store.names(versions.folder):
            if name in NOT_VERSIONS or versions.path(name) in self._folders_seen:
                continue
            manifest = self.store.read(versions.path(name, MANIFEST)) or b""
            with suppress(Damaged, json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
                self._objects.update(input_objects(self.store, json.loads(manifest)))

    def _add_fetched_data(self) -> None:
        for path in self.store.files("remote"):
            entry = self.store.read(path) or b""
            # A period that is damaged is fetched again, and the note of a queued job names no record.
            with suppress(Damaged, json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
                self._objects.update(record_objects(self.store, json.loads(entry)["record"]))
