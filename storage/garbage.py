"""Delete the objects that no version of any site needs, and the files that killed processes left behind."""

import json
from contextlib import suppress

from storage import health
from storage.manifest import input_objects
from storage.notices import ABANDONED_AFTER_HOURS, NOTICES, notice_of_deletion
from storage.records import record_objects
from storage.store import DamagedFileError, PrunedVersionError, Store, object_name
from storage.versions import KINDS, MANIFEST, NOT_VERSIONS, Versions


def collect_garbage(store: Store, grace_hours: float) -> int:
    """Delete the unused objects that are at least `grace_hours` old, and return the number of bytes freed.

    If any version's manifest is damaged, the error is raised before any object is deleted.
    """
    freed = sum(remove_abandoned(store, folder, grace_hours) for folder in ("tmp", NOTICES))
    objects = store.files("objects")
    # An age can be negative, because the store's clock may be ahead of this machine's.
    sizes = {path: size for path, (size, age) in objects.items() if max(age, 0) >= grace_hours}
    in_use = _ObjectsInUse(store)
    unused = in_use.unused(set(sizes))
    if not unused:
        return freed
    with notice_of_deletion(store, unused) as deadline:
        for path in sorted(in_use.unused(unused)):  # look again, since a run may have published before the notice
            deadline.check()
            store.remove(path)
            freed += sizes[path]
    return freed


def remove_abandoned(store: Store, folder: str, grace_hours: float) -> int:
    """Delete a folder's abandoned files and subfolders, and return the number of bytes freed."""
    found = find_abandoned(store, folder, grace_hours)
    for name in found:
        store.remove(f"{folder}/{name}")
    return sum(found.values())


def find_abandoned(store: Store, folder: str, grace_hours: float) -> dict[str, int]:
    """Return the size in bytes of each file or subfolder that is too old for a process to be still writing it."""
    sizes: dict[str, int] = {}
    young = set()
    for path, (size, age) in store.files(folder).items():
        name = path.removeprefix(f"{folder}/").partition("/")[0]
        sizes[name] = sizes.get(name, 0) + size
        if age < max(grace_hours, ABANDONED_AFTER_HOURS):
            young.add(name)
    return {name: size for name, size in sizes.items() if name not in young}


class _ObjectsInUse:
    """The objects that the store's versions and fetched data need."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._objects: set[str] = set()
        self._entries_seen: set[str] = set()
        self._folders_seen: set[str] = set()
        self._add_fetched_data()

    def unused(self, paths: set[str]) -> set[str]:
        """Return those of the paths that nothing needs. A second call reads only the versions that are new."""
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
            with suppress(PrunedVersionError), versions.reading(number):
                version = versions.entry(number)
                self._objects.update(input_objects(self.store, versions.manifest(version)))
                self._entries_seen.add(versions.log_path(number))
                self._folders_seen.add(versions.path(version.version))

    def _add_unlisted(self, versions: Versions) -> None:
        """Add the inputs of runs that are publishing, which have written a manifest but no log entry yet."""
        for name in self.store.names(versions.folder):
            if name in NOT_VERSIONS or versions.path(name) in self._folders_seen:
                continue
            manifest = self.store.read(versions.path(name, MANIFEST)) or b""
            with suppress(DamagedFileError, json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
                self._objects.update(input_objects(self.store, json.loads(manifest)))

    def _add_fetched_data(self) -> None:
        """Add the periods that were fetched from services, and the newest record of each running instrument."""
        folders = [f"sites/{site}/{health.FOLDER}" for site in self.store.names("sites")]
        of_health = [f"{folder}/{name}" for folder in folders for name in self.store.names(folder)]
        for path in (*self.store.files("remote"), *of_health):
            entry = self.store.read(path) or b""
            # A damaged period will be fetched again, and the file of a queued job names no record.
            with suppress(DamagedFileError, json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
                self._objects.update(record_objects(self.store, json.loads(entry)["record"]))
