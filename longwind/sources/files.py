"""Finding a source's files, unpacking them and decoding their text."""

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
from longwind.sources.limits import (
    MAX_FILE_BYTES,
    MAX_FILES,
    MAX_PACKING_RATIO,
    MIB,
    MIN_UNPACKED_BYTES,
    RECORD,
    SizeLimit,
)

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_HEAD_BYTES = 65536
ARCHIVE_SIGNATURES = (b"\x1f\x8b", b"PK\x03\x04")  # gzip, and zip with at least one file


def _decode_as_cp1252(error: Any) -> tuple[str, int]:
    """Decode bytes that are not valid UTF-8 as Windows-1252.

    Digits and dates are the same in every legacy code page, so only names could come out wrong.
    """
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("longwind-legacy", _decode_as_cp1252)


@dataclass
class SourceFile:
    """One input file, held in memory.

    A file that is passed to a `Source` has already been unpacked from any gzip or zip archive.

    Attributes:
        name: The name to use in messages. A member of a zip archive is named `archive.zip/member.csv`.
        data: The file's bytes.
        encoding: The text encoding that the user set. A byte-order mark, or text that is plainly UTF-16, overrides it.
            None means UTF-8, with any invalid bytes read as Windows-1252.
        companions: The station history files (DWD's `Metadaten_*`) that precede it in the same archive or folder.
    """

    name: str
    data: bytes
    encoding: str | None = None
    companions: tuple["SourceFile", ...] = ()

    @cached_property
    def utf8(self) -> bytes:
        """Return the whole file as UTF-8 bytes with Unix line endings.

        A file that is already plain ASCII with such line endings is not copied.

        Raises:
            LongwindError: If the bytes are not valid in the file's encoding.
        """
        data = self.data
        if not data.isascii() or b"\0" in data:
            data = self._decode(data).replace("\0", "").replace("\ufeff", "").encode(errors="replace")
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return data.replace(b"\x1a", b"")

    @property
    def text(self) -> str:
        """Return the whole file as text with Unix line endings.

        Raises:
            LongwindError: If the bytes are not valid in the file's encoding.
        """
        return self.utf8.decode()

    @cached_property
    def head(self) -> str:
        """Return the first 64 KiB as lower-case text, for recognising the format. Invalid bytes are replaced."""
        return self._decode(self.data[:_HEAD_BYTES], lenient=True).lstrip("\ufeff").lower()

    def _decode(self, data: bytes, lenient: bool = False) -> str:
        detected = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
        sample = data[:400]
        # In UTF-16 without a byte-order mark, every other byte of ASCII text is zero.
        if not detected and max(sample[0::2].count(0), sample[1::2].count(0)) > 0.4 * len(sample):
            detected = "utf-16-le" if sample[1::2].count(0) > sample[0::2].count(0) else "utf-16-be"
        encoding = detected or self.encoding or "utf-8"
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
    """Return the files that a path, a folder or a glob names, sorted by name. The path is relative to `folder`."""
    try:
        return _find_files(pattern, folder or Path())
    except LongwindError:
        raise
    except (OSError, ValueError, RuntimeError) as error:  # too long a name, a null byte, or an unknown ~user
        cause = getattr(error, "strerror", None) or error
        raise SettingNeeded(f"{str(pattern)[:200]!r} is not a valid path ({cause}). Correct it.") from None


def _find_files(pattern: str | Path, folder: Path) -> list[Path]:
    path = folder / Path(pattern).expanduser()
    if not path.exists() and "\\" in str(pattern):
        return find_files(str(pattern).replace("\\", "/"), folder)
    matches = [path]
    if not path.exists():
        matches = [folder / name for name in glob.glob(str(pattern), root_dir=folder, recursive=True)]  # noqa: PTH207
    found = [match for match in matches if match.is_file()]
    for directory in matches:
        if directory.is_dir():
            found += [
                file for file in directory.rglob("*") if file.is_file() and not _is_hidden(file.relative_to(directory))
            ]
    if not found:
        cause = "holds no files" if path.is_dir() else "does not exist"
        raise SettingNeeded(f"{path} {cause}. Check the path; in a site file it is relative to that file.")
    if len(found) > MAX_FILES:
        raise LongwindError(
            f"{path} holds {len(found):,} files, over the limit of {MAX_FILES:,}. Give a narrower path."
        )
    return sorted(set(found))


