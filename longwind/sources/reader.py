"""Reading all of a source's files into one record."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from longwind.errors import LongwindError
from longwind.sources.assembly.records import assemble
from longwind.sources.files import SourceFile, find_files, read_bytes, unpack
from longwind.sources.options import ReadOptions
from longwind.sources.record import Record, Table
from longwind.sources.registry import source_for
from longwind.sources.tables.sheet import NoTable
from longwind.wording import count_of


def read(path: str | Path, options: ReadOptions | None = None, *, folder: Path | None = None) -> Record:
    """Read wind data from a file, a folder or a glob into one record.

    Each file's format is recognised by its content, unless the options name one. `longwind.read` is the same function
    with the options as keywords.

    Args:
        path: A file, a folder (which is searched recursively) or a glob pattern.
        options: The settings for whatever the files leave open. By default there are none.
        folder: The folder that `path` is relative to. By default it is the working directory.

    Returns:
        The record, with the checksum of each file. Its index is in UTC, or naive if neither the files nor the options
        give a time zone.

    Raises:
        LongwindError: If the files are missing, cannot be read or hold no wind speed.
    """
    options = options or ReadOptions()
    checksums: dict[str, str] = {}

    def files() -> Iterable[SourceFile]:
        for file in find_files(path, folder):
            data, name = read_bytes(file), file_label(file, folder)
            checksums[name] = hashlib.sha256(data).hexdigest()
            yield SourceFile(name, data, options.encoding)

    record = read_files(files(), options, str(path))
    record.files = checksums
    return record


def file_label(path: Path, folder: Path | None) -> str:
    """Return a file's name for messages and checksums: its path, relative to `folder` if it lies inside it."""
    inside = folder is not None and path.absolute().is_relative_to(folder.absolute())
    return Path(os.path.relpath(path, folder) if inside else path).as_posix()


def read_files(files: Iterable[SourceFile], options: ReadOptions, label: str) -> Record:
    """Unpack and read files that are in memory, and merge them into one record. `label` names them in messages.

    A file without data is skipped with a note, unless no file has any.
    """
    tables: list[tuple[str, Table]] = []
    formats: dict[str, None] = {}
    skipped: list[NoTable] = []
    histories: tuple[SourceFile, ...] = ()
    for file in (inner for outer in files for inner in unpack(outer)):
        # DWD's archives hold the station's history before its data.
        if Path(file.name).name.startswith("Metadaten_"):
            histories += (file,)
            continue
        try:
            if not file.data or file.data.isspace():
                raise NoTable(f"{file.name} is empty. Fetch or export it again.")
            file.companions = histories
            source = source_for(file, options.format)
            table = source.read(file, options)
            if not len(table.stamps):
                raise NoTable(f"{file.name} has a header but no rows. Fetch or export it again.")
        except NoTable as error:
            skipped.append(error)
            continue
        tables.append((file.name, table))
        formats[source.name] = None
    if not tables:
        raise skipped[0] if skipped else LongwindError(f"{label} holds no data. Check the path.")
    record = assemble(tables, options, label)
    record.format = " + ".join(formats)
    if skipped:
        record.notes.append(_skipped_files_note(skipped))
    return record


def _skipped_files_note(errors: list[NoTable]) -> str:
    if len(errors) == 1:
        return f"One file without data was skipped: {errors[0]}"
    return f"{count_of(len(errors), 'file')} without data were skipped, starting with this one: {errors[0]}"
