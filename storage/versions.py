"""Published versions. One exists from the moment that its entry is in the site's log, and never changes."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

from longwind.errors import LongwindError
from longwind.schema.jsonable import to_json
from storage.manifest import Manifest, input_objects
from storage.records import record_index
from storage.store import Damaged, Store, StoreError, sha256, slug

KINDS = ("assessment", "study", "scenarios")
MANIFEST, SUMMARY, REPORT = "manifest.json", "summary.json", "report.html"
PACK = "hourly.pack"
NOT_VERSIONS = ("log", "pins", "packed")  # the folders beside them
MAX_LABEL_CHARACTERS = 200
RECENT = 3  # versions that other runs may add between two tries of one


@dataclass(frozen=True)
class Version:
    number: int
    version: str
    created: str
    manifest_sha256: str
    keys: dict[str, str]
    figures: dict[str, float]


@lru_cache(maxsize=1)
def _unpacked(pack: bytes) -> dict[str, bytes]:
    from storage.packing import unpack

    return unpack(pack)


class Versions:
    """One site's versions of one kind."""

    def __init__(self, store: Store, site: str, kind: str = "assessment", *, folder: str | None = None) -> None:
        self.store, self.site, self.folder = store, site, f"sites/{folder or slug(site)}/{kind}"

    def numbers(self) -> list[int]:
        return [int(name[:-5]) for name in self.store.names(f"{self.folder}/log") if name[:-5].isdecimal()]

    def log_path(self, number: int) -> str:
        return self.note_path("log", number)

    def entry(self, number: int) -> Version:
        try:
            return Version(**json.loads(self.store.read(self.log_path(number)) or b""))
        except (json.JSONDecodeError, UnicodeDecodeError, TypeError):
            raise Damaged(
                f"{self.store.address(self.log_path(number))} is damaged. Restore it from a backup, or delete it."
            ) from None

    def all(self) -> list[Version]:
        return [self.entry(number) for number in self.numbers()]

    def latest(self) -> Version | None:
        """The newest whose entry can be read."""
        for number in reversed(self.numbers()):
            with suppress(Damaged):
                return self.entry(number)
        return None

    def named(self, name: str) -> Version | None:
        """By its whole name. The newest are tried first, as they are asked for most."""
        return next((each for each in map(self.entry, reversed(self.numbers())) if each.version == name), None)

    def find(self, name: str) -> Version:
        """By its number, its name, or the start of its name."""
        versions = self.all()
        found = [each for each in versions if str(each.number) == name] or [
            each for each in versions if len(name) > 7 and each.version.startswith(name)
        ]
        if len(found) != 1:
            raise LongwindError(
                f"'{name}' names {len(found)} versions of '{self.site}'. `longwind history` lists them."
            )
        return found[0]

    def path(self, version: str, file: str = "") -> str:
        return f"{self.folder}/{version}/{file}".rstrip("/")

    def manifest(self, version: Version) -> Manifest:
        return json.loads(self.store.checked(self.path(version.version, MANIFEST), version.manifest_sha256))

    def file(self, version: Version, name: str) -> bytes:
        if name == MANIFEST:
            return self.store.checked(self.path(version.version, name), version.manifest_sha256)
        manifest = self.manifest(version)
        try:
            return self.store.checked(self.path(version.version, name), manifest["files"][name])
        except Damaged:
            if not self._is_packed_away(version, manifest, name):
                raise
        return _unpacked(self.file(version, PACK))[name]

    def file_names(self, version: Version) -> list[str]:
        """Those that a user wants."""
        return [name for name in self.manifest(version)["files"] if name != PACK]

    def newest_data(self, version: Version) -> str:
        """The time of the last speed in any of its sources."""
        inputs = self.manifest(version)["inputs"]
        return max(record_index(self.store, each)["end"] for each in (inputs["target"], *inputs["references"].values()))

    def _is_packed_away(self, version: Version, manifest: Manifest, name: str) -> bool:
        return (
            name in manifest.get("in_pack", ())
            and self.store.read(self.note_path("packed", version.number)) is not None
        )

    def note_path(self, folder: str, number: int) -> str:
        return f"{self.folder}/{folder}/{number:06d}.json"

    def pack_superseded(self) -> None:
        """Drop the bulky files of each recent version that only newer reference data replaced. Its pack has them."""
        pinned = self.pins()
        for older, newer in pairwise(self._recent()):
            changed = {cause for cause, key in newer.keys.items() if older.keys.get(cause) != key}
            if changed != {"reference_data"} or older.number in pinned:
                continue
            with suppress(Damaged):
                present = set(self.store.names(self.path(older.version))).intersection(
                    self.manifest(older).get("in_pack", ())
                )
                if present and self.file(older, PACK):
                    self.store.write(self.note_path("packed", older.number), b"{}")  # first, so that nothing seems lost
                    for name in present:
                        self.store.remove(self.path(older.version, name))

    def pins(self) -> dict[int, str]:
        """Labels by version number. A pin that cannot be read still protects."""
        found = {}
        for number in (int(name[:-5]) for name in self.store.names(f"{self.folder}/pins") if name[:-5].isdecimal()):
            found[number] = "pinned"
            with suppress(ValueError, KeyError, TypeError):
                found[number] = json.loads(self.store.read(self.note_path("pins", number)) or b"")["label"]
        return found

    def pin(self, version: Version, label: str) -> None:
        if not 0 < len(label.strip()) <= MAX_LABEL_CHARACTERS or not label.isprintable():
            raise LongwindError(
                f"A label is one line of up to {MAX_LABEL_CHARACTERS} characters. Give one with --label."
            )
        self.store.write(self.note_path("pins", version.number), to_json({"label": label.strip()}).encode())
        if version.number not in self.numbers():
            self.unpin(version)
            raise LongwindError(f"Version {version.version} was pruned just now. `longwind history` lists the others.")

    def unpin(self, version: Version) -> None:
        self.store.remove(self.note_path("pins", version.number))

    def summary(self, version: Version, published: bool) -> dict[str, Any]:
        """With the path as it is now, since a store may have moved."""
        return json.loads(self.file(version, SUMMARY)) | {
            "path": self.store.address(self.path(version.version)),
            "published": published,
        }

    def faults(self, version: Version, sound: set[str] | None = None) -> list[str]:
        """What is wrong with its files and its inputs. `sound` collects the objects already checked."""
        sound = set() if sound is None else sound
        faults = []
        try:
            manifest = self.manifest(version)
            for name, checksum in manifest["files"].items():
                try:
                    self.store.checked(self.path(version.version, name), checksum)
                except Damaged as damage:
                    if not self._is_packed_away(version, manifest, name):
                        faults.append(str(damage))
            for name in input_objects(self.store, manifest):
                if name not in sound and self.store.get(name) is not None:
                    sound.add(name)
        except Damaged as damage:
            faults.append(str(damage))
        return faults

    def current(self, keys: Mapping[str, str]) -> Version | None:
        """The newest version, if it was made from these same inputs and is whole."""
        latest = self.latest()
        return latest if latest and latest.keys == keys and not self.faults(latest) else None

    def _recent(self) -> Iterator[Version]:
        for number in self.numbers()[-RECENT:]:
            with suppress(Damaged):
                yield self.entry(number)

    def publish(
        self, manifest: Manifest, files: Mapping[str, bytes], figures: dict[str, float]
    ) -> tuple[Version, bool]:
        """Write the files, then claim the log's next number. False if another run published the same first.

        No lock is held, so none can be left behind, and no rename is needed, which S3 lacks.
        """
        name, store = manifest["version"], self.store
        sealed = to_json(manifest | {"files": {file: sha256(data) for file, data in files.items()}}).encode()
        # Locally, even an unlisted folder appears whole or not at all.
        staging = f"tmp/{name}" if store.local else self.path(name)
        previous = self.latest()
        if own := next((each for each in self._recent() if each.version == name), None):
            return own, True  # an earlier try of this run got as far as the log
        try:
            for file, data in {**files, MANIFEST: sealed}.items():
                older = self.path(previous.version, file) if previous and store.local else None
                if not (older and store.read(older) == data and store.share(older, f"{staging}/{file}")):
                    store.write(f"{staging}/{file}", data)
            for each in input_objects(store, manifest):
                store.get(each)  # a prune may have run meanwhile
            if store.local:
                store.rename(staging, self.path(name))
        except BaseException:
            with suppress(StoreError):
                store.remove(staging)
            raise
        while True:
            number = max(self.numbers(), default=0) + 1
            if (same := self.current(manifest["keys"])) is not None:
                if same.version != name:  # it is this run's own if a retried upload had in fact gone through
                    store.remove(self.path(name))
                return same, same.version == name
            version = Version(number, name, manifest["created"], sha256(sealed), manifest["keys"], figures)
            with suppress(FileExistsError):
                store.write(self.log_path(number), to_json(asdict(version)).encode(), exclusive=True)
                return version, True
