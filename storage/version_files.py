"""Read, verify, pack and restore the files of one version."""

import json
from contextlib import suppress

from longwind.report.hourly_files import to_parquet_bytes
from longwind.schema.jsonable import to_json
from storage.manifest import Manifest
from storage.packing import PackError, pack, read_table, unpack
from storage.store import DamagedFileError, Store, sha256

PACK = "hourly.pack"
SECOND_PACK = "hourly-2.pack"  # for a version of format 2, whose manifest already lists a pack without checksums
PACKABLE_FILES = (
    "long_term.parquet",
    "farm_power.parquet",
    "realisation.parquet",
    "hourly.csv.gz",
    "resource.wrg",
    "validation_results.json",
)
FIRST_ROUNDED_FORMAT = 2  # the hourly files of format 1 are not rounded, so they cannot be packed


class VersionFiles:
    """One version's files, whether they are in its folder or in its pack.

    A file at `note_path` records that the version was packed. That note and the pack last as long as the version.
    """

    def __init__(self, store: Store, folder: str, manifest: Manifest, note_path: str) -> None:
        self.store, self.folder, self.manifest, self.note_path = store, folder, manifest, note_path
        self.checksums: dict[str, str] = manifest["files"]
        self.packable = [
            name for name in PACKABLE_FILES if name in self.checksums and manifest["format"] >= FIRST_ROUNDED_FORMAT
        ]
        self._pack_name = SECOND_PACK if PACK in self.checksums else PACK
        self._from_pack: dict[str, bytes] = {}

    @property
    def names(self) -> list[str]:
        """Return the names of the files that were published for users to read."""
        return [name for name in self.checksums if name != PACK]

    def read(self, name: str) -> bytes:
        """Return a verified file, from the folder or else from the pack."""
        try:
            return self._read_from_folder(name)
        except DamagedFileError:
            if name not in self.packable or not self._has_pack():
                raise
        return self._unpacked()[name]

    def faults(self) -> list[str]:
        """Return a message for each file or pack that is missing or damaged."""
        found = []
        for name in self.checksums:
            data = self.store.read(self._path(name))
            is_packed = data is None and name in self.packable and self._has_pack()
            if not is_packed and not self._is_as_published(name, data):
                found.append(str(self.store.damage_error(self._path(name), data)))
        if self.packable and self._has_pack():
            try:
                self._unpacked()
            except DamagedFileError as error:
                found.append(str(error))
        return found

    def pack(self) -> bool:
        """Replace the large files with a pack, after checking that it restores them. Return whether there were any."""
        present = set(self.store.names(self.folder)).intersection(self.packable)
        if not present:
            return False
        path = self._path(self._pack_name)
        try:
            packed = pack({name: self.read(name) for name in self.packable}, self.checksums)
            unpack(packed)
        except PackError as error:
            raise DamagedFileError(f"{self.store.address(self.folder)} was left as it is: its pack {error}.") from None
        self.store.write(path, packed)
        self.store.read_verified(path, sha256(packed))
        # The note is written before the files are deleted, so that no reader takes them for lost.
        with suppress(FileExistsError):
            self.store.write(self.note_path, b"{}", exclusive=True)
        for name in sorted(present):
            self.store.remove(self._path(name))
        return True

    def restore(self) -> None:
        """Put the files of a packed version back into its folder."""
        if not self._has_pack():
            return
        absent = [name for name in self.packable if not self._is_as_published(name, self.store.read(self._path(name)))]
        files = {name: self._unpacked()[name] for name in absent}
        # A newer library may write the same values as different bytes, which `verify` must be able to recognise.
        rewritten = {(name, sha256(data)) for name, data in files.items()} - set(self.checksums.items())
        known = self._rewritten_checksums()
        if not rewritten <= known:
            self.store.write(self.note_path, to_json({"rewritten": sorted(rewritten | known)}).encode())
        for name, data in files.items():
            self.store.write(self._path(name), data)

    def _path(self, name: str) -> str:
        return f"{self.folder}/{name}"

    def _has_pack(self) -> bool:
        return self.store.read(self.note_path) is not None or self._pack_name in self.store.names(self.folder)

    def _read_from_folder(self, name: str) -> bytes:
        data = self.store.read(self._path(name))
        if data is None or not self._is_as_published(name, data):
            raise self.store.damage_error(self._path(name), data)
        return data

    def _is_as_published(self, name: str, data: bytes | None) -> bool:
        if data is None:
            return False
        checksum = sha256(data)
        return checksum == self.checksums[name] or (name, checksum) in self._rewritten_checksums()

    def _rewritten_checksums(self) -> set[tuple[str, str]]:
        """Return the name and checksum of each file that was restored with the same values but different bytes."""
        note = self.store.read(self.note_path) or b"{}"
        with suppress(ValueError, KeyError, TypeError):
            return {(name, checksum) for name, checksum in json.loads(note)["rewritten"]}
        return set()

    def _unpacked(self) -> dict[str, bytes]:
        if not self._from_pack:
            self._from_pack = self._unpack()
        return self._from_pack

    def _unpack(self) -> dict[str, bytes]:
        name, data = self._pack_name, self.store.read(self._path(self._pack_name))
        is_format_1 = data is None and PACK in self.checksums
        if is_format_1:
            name, data = PACK, self._read_from_folder(PACK)
        if data is None:
            raise self.store.damage_error(self._path(name), None)
        try:
            files, layout = unpack(data)
            published = {file: checksums.published for file, checksums in layout.checksums.items()}
            if is_format_1:
                self._check_bytes(files)
            elif published != {file: self.checksums[file] for file in self.packable}:
                raise PackError("belongs to another version")
        except PackError as error:
            raise DamagedFileError(
                f"{self.store.address(self._path(name))} {error}. Restore it from a backup."
            ) from None
        return files

    def _check_bytes(self, files: dict[str, bytes]) -> None:
        """Check the files from a format 1 pack, which has no checksums, against those of the manifest.

        This is possible only while the installed libraries write Parquet exactly as the original ones did.
        """
        changed = [name for name in files if name.endswith(".parquet") and sha256(files[name]) != self.checksums[name]]
        if changed and self._parquet_writer_is_unchanged():
            raise PackError(f"gives other values for {changed[0]} than were published")

    def _parquet_writer_is_unchanged(self) -> bool:
        never_packed = "campaign.parquet"
        with suppress(DamagedFileError):
            published = self._read_from_folder(never_packed)
            return to_parquet_bytes(read_table(never_packed, published)) == published
        return False
