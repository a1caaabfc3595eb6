"""Files that are whole or absent, and objects that are named by their content."""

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

FORMAT = 3  # older stores open as they are, and the first write marks them anew
SPARE_MARK = ".spare-"
CONFLICT_ATTEMPTS = 8
CONFLICT_PAUSE_SECONDS = 0.05


class StoreError(LongwindError):
    """The store cannot be read or written."""


class Unreachable(StoreError, TransientError):
    """A remote store failed, and may answer later."""


class Damaged(StoreError):
    """A stored file is missing, or does not match its checksum."""


class Pruned(Damaged):
    """A version was asked for that a prune has removed, perhaps a moment ago."""


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def slug(name: str) -> str:
    """A user's name as a folder name that is safe everywhere. Different names never share one."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    plain = re.sub(r"[^a-z0-9]+", "-", letters)[:40].strip("-")
    if plain == name and not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", plain):
        return plain
    return f"{plain or 'site'}--{sha256(name.encode())[:8]}"


class Store:
    def __init__(self, location: str | Path) -> None:
        location = str(location)
        if re.match(r"\w+://[^/]*@", location):
            raise StoreError(
                "The store's address holds a login. Remove it, and put the credentials in the environment."
            )
        try:
            # Other processes write here too, so a remembered listing would lie.
            self.fs, root = fsspec.core.url_to_fs(
                location, **({"use_listings_cache": False} if "://" in location else {})
            )
        except (ImportError, ValueError) as error:
            raise StoreError(
                f"The store {location} cannot be opened ({error}). For S3, install the extra: pip install '.[s3]'"
            ) from None
        self.local = isinstance(self.fs, LocalFileSystem)
        self.root = root.rstrip("/")
        self._marked = self._check_format()

    @classmethod
    def for_site(cls, site_file: str | Path, location: str | None = None) -> "Store":
        return cls(location or Path(site_file).absolute().parent / "store")

    def _check_format(self) -> bool:
        marker = self.read("format.json")
        if marker is None:
            return False
        try:
            found = int(json.loads(marker)["format"])
        except (ValueError, KeyError, TypeError):
            raise StoreError(
                f'{self.address("format.json")} is damaged. Restore it; it held {{"format": N}}.'
            ) from None
        if found > FORMAT:
            raise StoreError(
                f"The store {self.address()} has format {found}, which is newer than this Longwind's format "
                f"{FORMAT}. Upgrade Longwind."
            )
        return found == FORMAT

    def address(self, name: str = "") -> str:
        """Where a user finds the file: a path or a URL."""
        path = f"{self.root}/{name}".rstrip("/")
        return str(Path(path)) if self.local else self.fs.unstrip_protocol(path)

    @contextmanager
    def _io(self, action: str) -> Iterator[None]:
        try:
            yield
        except (LongwindError, FileExistsError):
            raise
        except Exception as error:  # each remote file system raises its own classes
            if self.local and not isinstance(error, OSError):
                raise
            lasting = self.local or isinstance(error, PermissionError | FileNotFoundError)
            raise (StoreError if lasting else Unreachable)(
                f"The store {self.address()} cannot be {action}: {getattr(error, 'strerror', None) or error}. "
                "Published versions are unharmed. Check its free space, permissions and credentials, and run again."
            ) from None

    def read(self, name: str) -> bytes | None:
        with self._io("read"):
            try:
                return self.fs.cat_file(f"{self.root}/{name}")
            except (FileNotFoundError, NotADirectoryError):
                return None

    def names(self, folder: str) -> list[str]:
        with self._io("read"):
            try:
                return sorted(
                    path.rstrip("/").rpartition("/")[2] for path in self.fs.ls(f"{self.root}/{folder}", detail=False)
                )
            except (FileNotFoundError, NotADirectoryError):  # a file manager leaves its own files among folders
                return []

    def numbers(self, folder: str) -> list[int]:
        """Return the numbers of a folder's files, such as 7 for `000007.json`, in rising order."""
        return sorted(int(name[:-5]) for name in self.names(folder) if re.fullmatch(r"[0-9]+\.json", name))

    def files(self, folder: str) -> dict[str, tuple[int, float]]:
        """Every file below a folder, with its size in bytes and its age in hours."""
        with self._io("read"):
            found = self.fs.find(f"{self.root}/{folder}", detail=True)
            changed = {
                path: facts.get("mtime") or (facts.get("LastModified") or self.fs.modified(path)).timestamp()
                for path, facts in found.items()
            }
        return {
            path[len(self.root) + 1 :]: (facts["size"], (time.time() - changed[path]) / 3600)
            for path, facts in found.items()
        }

    def write(self, name: str, data: bytes, *, exclusive: bool = False) -> None:
        """All or nothing. With `exclusive`, raise FileExistsError instead of replacing a file."""
        if not self._marked:
            self._marked = True
            try:
                self.write("format.json", json.dumps({"format": FORMAT}).encode() + b"\n")
            except StoreError:
                self._marked = False
                raise
        with self._io("written"):
            if self.local:
                self._write_local(Path(self.root, name), data, exclusive)
            else:
                self._upload(name, data, exclusive)

    def _upload(self, name: str, data: bytes, exclusive: bool) -> None:
        """An object store's upload is atomic, and can be conditional."""
        for attempt in range(CONFLICT_ATTEMPTS):
            try:
                self.fs.pipe_file(f"{self.root}/{name}", data, mode="create" if exclusive else "overwrite")
                return
            except FileExistsError:
                if self.read(name) == data:  # the client sent it again after a lost reply, and met its own object
                    return
                raise
            except OSError as error:
                if not _is_conflict(error) or attempt == CONFLICT_ATTEMPTS - 1:
                    raise
            time.sleep(random.uniform(0, CONFLICT_PAUSE_SECONDS * 2**attempt))  # at random, so that one of two wins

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
                    # No hard links on this file system, so the check above has to do.
            partial.replace(path)
        finally:
            with suppress(OSError):  # the write itself may have succeeded, and a prune clears tmp/
                partial.unlink()

    def share(self, source: str, name: str) -> bool:
        """Give a local file a second name without a copy; False where that cannot be done."""
        if self.local:
            with suppress(OSError):
                Path(self.root, name).parent.mkdir(parents=True, exist_ok=True)
                Path(self.root, name).hardlink_to(Path(self.root, source))
                return True
        return False

    def rename(self, source: str, name: str) -> None:
        """Of a local folder, atomically."""
        with self._io("written"):
            Path(self.root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(self.root, source).rename(Path(self.root, name))

    def remove(self, name: str) -> None:
        """Delete a file, or a folder with all that it holds. One that is already gone is no fault."""
        path = f"{self.root}/{name}"
        with self._io("cleaned up"), suppress(FileNotFoundError):
            if not self.local:  # one by one, because s3fs does not report the keys that a bulk delete was refused
                for each in self.fs.find(path):
                    self.fs.rm_file(each)
            if self.local or self.fs.isdir(path):
                self.fs.rm(path, recursive=True)

    def put(self, data: bytes, suffix: str) -> str:
        """Keep the data once, however often it is put; a damaged copy is replaced. Returns the object's name."""
        name = sha256(data) + suffix
        self.ensure(object_path(name), data)
        return name

    def ensure(self, name: str, data: bytes) -> None:
        """Write the file, unless it already holds this data."""
        if self.read(name) != data:
            self.write(name, data)

    def get(self, name: str) -> bytes:
        """Return an object, checked. If a prune took it from under a new version, its spare copy stands in."""
        path, checksum = object_path(name), name.partition(".")[0]
        try:
            return self.checked(path, checksum)
        except Damaged:
            folder = path.rpartition("/")[0]
            for spare in (each for each in self.names(folder) if object_name(each) == name):
                with suppress(Damaged):
                    return self.checked(f"{folder}/{spare}", checksum)
            raise

    def checked(self, name: str, checksum: str) -> bytes:
        data = self.read(name)
        if data is None or sha256(data) != checksum:
            raise self.damage(name, data)
        return data

    def damage(self, name: str, found: bytes | None) -> Damaged:
        """Return the error for a file that holds something else than it should, or that is not there."""
        fault = "is missing" if found is None else "does not match its checksum"
        return Damaged(f"{self.address(name)} {fault}. Restore it from a backup.")


class RunStore(Store):
    """The store as one run uses it. No version needs the run's inputs yet, so a prune may take them meanwhile.

    It remembers each object that it has seen, and writes it again if it has gone.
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
        except Damaged:
            if name not in self._seen:
                raise
            self.write(object_path(name), self._seen[name])
        return self._seen[name]


def _is_conflict(error: OSError) -> bool:
    """S3's status 409: another write to the same key is under way."""
    reply = getattr(error.__cause__, "response", None) or {}
    return reply.get("ResponseMetadata", {}).get("HTTPStatusCode") == 409


def object_path(name: str) -> str:
    return f"objects/{name[:2]}/{name}"


def spare_path(name: str) -> str:
    """Return a new path for a second copy of an object, which no prune that is under way can know."""
    return f"{object_path(name)}{SPARE_MARK}{secrets.token_hex(8)}"


def object_name(path: str) -> str:
    """Return the name of the object that a file holds, be it the first copy or a spare."""
    return path.rpartition("/")[2].partition(SPARE_MARK)[0]


def numbered_path(folder: str, number: int) -> str:
    return f"{folder}/{number:06d}.json"
