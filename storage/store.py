"""The store's file operations: atomic writes, and objects that are named by the checksum of their content."""

import hashlib
import json
import os
import random
import re
import secrets
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import fsspec
from fsspec.implementations.local import LocalFileSystem

from longwind.errors import LongwindError, TransientError

FORMAT = 3  # an older store opens as it is, and the first write updates its format marker
SPARE_MARK = ".spare-"
CONFLICT_ATTEMPTS = 8
CONFLICT_PAUSE_SECONDS = 0.05


class StoreError(LongwindError):
    """The store cannot be read or written."""


class StoreUnreachableError(StoreError, TransientError):
    """A remote store failed in a way that a retry may resolve."""


class DamagedFileError(StoreError):
    """A stored file is missing, or does not match its checksum."""


class PrunedVersionError(DamagedFileError):
    """The requested version has been removed by a prune, possibly while it was being read."""


def sha256(data: bytes) -> str:
    """Return the SHA-256 checksum of the data, in hexadecimal."""
    return hashlib.sha256(data).hexdigest()


def slug(name: str) -> str:
    """Return a folder name for a user's name that is safe on any file system. Different names never share one."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    plain = re.sub(r"[^a-z0-9]+", "-", letters)[:40].strip("-")
    if plain == name and not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", plain):
        return plain
    return f"{plain or 'site'}--{sha256(name.encode())[:8]}"


class Store:
    """A store in a local folder or at an fsspec URL. Every file and folder name is relative to its root."""

    def __init__(self, location: str | Path) -> None:
        location = str(location)
        if re.match(r"\w+://[^/]*@", location):
            raise StoreError(
                "The store's address contains a user name or password. Remove it, and put the credentials in the "
                "environment."
            )
        # Other processes write here too, so a cached listing could be out of date.
        options = {"use_listings_cache": False} if "://" in location else {}
        try:
            self.fs, root = fsspec.core.url_to_fs(location, **options)
        except (ImportError, ValueError) as error:
            raise StoreError(
                f"The store {location} cannot be opened ({error}). For S3, install the extra: pip install '.[s3]'"
            ) from None
        self.local = isinstance(self.fs, LocalFileSystem)
        self.root = root.rstrip("/")
        self._has_current_marker = self._check_format()

    @classmethod
    def for_site(cls, site_file: str | Path, location: str | None = None) -> "Store":
        """Open the store at `location`, or by default `store/` beside the site file."""
        return cls(location or Path(site_file).absolute().parent / "store")

    def _check_format(self) -> bool:
        """Return whether the store is marked with the current format, and raise an error if its format is newer."""
        marker = self.read("format.json")
        if marker is None:
            return False
        try:
            found = int(json.loads(marker)["format"])
        except (ValueError, KeyError, TypeError):
            raise StoreError(
                f"{self.address('format.json')} is damaged. Restore it from a backup. It should contain "
                '{"format": N}, where N is the number of the format.'
            ) from None
        if found > FORMAT:
            raise StoreError(
                f"The store {self.address()} has format {found}, which is newer than this Longwind's format "
                f"{FORMAT}. Upgrade Longwind."
            )
        return found == FORMAT

    def address(self, name: str = "") -> str:
        """Return the full path or URL of a file, as shown to a user."""
        path = f"{self.root}/{name}".rstrip("/")
        return str(Path(path)) if self.local else self.fs.unstrip_protocol(path)

    @contextmanager
    def _io(self, action: str) -> Iterator[None]:
        """Convert a file system's errors to `StoreError`. `action` completes "The store cannot be ..."."""
        try:
            yield
        except (LongwindError, FileExistsError):
            raise
        except Exception as error:  # each remote file system raises its own classes
            if self.local and not isinstance(error, OSError):
                raise
            is_permanent = self.local or isinstance(error, PermissionError | FileNotFoundError)
            error_type = StoreError if is_permanent else StoreUnreachableError
            raise error_type(
                f"The store {self.address()} cannot be {action}: {getattr(error, 'strerror', None) or error}. "
                "Published versions are not affected. Check the free space, permissions and credentials, and run again."
            ) from None

    def read(self, name: str) -> bytes | None:
        """Return a file's contents, or None if it does not exist."""
        with self._io("read"):
            try:
                return self.fs.cat_file(f"{self.root}/{name}")
            except (FileNotFoundError, NotADirectoryError):
                return None

    def names(self, folder: str) -> list[str]:
        """Return the sorted names in a folder. A folder that does not exist has none."""
        with self._io("read"):
            try:
                return sorted(
                    path.rstrip("/").rpartition("/")[2] for path in self.fs.ls(f"{self.root}/{folder}", detail=False)
                )
            except (FileNotFoundError, NotADirectoryError):  # a stray file, such as .DS_Store, lists nothing
                return []

    def numbers(self, folder: str) -> list[int]:
        """Return the numbers of a folder's files, such as 7 for `000007.json`, in rising order."""
        return sorted(int(name[:-5]) for name in self.names(folder) if re.fullmatch(r"[0-9]+\.json", name))

    def files(self, folder: str) -> dict[str, tuple[int, float]]:
        """Return the size in bytes and the age in hours of every file below a folder, by path."""
        with self._io("read"):
            found = self.fs.find(f"{self.root}/{folder}", detail=True)
            modified_at = {
                path: info.get("mtime") or (info.get("LastModified") or self.fs.modified(path)).timestamp()
                for path, info in found.items()
            }
        return {
            path[len(self.root) + 1 :]: (info["size"], (time.time() - modified_at[path]) / 3600)
            for path, info in found.items()
        }

    def write(self, name: str, data: bytes, *, exclusive: bool = False) -> None:
        """Write a file atomically. With `exclusive`, raise `FileExistsError` instead of replacing an existing one."""
        if not self._has_current_marker:  # several threads may each write it, so that none gets ahead of it
            self._write("format.json", json.dumps({"format": FORMAT}).encode() + b"\n", exclusive=False)
            self._has_current_marker = True
        self._write(name, data, exclusive)

    def _write(self, name: str, data: bytes, exclusive: bool) -> None:
        with self._io("written"):
            if self.local:
                self._write_local(Path(self.root, name), data, exclusive)
            else:
                self._upload(name, data, exclusive)

    def _upload(self, name: str, data: bytes, exclusive: bool) -> None:
        """Write to an object store, whose uploads are atomic and can be conditional, and retry after a conflict."""
        for attempt in range(CONFLICT_ATTEMPTS):
            try:
                self.fs.pipe_file(f"{self.root}/{name}", data, mode="create" if exclusive else "overwrite")
                return
            except FileExistsError:
                if self.read(name) == data:  # the client resent it after a lost reply, so this write succeeded
                    return
                raise
            except OSError as error:
                if not _is_conflict(error) or attempt == CONFLICT_ATTEMPTS - 1:
                    raise
            time.sleep(random.uniform(0, CONFLICT_PAUSE_SECONDS * 2**attempt))  # jitter, so that one writer wins

    def _write_local(self, path: Path, data: bytes, exclusive: bool) -> None:
        partial = Path(self.root, "tmp", secrets.token_hex(8))
        try:
            for folder in (partial.parent, path.parent):
                folder.mkdir(parents=True, exist_ok=True)
        except FileExistsError as error:
            raise NotADirectoryError(f"{error.filename} is a file") from None
        try:
            with partial.open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if exclusive:
                try:
                    path.hardlink_to(partial)
                    return
                except OSError:
                    if path.exists():
                        raise FileExistsError(path) from None
                    # This file system has no hard links, so the check above is the only protection.
            partial.replace(path)
        finally:
            with suppress(OSError):  # the write itself may have succeeded, and a prune clears tmp/
                partial.unlink()

    def hard_link(self, source: str, name: str) -> bool:
        """Give a local file a second name without copying it, and return whether that was possible."""
        if self.local:
            with suppress(OSError):
                Path(self.root, name).parent.mkdir(parents=True, exist_ok=True)
                Path(self.root, name).hardlink_to(Path(self.root, source))
                return True
        return False

    def rename(self, source: str, name: str) -> None:
        """Rename a local folder atomically."""
        with self._io("written"):
            Path(self.root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(self.root, source).rename(Path(self.root, name))

    def remove(self, name: str) -> None:
        """Delete a file, or a folder and its contents. It is not an error if it has already gone."""
        path = f"{self.root}/{name}"
        with self._io("cleaned up"), suppress(FileNotFoundError):
            if not self.local:  # one by one, because s3fs does not report the keys that a bulk delete was refused
                for file in self.fs.find(path):
                    self.fs.rm_file(file)
            if self.local or self.fs.isdir(path):
                self.fs.rm(path, recursive=True)

    def put(self, data: bytes, suffix: str) -> str:
        """Store the data as an object, and return its name. Equal data is stored once, and a damaged copy replaced."""
        name = sha256(data) + suffix
        self.ensure(object_path(name), data)
        return name

    def ensure(self, name: str, data: bytes) -> None:
        """Write the file, unless it already holds this data."""
        if self.read(name) != data:
            self.write(name, data)

    def get(self, name: str) -> bytes:
        """Return a verified object. If a prune deleted it during a publication, read its spare copy."""
        path, checksum = object_path(name), name.partition(".")[0]
        try:
            return self.read_verified(path, checksum)
        except DamagedFileError:
            folder = path.rpartition("/")[0]
            copies = [file for file in self.names(folder) if object_name(file) == name]
            for copy in copies:
                with suppress(DamagedFileError):
                    return self.read_verified(f"{folder}/{copy}", checksum)
            raise

    def read_verified(self, name: str, checksum: str) -> bytes:
        """Return a file's contents, or raise an error if it is missing or does not match the checksum."""
        data = self.read(name)
        if data is None or sha256(data) != checksum:
            raise self.damage_error(name, data)
        return data

    def damage_error(self, name: str, found: bytes | None) -> DamagedFileError:
        """Return the error for a file that is missing (`found` is None) or has the wrong contents."""
        fault = "is missing" if found is None else "does not match its checksum"
        return DamagedFileError(f"{self.address(name)} {fault}. Restore it from a backup.")


class RunStore(Store):
    """A store that remembers each object that one run has used, and writes it again if it has gone.

    Until the run publishes, no version needs its inputs, so a concurrent prune may delete them.
    """

    def __init__(self, location: str | Path) -> None:
        super().__init__(location)
        self._seen: dict[str, bytes] = {}

    def put(self, data: bytes, suffix: str) -> str:
        name = super().put(data, suffix)
        self._seen[name] = data
        return name

    def get(self, name: str) -> bytes:
        try:
            self._seen[name] = super().get(name)
        except DamagedFileError:
            if name not in self._seen:
                raise
            self.write(object_path(name), self._seen[name])
        return self._seen[name]


def _is_conflict(error: OSError) -> bool:
    """Return whether the error is S3's status 409, which means that another write to the key is in progress."""
    reply = getattr(error.__cause__, "response", None) or {}
    return reply.get("ResponseMetadata", {}).get("HTTPStatusCode") == 409


def object_path(name: str) -> str:
    """Return the path of an object within the store."""
    return f"objects/{name[:2]}/{name}"


def spare_path(name: str) -> str:
    """Return a random path for a second copy of an object, which no running prune can have listed."""
    return f"{object_path(name)}{SPARE_MARK}{secrets.token_hex(8)}"


def object_name(path: str) -> str:
    """Return the name of the object that a file holds, whether it is the original or a spare copy."""
    return path.rpartition("/")[2].partition(SPARE_MARK)[0]


def numbered_path(folder: str, number: int) -> str:
    """Return the path of a numbered file in a folder, such as `log/000007.json`."""
    return f"{folder}/{number:06d}.json"