def find_single_file(name: str, folder: Path | None = None) -> Path:
    """Return the one file that a setting names, and refuse a name that matches several."""
    first, *more = find_files(name, folder)
    if more:
        raise SettingNeeded(f"{name} matches {len(more) + 1} files. Name exactly one.")
    return first


def read_single_file(name: str, limit: SizeLimit, folder: Path | None = None) -> SourceFile:
    """Read the one file that a setting names, refusing it if it is over `limit` or if several files match."""
    return SourceFile(name, read_bytes(find_single_file(name, folder), limit))


def file_checksum(name: str, folder: Path) -> str | None:
    """Return the SHA-256 of the file that a setting names, or of the checksums of several.

    It is None if they have gone, or are too large to read every night.
    """
    with suppress(LongwindError, OSError):
        paths = find_files(name, folder)
        if sum(path.stat().st_size for path in paths) <= MAX_FILE_BYTES:
            checksums = list(map(_sha256_of, paths))
            return checksums[0] if len(paths) == 1 else hashlib.sha256("".join(checksums).encode()).hexdigest()
    return None


def _sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)


def is_unfinished(name: str) -> bool:
    """Return whether a file has the name that programs give it while they upload or download it."""
    return name.lower().endswith((".part", ".partial", ".filepart", ".crdownload", ".uploading", ".tmp"))


def read_head(path: Path) -> bytes:
    """Return a file's first 64 KiB, which is enough to recognise its format."""
    try:
        with path.open("rb") as stream:
            return stream.read(_HEAD_BYTES)
    except OSError as error:
        raise _unreadable_error(path, error) from None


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
        raise _unreadable_error(path, error) from None
    raise LongwindError(f"{path} keeps changing while it is being read. Run again once it has been written.")


def _unreadable_error(path: Path, error: OSError) -> SettingNeeded:
    return SettingNeeded(f"{path} cannot be read: {error.strerror}. Check the path and its permissions.")


def unpack(file: SourceFile, depth: int = 0, max_bytes: int = MAX_FILE_BYTES) -> Iterator[SourceFile]:
    """Yield the files inside a gzip or zip archive. Any other file, or an Excel workbook, is yielded as it is."""
    is_gzip, is_zip = file.data.startswith(b"\x1f\x8b"), file.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    if not (is_gzip or is_zip):
        yield file
        return
    if depth >= 2:
        raise LongwindError(f"{file.name} is an archive nested inside two others. Unpack it first.")
    allowed_bytes = min(max_bytes, max(MAX_PACKING_RATIO * len(file.data), MIN_UNPACKED_BYTES))
    try:
        if is_gzip:
            data = _gunzip(file, allowed_bytes)
            if data is None:
                raise _too_large_error(file.name, max_bytes)
            yield from unpack(SourceFile(file.name, data, file.encoding), depth + 1, max_bytes)
            return
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            members = [member for member in archive.infolist() if member.filename and not member.is_dir()]
            if len(members) > MAX_FILES or sum(member.file_size for member in members) > allowed_bytes:
                raise _too_large_error(file.name, max_bytes)
            if "xl/workbook.xml" in archive.namelist():
                yield file
                return
            for member in sorted(members, key=lambda member: member.filename):
                if not _is_hidden(Path(member.filename)):
                    inner = SourceFile(f"{file.name}/{member.filename}", archive.read(member), file.encoding)
                    yield from unpack(inner, depth + 1, max_bytes)
    except LongwindError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise LongwindError(f"{file.name} cannot be unpacked ({error}). Fetch it again, without a password.") from None


def _gunzip(file: SourceFile, max_bytes: int) -> bytes | None:
    """Return the contents of a gzip file, or None if they are larger than `max_bytes`."""
    with gzip.GzipFile(fileobj=io.BytesIO(file.data)) as stream:
        # A gzip file does not reliably state its size, so measure it in a first pass that keeps nothing.
        while stream.read(2**22):
            if stream.tell() > max_bytes:
                return None
        stream.rewind()
        return stream.read()


def _too_large_error(name: str, max_bytes: int) -> LongwindError:
    return LongwindError(
        f"{name} is over the size limit. An archive may hold at most {MAX_FILES:,} files, and unpack to at most "
        f"{max_bytes // MIB:,} MiB and {MAX_PACKING_RATIO} times its packed size. Split it, or export only the "
        "data for this site."
    )
