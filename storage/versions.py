"""Published versions. One exists from the moment that its entry is in the site's log, and never changes."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

from longwind.errors import LongwindError
from longwind.schema.jsonable import to_json
from storage.manifest import Manifest, input_objects
from storage.notices import Deadline, secure_inputs
from storage.records import record_index
from storage.retention import Retention, RetentionLog
from storage.store import Damaged, Pruned, Store, StoreError, numbered_path, sha256, slug
from storage.version_files import VersionFiles

KINDS = ("assessment", "study", "scenarios")
MANIFEST, SUMMARY, REPORT = "manifest.json", "summary.json", "report.html"
NOT_VERSIONS = ("log", "retention", "pins", "packed")  # the folders beside them
MAX_LABEL_CHARACTERS = 200


@dataclass(frozen=True)
class Version:
    number: int
    version: str
    created: str
    manifest_sha256: str
    keys: dict[str, str]
    figures: dict[str, float]


class Versions:
    """One site's versions of one kind."""

    def __init__(self, store: Store, site: str, kind: str = "assessment", *, folder: str | None = None) -> None:
        self.store, self.site, self.folder = store, site, f"sites/{folder or slug(site)}/{kind}"
        self.retention = RetentionLog(store, self.folder)

    def logged_numbers(self) -> list[int]:
        """Return the numbers in the log, with those of pruned versions whose files are yet to be deleted."""
        return self.store.numbers(f"{self.folder}/log")

    def numbers(self) -> list[int]:
        retention = self._known_retention()  # first, so that a prune in between cannot leave the list empty
        return [number for number in self.logged_numbers() if not retention.has_pruned(number)]

    def _known_retention(self) -> Retention:
        """Damage to the pins stops a prune and shows in `verify`, but it hides no version and stops no run."""
        with suppress(Damaged):
            return self.retention.read()
        return Retention()

    def log_path(self, number: int) -> str:
        return numbered_path(f"{self.folder}/log", number)

    def pack_note_path(self, number: int) -> str:
        return numbered_path(f"{self.folder}/packed", number)

    def path(self, version: str, file: str = "") -> str:
        return f"{self.folder}/{version}/{file}".rstrip("/")

    def _pruned(self, number: int) -> Pruned:
        return Pruned(f"Version {number} of '{self.site}' has been pruned. `longwind history` lists the others.")

    @contextmanager
    def reading(self, number: int) -> Iterator[None]:
        """Within the block, a file that is missing because this version has been pruned raises `Pruned`."""
        try:
            yield
        except Damaged:
            if self._known_retention().has_pruned(number):
                raise self._pruned(number) from None
            raise

    def entry(self, number: int) -> Version:
        data = self.store.read(self.log_path(number)) or b""
        with self.reading(number):
            try:
                return Version(**json.loads(data))
            except (ValueError, TypeError):
                raise Damaged(
                    f"{self.store.address(self.log_path(number))} is damaged. Restore it from a backup, or delete it."
                ) from None

    def _entries(self, numbers: list[int]) -> Iterator[Version]:
        for number in numbers:
            with suppress(Pruned):
                yield self.entry(number)

    def all(self) -> list[Version]:
        return list(self._entries(self.numbers()))

    def latest(self) -> Version | None:
        """The newest whose entry can be read."""
        for number in reversed(self.numbers()):
            try:
                return self.entry(number)
            except Pruned:  # so a newer one has been published since the listing
                return self.latest()
            except Damaged:
                continue
        return None

    def named(self, name: str) -> Version | None:
        """By its whole name. The newest are tried first, as they are asked for most."""
        return next((each for each in self._entries(self.numbers()[::-1]) if each.version == name), None)

    def find(self, name: str) -> Version:
        """By its number, its name, or the start of its name."""
        versions = self.all()
        found = [each for each in versions if str(each.number) == name] or [
            each for each in versions if len(name) > 7 and each.version.startswith(name)
        ]
        if not found:
            raise LongwindError(
                f"'{self.site}' has no version '{name}'. It may have been pruned; `longwind history` lists the others."
            )
        if len(found) > 1:
            raise LongwindError(
                f"'{name}' names {len(found)} versions of '{self.site}'. `longwind history` lists them."
            )
        return found[0]

    def manifest(self, version: Version) -> Manifest:
        return json.loads(self.file(version, MANIFEST))

    def contents(self, version: Version) -> VersionFiles:
        note = self.pack_note_path(version.number)
        return VersionFiles(self.store, self.path(version.version), self.manifest(version), note)

    def file(self, version: Version, name: str) -> bytes:
        with self.reading(version.number):
            if name == MANIFEST:
                return self.store.checked(self.path(version.version, name), version.manifest_sha256)
            return self.contents(version).read(name)

    def files(self, version: Version) -> dict[str, bytes]:
        """Return all its files by name, checked, with the manifest."""
        with self.reading(version.number):
            contents = self.contents(version)
            return {name: contents.read(name) for name in contents.names} | {MANIFEST: self.file(version, MANIFEST)}

    def file_names(self, version: Version) -> list[str]:
        return self.contents(version).names

    def newest_data(self, version: Version) -> str:
        """The time of the last speed in any of its sources."""
        inputs = self.manifest(version)["inputs"]
        return max(record_index(self.store, each)["end"] for each in (inputs["target"], *inputs["references"].values()))

    def summary(self, version: Version, published: bool) -> dict[str, Any]:
        """With the path as it is now, since a store may have moved."""
        return json.loads(self.file(version, SUMMARY)) | {
            "path": self.store.address(self.path(version.version)),
            "published": published,
        }

    def pins(self) -> dict[int, str]:
        """Return the labels by version number."""
        return self.retention.read().pins

    def pin(self, version: Version, label: str) -> None:
        """Protect a version from pruning and packing, and put its files back if they were packed."""
        if not 0 < len(label.strip()) <= MAX_LABEL_CHARACTERS or not label.isprintable():
            raise LongwindError(
                f"A label is one line of up to {MAX_LABEL_CHARACTERS} characters. Give one with --label."
            )

        def with_pin(retention: Retention) -> Retention:
            if retention.has_pruned(version.number):
                raise self._pruned(version.number)
            return replace(retention, pins=retention.pins | {version.number: label.strip()})

        self.retention.update(with_pin)
        try:
            self.retention.note_pin(version.number, label.strip())
            self.contents(version).restore()
            faults = self.faults(version)
        except StoreError as fault:
            faults = [str(fault)]
        if faults:
            raise StoreError(f"Version {version.version} is pinned, but it is not whole. {faults[0]}")

    def unpin(self, version: Version) -> None:
        self.unpin_number(version.number)

    def unpin_number(self, number: int) -> None:
        def without_pin(retention: Retention) -> Retention:
            return replace(retention, pins={other: label for other, label in retention.pins.items() if other != number})

        self.retention.update(without_pin)
        self._discard(self.retention.pin_note_path(number))

    def lost_pins(self) -> list[int]:
        """Return the pinned numbers that have no entry in the log."""
        lost = set(self.pins()) - set(self.logged_numbers())
        return sorted(lost.intersection(self.pins())) if lost else []  # not one that was unpinned and pruned meanwhile

    def faults(self, version: Version, sound: set[str] | None = None) -> list[str]:
        """Say what is wrong with its files and its inputs, or raise `Pruned`. `sound` collects the checked objects."""
        sound = set() if sound is None else sound
        faults = []
        try:
            contents = self.contents(version)
            faults += contents.faults()
            for name in input_objects(self.store, contents.manifest):
                if name not in sound:
                    self.store.get(name)
                    sound.add(name)
        except Damaged as damage:
            faults.append(str(damage))
        if faults and self._known_retention().has_pruned(version.number):
            raise self._pruned(version.number)
        return faults

    def current(self, keys: Mapping[str, str]) -> Version | None:
        """The newest version, if it was made from these same inputs and is whole."""
        latest = self.latest()
        with suppress(Pruned):
            return latest if latest and latest.keys == keys and not self.faults(latest) else None
        return None

    def publish(
        self, manifest: Manifest, files: Mapping[str, bytes], figures: dict[str, float]
    ) -> tuple[Version, bool]:
        """Write the files, then claim the log's next number. False if another run published the same first.

        No lock is held, so none can be left behind, and no rename is needed, which S3 lacks.
        """
        name, store, deadline = manifest["version"], self.store, Deadline("The publication")
        if store.names(self.path(name)) and (own := self.named(name)):
            return own, True  # an earlier try of this run got as far as the log
        try:
            inputs = {each: store.get(each) for each in input_objects(store, manifest)}
        except Damaged:
            raise StoreError(
                f"An input of this run has gone from {store.address()}, as a prune may have removed it. Nothing was "
                "published. Run again."
            ) from None
        checksums = {file: sha256(data) for file, data in files.items()}
        sealed = to_json(manifest | {"objects": sorted(inputs), "files": checksums}).encode()
        # The manifest goes first. Links to older files have those files' age, and alone they would look abandoned.
        self._write_folder(name, {MANIFEST: sealed, **files}, inputs)
        while True:
            number = self._next_number()
            if (same := self.current(manifest["keys"])) is not None:
                if same.version != name:  # it is this run's own if a retried upload had in fact gone through
                    self._discard(self.path(name))
                return same, same.version == name
            version = Version(number, name, manifest["created"], sha256(sealed), manifest["keys"], figures)
            deadline.check()
            with suppress(FileExistsError):
                store.write(self.log_path(number), to_json(asdict(version)).encode(), exclusive=True)
                break
        if self._known_retention().has_pruned(number):
            raise Pruned(f"Newer versions of '{self.site}' overtook this run, and a prune has removed its version.")
        return version, True

    def _next_number(self) -> int:
        """A pinned or pruned number is not given again, even if somebody has deleted its entry."""
        retention = self._known_retention()
        return max([*self.logged_numbers(), *retention.pins, retention.pruned_up_to]) + 1

    def _write_folder(self, name: str, files: Mapping[str, bytes], inputs: Mapping[str, bytes]) -> None:
        store = self.store
        # Locally, even an unlisted folder appears whole or not at all.
        staging = f"tmp/{name}" if store.local else self.path(name)
        previous = self.latest() if store.local else None
        try:
            for file, data in files.items():
                older = self.path(previous.version, file) if previous else None
                if not (older and store.read(older) == data and store.share(older, f"{staging}/{file}")):
                    store.write(f"{staging}/{file}", data)
            if store.local:
                store.rename(staging, self.path(name))
            secure_inputs(store, inputs)
        except BaseException:
            self._discard(staging)
            raise

    def _discard(self, path: str) -> None:
        with suppress(StoreError):  # it harms nothing if it stays, and a bucket may not allow deletes
            self.store.remove(path)
