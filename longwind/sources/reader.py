"""Reading all of a source's files into one record."""

from collections.abc import Iterable
from pathlib import Path

from longwind.errors import LongwindError
from longwind.sources.assembly.records import assemble
from longwind.sources.files import SourceFile
from longwind.sources.gathering import gather
from longwind.sources.options import ReadOptions
from longwind.sources.parsing import Parsed, skipped_files_notes
from longwind.sources.record import Record
from longwind.sources.transports.address import PullOptions


def read(path: str | Path, options: ReadOptions | None = None, *, folder: Path | None = None) -> Record:
    """Read wind data from a file, a folder, a glob or a URL into one record.

    Each file's format is recognised by its content, unless the options name one. `longwind.read` is the same function
    with the options as keywords.

    Args:
        path: A file, a folder (which is searched recursively), a glob pattern, or the URL of any of them.
        options: The settings for whatever the files leave open. By default there are none.
        folder: The folder that `path` is relative to. By default it is the working directory.

    Returns:
        The record, with the checksum of each file. Its index is in UTC, or naive if neither the files nor the options
        give a time zone.

    Raises:
        LongwindError: If the files are missing, cannot be read or hold no wind speed.
    """
    settings, path = PullOptions.of(options or ReadOptions()), str(path)
    settings.check_path(path)
    gathered = gather(path, settings, folder, strict=True)
    set_aside = [f"Set aside: {file.reason}" for file in gathered.set_aside]
    gathered.record.notes += [*set_aside, *gathered.warnings, *gathered.remarks]
    return gathered.record


def read_files(files: Iterable[SourceFile], options: ReadOptions, label: str) -> Record:
    """Unpack and read files that are in memory, and merge them into one record. `label` names them in messages.

    A file without data is skipped with a note, unless no file has any.
    """
    parsed = Parsed()
    for file in files:
        parsed.add(file, options)
    if not parsed.tables:
        raise parsed.skipped[0] if parsed.skipped else LongwindError(f"{label} holds no data. Check the path.")
    record = assemble(parsed.tables, options, label)
    record.format = " + ".join(dict.fromkeys(parsed.formats))
    record.notes += skipped_files_notes(list(map(str, parsed.skipped)))
    return record
