"""Files under a glob on any file system that fsspec has, such as S3."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import fsspec
from fsspec.utils import glob_translate

from longwind.errors import LongwindError, SettingNeeded
from longwind.sources.limits import MAX_LISTED_ENTRIES, MIB
from longwind.sources.transports.transport import Download, RemoteFile, Transport

Entry = dict[str, Any]  # of a listing, as fsspec gives it
MAX_DEPTH = 20  # of folders, since a server's links may lead in a circle
_CHANGES_WITH_CONTENT = ("ETag", "etag", "md5Hash", "generation")
_TIMES = ("mtime", "LastModified", "last_modified", "updated", "modify", "created")
_WILDCARD = re.compile(r"[*?\[]")


class FileSystem(Transport):
    """A file, a folder or a glob on one of fsspec's file systems. The login's further fields are its options."""

    fs: fsspec.AbstractFileSystem

    def connect(self) -> None:
        login, is_s3 = self.credentials, self.address.scheme in ("s3", "s3a")
        names = ("key", "secret") if is_s3 else ("username", "password")
        given = {name: value for name, value in zip(names, (login.user, login.password), strict=True) if value}
        try:
            fsspec.get_filesystem_class(self.address.scheme)
        except (ImportError, ValueError) as error:
            cure = "Install the extra: pip install '.[s3]'" if is_s3 else "Check its start, or install that package."
            raise SettingNeeded(f"{self.address} cannot be opened ({error}). {cure}") from None
        self.fs, _ = fsspec.core.url_to_fs(str(self.address), skip_instance_cache=True, **given | login.more)

    @property
    def pattern(self) -> str:
        """Return the address as a path on the file system."""
        return self.fs._strip_protocol(str(self.address))

    def files(self) -> list[RemoteFile]:
        self.fs.invalidate_cache()
        return sorted(map(self._describe, self._matches(self.pattern)), key=lambda file: file.name)

    def fetch(self, file: RemoteFile) -> bytes:
        download = Download(file.name)
        with self.fs.open(file.name, "rb") as stream:
            while block := stream.read(MIB):
                download.add(block)
        return download.data

    def list_folder(self, folder: str) -> list[Entry]:
        """Return a folder's entries, each with at least its `name` and its `type`."""
        return self.fs.ls(folder, detail=True)

    def entry_of(self, path: str) -> Entry:
        """Return the entry of one file or folder."""
        return self.fs.info(path)

    def _matches(self, pattern: str) -> Iterator[Entry]:
        """Yield the matching files. fsspec's own glob would take a folder that it cannot list for an empty one."""
        if not _WILDCARD.search(pattern):
            if (entry := self.entry_of(pattern))["type"] != "directory":
                yield entry
                return
            pattern = f"{pattern.rstrip('/')}/**"
        fixed = _WILDCARD.split(pattern, maxsplit=1)[0]
        start = fixed[: fixed.rfind("/") + 1]
        parts = pattern.removeprefix(start).split("/")
        # Each folder to list, with the parts of the pattern that are left for what lies in it.
        pending, listed = [(start.rstrip("/") or start or ".", parts, 0)], 0
        while pending:
            folder, parts, depth = pending.pop()
            entries = self.list_folder(folder)
            if (listed := listed + len(entries)) > MAX_LISTED_ENTRIES or depth > MAX_DEPTH:
                raise LongwindError(
                    f"{self.address} is over the limit of {MAX_LISTED_ENTRIES:,} files and folders, {MAX_DEPTH} deep. "
                    "Give a narrower path."
                )
            for entry in entries:
                path = entry["name"].rstrip("/")
                if path == folder.rstrip("/") or path.rpartition("/")[2].startswith((".", "~$")):
                    continue
                for rest in _rests(parts, path.rpartition("/")[2], is_folder=entry["type"] == "directory"):
                    if entry["type"] == "directory":
                        pending.append((path, rest or ["**"], depth + 1))
                    elif not rest:
                        yield from self._as_file(entry)

    def _as_file(self, entry: Entry) -> Iterator[Entry]:
        """Yield the entry of a file, or of the file that a link leads to."""
        if entry["type"] == "link":
            with suppress(FileNotFoundError):
                entry = self.entry_of(entry["name"])
        if entry["type"] == "file":
            yield entry

    @staticmethod
    def _describe(entry: Entry) -> RemoteFile:
        mark = next((entry[key] for key in (*_CHANGES_WITH_CONTENT, *_TIMES) if entry.get(key)), None)
        modified = next((entry[key] for key in _TIMES if entry.get(key)), None)
        if isinstance(modified, float | int):
            modified = datetime.fromtimestamp(modified, UTC)
        return RemoteFile(
            name=entry["name"],
            version=f"{entry.get('size')} {mark}" if mark else None,
            size=entry.get("size"),
            modified=modified if isinstance(modified, datetime) and modified.tzinfo else None,
        )


def _rests(parts: list[str], name: str, is_folder: bool) -> list[list[str]]:
    """Return what is left of a pattern after a file's or a folder's name, for each way in which it matches."""
    first, *rest = parts
    if first != "**":
        return [rest] if re.fullmatch(glob_translate(first), name) else []
    if not rest:
        return [[]]
    return [*([parts] if is_folder else []), *_rests(rest, name, is_folder)]
