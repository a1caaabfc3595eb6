"""One version's files, whether they lie in its folder or in its pack."""

import json
from contextlib import suppress

from longwind.report.hourly_files import parquet
from longwind.schema.jsonable import to_json
from storage.manifest import Manifest
from storage.packing import BadPack, pack, read_table, unpack
from storage.store import Damaged, Store, sha256

PACK = "hourly.pack"
SECOND_PACK = "hourly-2.pack"  # for a version of format 2, whose manifest already lists a pack without checksums
BULKY = ("long_term.parquet", "farm_power.parquet", "realisation.parquet", "hourly.csv.gz", "resource.wrg")
FIRST_ROUNDED_FORMAT = 2  # the hourly files of format 1 have every digit, and no pack can shrink them


class VersionFiles:
    """A note at `note_path` says that the version was packed. It and the pack stay for as long as the version does."""

    def __init__(self, store: Store, folder: str, manifest: Manifest, note_path: str) -> None:
        self.store, self.folder, self.manifest, self.note_path = store, folder, manifest, note_path
        self.checksums: dict[str, str] = manifest["files"]
        self.bulky = [name for name in BULKY if name in self.checksums and manifest["format"] >= FIRST_ROUNDED_FORMAT]
        self._pack_name = SECOND_PACK if PACK in self.checksums else PACK
        self._from_pack: dict[str, bytes] = {}

    @property
    def names(self) -> list[str]:
        """The files that were published for a user to read."""
        return [name for name in self.checksums if name != PACK]

    def read(self, name: str) -> bytes:
        try:
            return self._in_folder(name)
        except Damaged:
            if name not in self.bulky or not self._has_pack():
                raise
        return self._unpacked()[name]

    def faults(self) -> list[str]:
        found = []
        for name in self.checksums:
            data = self.store.read(self._path(name))
            is_packed_away = data is None and name in self.bulky and self._has_pack()
            if not is_packed_away and not self._is_as_published(name, data):
                found.append(str(self.store.damage(self._path(name), data)))
        if self.bulky and self._has_pack():
            try:
                self._unpacked()
            except Damaged as damage:
                found.append(str(damage))
        return found

    def pack(self) -> bool:
        """Move the bulky files into a pack, once it is known to give them back. Return whether there were any."""
        present = set(self.store.names(self.folder)).intersection(self.bulky)
        if not present:
            return False
        path = self._path(self._pack_name)
        try:
            packed = pack({name: self.read(name) for name in self.bulky}, self.checksums)
            unpack(packed)
        except BadPack as fault:
            raise Damaged(f"{self.store.address(self.folder)} was left as it is: its pack {fault}.") from None
        self.store.write(path, packed)
        self.store.checked(path, sha256(packed))
        with suppress(FileExistsError):
            self.store.write(self.note_path, b"{}", exclusive=True)  # first, so that nothing seems lost
        for name in sorted(present):
            self.store.remove(self._path(name))
        return True

    def restore(self) -> None:
        """Put the files of a packed version back into its folder."""
        if not self._has_pack():
            return
        absent = [name for name in self.bulky if not self._is_as_published(name, self.store.read(self._path(name)))]
        files = {name: self._unpacked()[name] for name in absent}
        # A newer library writes the same values in other bytes, which `verify` must be able to recognise.
        rewritten = {(name, sha256(data)) for name, data in files.items()} - set(self.checksums.items())
        if not rewritten <= (known := self._rewritten()):
            self.store.write(self.note_path, to_json({"rewritten": sorted(rewritten | known)}).encode())
        for name, data in files.items():
            self.store.write(self._path(name), data)

    def _path(self, name: str) -> str:
        return f"{self.folder}/{name}"

    def _has_pack(self) -> bool:
        return self.store.read(self.note_path) is not None or self._pack_name in self.store.names(self.folder)

    def _in_folder(self, name: str) -> bytes:
        data = self.store.read(self._path(name))
        if data is None or not self._is_as_published(name, data):
            raise self.store.damage(self._path(name), data)
        return data

    def _is_as_published(self, name: str, data: bytes | None) -> bool:
        if data is None:
            return False
        checksum = sha256(data)
        return checksum == self.checksums[name] or (name, checksum) in self._rewritten()

    def _rewritten(self) -> set[tuple[str, str]]:
        note = self.store.read(self.note_path) or b"{}"
        with suppress(ValueError, KeyError, TypeError):
            return {(name, checksum) for name, checksum in json.loads(note)["rewritten"]}
        return set()

    def _unpacked(self) -> dict[str, bytes]:
        self._from_pack = self._from_pack or self._unpack()
        return self._from_pack

    def _unpack(self) -> dict[str, bytes]:
        name, data = self._pack_name, self.store.read(self._path(self._pack_name))
        is_format_1 = data is None and PACK in self.checksums
        if is_format_1:
            name, data = PACK, self._in_folder(PACK)
        if data is None:
            raise self.store.damage(self._path(name), None)
        try:
            files, layout = unpack(data)
            published = {file: checksums.published for file, checksums in layout.checksums.items()}
            if is_format_1:
                self._check_bytes(files)
            elif published != {file: self.checksums[file] for file in self.bulky}:
                raise BadPack("belongs to another version")
        except BadPack as fault:
            raise Damaged(f"{self.store.address(self._path(name))} {fault}. Restore it from a backup.") from None
        return files

    def _check_bytes(self, files: dict[str, bytes]) -> None:
        """A pack of format 1 has no checksums, so the manifest's serve, for as long as Parquet is written as it was."""
        changed = [name for name in files if name.endswith(".parquet") and sha256(files[name]) != self.checksums[name]]
        if changed and self._writes_parquet_as_then():
            raise BadPack(f"gives other values for {changed[0]} than were published")

    def _writes_parquet_as_then(self) -> bool:
        never_packed = "campaign.parquet"
        with suppress(Damaged):
            published = self._in_folder(never_packed)
            return parquet(read_table(never_packed, published)) == published
        return False
