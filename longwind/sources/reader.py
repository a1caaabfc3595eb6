"""Read a source: all its files, into one record."""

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


def read(path: str | Path, options: ReadOptions | None = None, *, folder: Path | None = None) -> Record:
    """Read a file, a folder or a glob, relative to `folder`. Formats are recognised by content.

    The record's index is naive only if neither the files nor the options give a zone.
    """
    options = options or ReadOptions()
    checksums: dict[str, str] = {}

    def files() -> Iterable[SourceFile]:
        for each in find_files(path, folder):
            data, name = read_bytes(each), file_label(each, folder)
            checksums[name] = hashlib.sha256(data).hexdigest()
            yield SourceFile(name, data, options.encoding)

    record = read_files(files(), options, str(path))
    record.files = checksums
    return record


def file_label(path: Path, folder: Path | None) -> str:
    inside = folder is not None and path.absolute().is_relative_to(folder.absolute())
    return Path(os.path.relpath(path, folder) if inside else path).as_posix()


def read_files(files: Iterable[SourceFile], options: ReadOptions, label: str) -> Record:
    tables: list[tuple[str, Table]] = []
    formats: dict[str, None] = {}
    skipped: list[NoTable] = []
    histories: tuple[SourceFile, ...] = ()
    for file in (inner for outer in files for inner in unpack(outer)):
        if Path(file.name).name.startswith(
            "Metadaten_"
        ):  # the station history, which DWD's archives hold before the data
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
        except NoTable as refusal:
            skipped.append(refusal)
            continue
        tables.append((file.name, table))
        formats[source.name] = None
    if not tables:
        raise skipped[0] if skipped else LongwindError(f"{label} holds no data. Check the path.")
    record = assemble(tables, options, label)
    record.format = " + ".join(formats)
    if skipped:
        record.notes.append(f"{len(skipped)} file(s) without data were skipped. The first: {skipped[0]}")
    return record
