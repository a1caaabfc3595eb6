"""Remove old versions, and then whatever no kept version of any site needs."""

import json
from contextlib import suppress

from longwind.errors import LongwindError
from storage.manifest import input_objects
from storage.records import record_objects
from storage.store import Damaged, Store, object_path
from storage.versions import KINDS, NOT_VERSIONS, Versions

GRACE_HOURS = 24.0  # a younger unlisted file may belong to a run that is still going


def prune(store: Store, site: str, keep: int, grace_hours: float = GRACE_HOURS) -> dict[str, int]:
    """Keep the site's newest `keep` versions of each kind, and the pinned. Any damaged manifest stops it."""
    if keep < 1:
        raise LongwindError("At least one version is always kept. Give --keep 1 or more.")
    own = [Versions(store, site, kind) for kind in KINDS]
    doomed = {(versions.folder, number) for versions in own for number in surplus(versions, keep)}
    needed: set[str] = set()
    listed: set[str] = set()
    removed = []
    for versions in (Versions(store, site, kind, folder=folder) for folder in store.names("sites") for kind in KINDS):
        for version in versions.all():
            if (versions.folder, version.number) in doomed:
                removed.append((versions, version))
            else:
                listed.add(versions.path(version.version))
                needed.update(input_objects(store, versions.manifest(version)))
    for name in store.files("remote"):
        with suppress(Damaged, ValueError, KeyError):  # such a chunk is fetched again anyway
            needed.update(record_objects(store, json.loads(store.read(name) or b"")["record"]))

    before = _size(store)
    for versions, version in removed:
        if version.number in versions.pins():
            raise LongwindError(f"Version {version.version} was pinned just now, so pruning stopped. Run it again.")
        store.remove(versions.log_path(version.number))  # first, so that a listed version is always whole
        store.remove(versions.path(version.version))
        store.remove(versions.note_path("packed", version.number))
    kept = set(map(object_path, needed))
    for name, (_, age) in (store.files("objects") | store.files("tmp")).items():
        if name not in kept and age >= grace_hours:
            store.remove(name)
    for versions in own:
        youngest: dict[str, float] = {}
        for name, (_, age) in store.files(versions.folder).items():
            folder = name.rpartition("/")[0]
            youngest[folder] = min(age, youngest.get(folder, age))
        for folder, age in youngest.items():
            if (
                folder not in listed
                and folder not in (versions.folder, *(f"{versions.folder}/{each}" for each in NOT_VERSIONS))
                and age >= grace_hours
            ):
                store.remove(folder)
    return {"removed_versions": len(removed), "freed_bytes": before - _size(store)}


def surplus(versions: Versions, keep: int) -> set[int]:
    return set(versions.numbers()[:-keep]) - set(versions.pins())


def _size(store: Store) -> int:
    return sum(size for folder in ("objects", "sites", "tmp") for size, _ in store.files(folder).values())
