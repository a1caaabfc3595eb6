"""Remove and pack a site's old versions. This happens only when a user asks for it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import pairwise

from longwind.errors import LongwindError
from storage.changes import changed_causes
from storage.garbage import collect_garbage, find_abandoned
from storage.store import DamagedFileError, PrunedVersionError, Store, slug
from storage.versions import KINDS, NOT_VERSIONS, Version, Versions

GRACE_HOURS = 24.0  # younger unused data is kept, because the next run may need it
PackRule = Callable[[Version, Version], bool]  # whether to pack a version, given that version and its successor


@dataclass(frozen=True)
class PruneResult:
    """The number of versions that a prune removed and packed, and the space that it freed."""

    removed_versions: int
    packed_versions: int
    freed_bytes: int


def prune(
    store: Store, site: str, keep: int | None, grace_hours: float = GRACE_HOURS, *, pack: bool = False
) -> dict[str, int]:
    """Prune one site's versions, and then delete the data that no version of any site needs.

    Args:
        store: The store that holds the site.
        site: The site's name.
        keep: How many of the newest versions of each kind to keep besides the pinned ones, or None to keep all.
        grace_hours: The age below which unused data is kept.
        pack: Whether to pack every remaining version, except the newest and the pinned ones.

    Returns:
        The fields of `PruneResult`, by name.
    """
    if keep is not None and keep < 1:
        raise LongwindError("At least one version is always kept. Give --keep 1 or more.")
    if not grace_hours >= 0:
        raise LongwindError(f"--grace-hours is {grace_hours:g}. Give 0 or more.")
    if not store.names(""):  # so that a mistyped address does not become a store
        return asdict(PruneResult(removed_versions=0, packed_versions=0, freed_bytes=0))
    should_pack = (lambda older, newer: True) if pack else None
    result = prune_versions(store, site, keep, should_pack, grace_hours)
    garbage_bytes = collect_garbage(store, grace_hours)
    return asdict(replace(result, freed_bytes=result.freed_bytes + garbage_bytes))


def only_references_changed(older: Version, newer: Version) -> bool:
    """Return whether two versions differ only in their reference data.

    Most versions arise this way, from the nightly update, and their hourly files are seldom needed again.
    """
    return changed_causes(older.keys, newer.keys) == ("reference_data",)


def prune_versions(
    store: Store, site: str, keep: int | None, should_pack: PackRule | None, grace_hours: float = GRACE_HOURS
) -> PruneResult:
    """Remove and pack one site's versions, without reading other sites or deleting any inputs."""
    _require_delete_permission(store)
    size_before, removed = _size(store, site), 0
    histories = [Versions(store, site, kind) for kind in KINDS]
    for versions in histories:
        if keep is not None:
            _mark_surplus_as_pruned(versions, keep)
        removed += _delete_pruned(versions)
        _delete_unlisted(versions, grace_hours)
    packed = _pack(histories[0], should_pack) if should_pack else 0
    return PruneResult(removed, packed, max(size_before - _size(store, site), 0))


def _require_delete_permission(store: Store) -> None:
    """Fail early on a bucket that refuses deletes, where old versions would otherwise be hidden but not removed."""
    probe = "tmp/right-to-delete"
    store.write(probe, b"")
    store.remove(probe)


def _mark_surplus_as_pruned(versions: Versions, keep: int) -> None:
    numbers = versions.numbers()
    if not versions.retention.read().surplus(numbers, keep):
        return
    # If the newest version is damaged, the older ones may be the last that are intact.
    with suppress(PrunedVersionError):
        if faults := versions.faults(versions.entry(numbers[-1])):
            raise DamagedFileError(
                f"Nothing was pruned, since the newest version of '{versions.site}' is damaged. {faults[0]}"
            )
    versions.retention.update(lambda retention: retention.after_pruning(numbers, keep))


def _delete_pruned(versions: Versions) -> int:
    """Delete the versions that are marked as pruned, including those left by a killed prune, and return how many.

    The log entry is deleted last, because it names the version's folder.
    """
    retention = versions.retention.read()
    numbers = [number for number in versions.logged_numbers() if retention.has_pruned(number)]
    for number in numbers:
        with suppress(PrunedVersionError):
            versions.store.remove(versions.path(versions.entry(number).version))
        versions.store.remove(versions.pack_note_path(number))
        versions.store.remove(versions.log_path(number))
    return len(numbers)


def _delete_unlisted(versions: Versions, grace_hours: float) -> None:
    """Delete the folders of publications that never reached the log."""
    store = versions.store
    old = set(find_abandoned(store, versions.folder, grace_hours)) - set(NOT_VERSIONS)
    if not old or versions.lost_pins():  # one of these folders may be all that is left of a pinned version
        return
    for name in sorted(old - {version.version for version in versions.all()}):
        if store.names(versions.path(name)) != [name]:  # a stray file lists only itself, and is left alone
            store.remove(versions.path(name))


def _pack(versions: Versions, should_pack: PackRule) -> int:
    """Pack the versions that the rule selects, and return how many.

    A version that cannot be packed is left as it is, and its error is raised after the others have been packed.
    """
    packed, pinned, faults = 0, versions.pins(), []
    for older, newer in pairwise(versions.all()):
        try:
            with suppress(PrunedVersionError), versions.reading(older.number):
                if older.number in pinned:
                    versions.contents(older).restore()  # in case the pin command was killed before restoring them
                elif should_pack(older, newer):
                    packed += _pack_unless_pinned(versions, older)
        except DamagedFileError as error:
            faults.append(error)
    if faults:
        raise faults[0]
    return packed


def _pack_unless_pinned(versions: Versions, version: Version) -> bool:
    contents = versions.contents(version)
    if not contents.pack():
        return False
    is_pinned = version.number in versions.pins()  # a concurrent pin may have found nothing to restore yet
    if is_pinned:
        contents.restore()
    return not is_pinned


def _size(store: Store, site: str) -> int:
    return sum(size for size, _ in store.files(f"sites/{slug(site)}").values())
