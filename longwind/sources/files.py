"""Find a source's files, unpack them and decode their text."""

import codecs
import glob
import gzip
import hashlib
import io
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from longwind.errors import LongwindError, SettingNeeded
from longwind.sources.limits import MAX_FILE_BYTES, MAX_FILES, MAX_PACKING_RATIO, RECORD, SizeLimit

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_HEAD_BYTES = 65536


def _from_legacy(fault: Any) -> tuple[str, int]:
    """Digits and dates are the same in every legacy code page; only names could come out wrong."""
    return fault.object[fault.start : fault.end].decode("cp1252", "replace"), fault.end


codecs.register_error("longwind-legacy", _from_legacy)


@dataclass
class SourceFile:
    name: str
    data: bytes
    encoding: str | None = None
    companions: tuple["SourceFile", ...] = ()  # a station's history, from the same archive or folder

    @cached_property
    def utf8(self) -> bytes:
        """The whole file as UTF-8 with Unix line ends. A plain file is not copied."""
        data = self.data
        if not data.isascii() or b"\0" in data:
            data = self._decode(data).replace("\0", "").replace("\ufeff", "").encode(errors="replace")
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return data.replace(b"\x1a", b"")

    @property
    def text(self) -> str:
        return self.utf8.decode()

    @cached_property
    def head(self) -> str:
        """The start of the file in lower case, for recognition."""
        return self._decode(self.data[:_HEAD_BYTES], lenient=True).lstrip("\ufeff").lower()

    def _decode(self, data: bytes, lenient: bool = False) -> str:
        marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        sample = data[:400]
        if not marked and max(sample[0::2].count(0), sample[1::2].count(0)) > 0.4 * len(sample):
            marked = "utf-16-le" if sample[1::2].count(0) > sample[0::2].count(0) else "utf-16-be"
        encoding = marked or self.encoding or "utf-8"
        if encoding.startswith("utf-8"):
            return data.decode(encoding, "longwind-legacy")
        try:
            return data.decode(encoding, "replace" if lenient else "strict")
        except UnicodeDecodeError as error:
            raise LongwindError(
                f"{self.name}: byte {error.start} is not valid {encoding}. Export the file again, "
                "or set the right encoding."
            ) from None


def find_files(pattern: str | Path, folder: Path | None = None) -> list[Path]:
    """The files that a path, a folder or a glob names, relative to `folder`, in order of name."""
    try:
        return _find_files(pattern, folder or Path())
    except LongwindError:
        raise
    except (OSError, ValueError, RuntimeError) as error:  # too long a name, a null byte, or an unknown ~user
        cause = getattr(error, "strerror", None) or error
        raise SettingNeeded(f"{str(pattern)[:200]!r} cannot be a path ({cause}). Mend it.") from None


def _find_files(pattern: str | Path, folder: Path) -> list[Path]:
    path = folder / Path(pattern).expanduser()
    if not path.exists() and "\\" in str(pattern):
        return find_files(str(pattern).replace("\\", "/"), folder)
    matches = [path]
    if not path.exists():
        matches = [folder / name for name in glob.glob(str(pattern), root_dir=folder, recursive=True)]  # noqa: PTH207
    found = [each for each in matches if each.is_file()]
    for inner in (each for each in matches if each.is_dir()):
        found += [each for each in inner.rglob("*") if each.is_file() and not _hidden(each.relative_to(inner))]
    if not found:
        cause = "holds no files" if path.is_dir() else "does not exist"
        raise SettingNeeded(f"{path} {cause}. Check the path; in a site file it is relative to that file.")
    if len(found) > MAX_FILES:
        raise LongwindError(f"{path} holds {len(found)} files, over the limit of {MAX_FILES}. Narrow the path.")
    return sorted(set(found))


def open_one(name: str, limit: SizeLimit, folder: Path | None = None) -> SourceFile:
    """A small file that a setting names."""
    first, *more = find_files(name, folder)
    if more:
        raise SettingNeeded(f"{name} matches {len(more) + 1} files. Name exactly one.")
    return SourceFile(name, read_bytes(first, limit))


def file_checksum(name: str, folder: Path) -> str | None:
    """Return the SHA-256 of a file that a setting names, or None if it has gone or is too large to read every night."""
    with suppress(LongwindError, OSError):
        path = find_files(name, folder)[0]
        if path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _hidden(path: Path) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def read_head(path: Path) -> bytes:
    """Return as much of a file's start as is needed to tell its kind."""
    try:
        with path.open("rb") as stream:
            return stream.read(_HEAD_BYTES)
    except OSError as error:
        raise _unreadable(path, error) from None


def read_bytes(path: Path, limit: SizeLimit = RECORD) -> bytes:
    """Check the file's size, and return it as it was at one moment, even if a logger or a copy is writing to it."""
    try:
        for _ in range(5):
            before = path.stat()
            limit.check(path, before.st_size)
            data, after = path.read_bytes(), path.stat()
            if (before.st_mtime_ns, before.st_size) == (after.st_mtime_ns, len(data)):
                return data
            time.sleep(0.2)
    except OSError as error:
        raise _unreadable(path, error) from None
    raise LongwindError(f"{path} keeps changing while it is read. Run again when it is complete.")


def _unreadable(path: Path, error: OSError) -> SettingNeeded:
    return SettingNeeded(f"{path} cannot be read: {error.strerror}. Check the path and its permissions.")


def unpack(file: SourceFile, depth: int = 0) -> Iterator[SourceFile]:
    """The file itself, or what is in it if it is gzip or zip."""
    is_gzip, is_zip = file.data.startswith(b"\x1f\x8b"), file.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    if not (is_gzip or is_zip):
        yield file
        return
    if depth >= 2:
        raise LongwindError(f"{file.name} is an archive inside two others. Unpack it first.")
    allowance = min(MAX_FILE_BYTES, max(MAX_PACKING_RATIO * len(file.data), 2**24))
    try:
        if is_gzip:
            data = _gunzip(file, allowance)
            yield from unpack(SourceFile(file.name, data, file.encoding), depth + 1)
            return
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            members = [each for each in archive.infolist() if each.filename and not each.is_dir()]
            if len(members) > MAX_FILES or sum(each.file_size for each in members) > allowance:
                raise _too_large(file.name)
            if "xl/workbook.xml" in archive.namelist():
                yield file
                return
            for member in sorted(members, key=lambda each: each.filename):
                if not _hidden(Path(member.filename)):
                    inner = SourceFile(f"{file.name}/{member.filename}", archive.read(member), file.encoding)
                    yield from unpack(inner, depth + 1)
    except LongwindError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise LongwindError(f"{file.name} cannot be unpacked ({error}). Fetch it again, without a password.") from None


def _gunzip(file: SourceFile, allowance: int) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(file.data)) as stream:
        # Measured before it is kept, since a gzip file does not reliably state its size.
        while stream.read(2**22):
            if stream.tell() > allowance:
                raise _too_large(file.name)
        stream.rewind()
        return stream.read()


def _too_large(name: str) -> LongwindError:
    return LongwindError(
        f"{name} is over the size limit: {MAX_FILE_BYTES // 2**30} GiB, unpacked too, and at most "
        f"{MAX_PACKING_RATIO} times its packed size. Split it, or cut it down to the site and the wind."
    )
