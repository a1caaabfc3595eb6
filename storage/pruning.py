"""Remove and pack a site's old versions. Nothing here happens unless a user asks for it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import pairwise

from longwind.errors import LongwindError
from storage.changes import changed_causes
from storage.garbage import abandoned, collect_garbage
from storage.store import Damaged, Pruned, Store, slug
from storage.versions import KINDS, NOT_VERSIONS, Version, Versions

GRACE_HOURS = 24.0  # unused data that is younger is kept, since the next run may well want it
PackRule = Callable[[Version, Version], bool]  # whether to pack a version, given it and the one that followed


@dataclass(frozen=True)
class Thinned:
    removed_versions: int
    packed_versions: int
    freed_bytes: int


def prune(
    store: Store, site: str, keep: int | None, grace_hours: float = GRACE_HOURS, *, pack: bool = False
) -> dict[str, int]:
    """Thin out one site's versions, and then delete the data that no version of any site needs.

    Args:
        store: The store that holds the site.
        site: The site's name.
        keep: How many of the newest versions of each kind to keep beside the pinned ones, or None for all.
        grace_hours: Unused data that is younger stays.
        pack: Whether to pack every version that stays, but for the newest and the pinned.
    """
    if keep is not None and keep < 1:
        raise LongwindError("At least one version is always kept. Give --keep 1 or more.")
    if not grace_hours >= 0:
        raise LongwindError(f"--grace-hours is {grace_hours:g}. Give 0 or more.")
    if not store.names(""):  # so that a mistyped address does not become a store
        return asdict(Thinned(removed_versions=0, packed_versions=0, freed_bytes=0))
    thinned = thin_out(store, site, keep, (lambda *_: True) if pack else None, grace_hours)
    return asdict(replace(thinned, freed_bytes=thinned.freed_bytes + collect_garbage(store, grace_hours)))


def only_references_changed(older: Version, newer: Version) -> bool:
    """A night's new reference data makes most versions, and the hourly files of those are seldom wanted again."""
    return changed_causes(older.keys, newer.keys) == ("reference_data",)


def thin_out(
    store: Store, site: str, keep: int | None, should_pack: PackRule | None, grace_hours: float = GRACE_HOURS
) -> Thinned:
    """Remove and pack one site's versions. It reads nothing of other sites, and leaves the inputs in the store."""
    _require_right_to_delete(store)
    size_before, removed = _size(store, site), 0
    histories = [Versions(store, site, kind) for kind in KINDS]
    for versions in histories:
        if keep is not None:
            _mark_surplus_as_pruned(versions, keep)
        removed += _delete_pruned(versions)
        _delete_unlisted(versions, grace_hours)
    packed = _pack(histories[0], should_pack) if should_pack else 0
    return Thinned(removed, packed, max(size_before - _size(store, site), 0))


def _require_right_to_delete(store: Store) -> None:
    """Without this, a bucket that refuses deletes would hide its old versions and still hold them."""
    probe = "tmp/right-to-delete"
    store.write(probe, b"")
    store.remove(probe)


def _mark_surplus_as_pruned(versions: Versions, keep: int) -> None:
    numbers = versions.numbers()
    if not versions.retention.read().surplus(numbers, keep):
        return
    with suppress(Pruned):  # the older versions may be the last whole ones
        if faults := versions.faults(versions.entry(numbers[-1])):
            raise Damaged(f"Nothing was pruned, since the newest version of '{versions.site}' is damaged. {faults[0]}")
    versions.retention.update(lambda retention: retention.after_pruning(numbers, keep))


def _delete_pruned(versions: Versions) -> int:
    """This also finishes the work of a prune that was killed. The entry goes last, since it names the folder."""
    retention = versions.retention.read()
    numbers = [number for number in versions.logged_numbers() if retention.has_pruned(number)]
    for number in numbers:
        with suppress(Pruned):
            versions.store.remove(versions.path(versions.entry(number).version))
        versions.store.remove(versions.pack_note_path(number))
        versions.store.remove(versions.log_path(number))
    return len(numbers)


def _delete_unlisted(versions: Versions, grace_hours: float) -> None:
    """Delete the folders of publications that never reached the log."""
    store = versions.store
    old = set(abandoned(store, versions.folder, grace_hours)) - set(NOT_VERSIONS)
    if not old or versions.lost_pins():  # one of these folders may be all that is left of a pinned version
        return
    for name in sorted(old - {each.version for each in versions.all()}):
        if store.names(versions.path(name)) != [name]:  # which is how a stray file lists itself
            store.remove(versions.path(name))


def _pack(versions: Versions, should_pack: PackRule) -> int:
    """A version that cannot be packed stays as it is, and is reported once the others are done."""
    packed, pinned, faults = 0, versions.pins(), []
    for older, newer in pairwise(versions.all()):
        try:
            with suppress(Pruned), versions.reading(older.number):
                if older.number in pinned:
                    versions.contents(older).restore()  # in case a pin was killed before it had done so
                elif should_pack(older, newer):
                    packed += _pack_unless_pinned(versions, older)
        except Damaged as damage:
            faults.append(damage)
    if faults:
        raise faults[0]
    return packed


def _pack_unless_pinned(versions: Versions, version: Version) -> bool:
    contents = versions.contents(version)
    if not contents.pack():
        return False
    is_pinned = version.number in versions.pins()  # a pin that came meanwhile may have found the files still in place
    if is_pinned:
        contents.restore()
    return not is_pinned


def _size(store: Store, site: str) -> int:
    return sum(size for size, _ in store.files(f"sites/{slug(site)}").values())
