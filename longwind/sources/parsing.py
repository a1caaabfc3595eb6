"""Unpacking one file, and reading each table in it by its format."""

from dataclasses import dataclass, field
from pathlib import Path

from longwind.sources.files import SourceFile, unpack
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import source_for
from longwind.sources.tables.sheet import NoTable
from longwind.wording import count_of


@dataclass
class Parsed:
    """What has been read from a file, or from several.

    Attributes:
        tables: Each table with the name of its file, which may be a member of an archive.
        formats: The name of each table's format.
        skipped: Why each file without data was skipped.
        histories: The stations' histories so far, which the files after them are read with.
    """

    tables: list[tuple[str, Table]] = field(default_factory=list)
    formats: list[str] = field(default_factory=list)
    skipped: list[NoTable] = field(default_factory=list)
    histories: tuple[SourceFile, ...] = ()

    def add(self, outer: SourceFile, options: ReadOptions) -> None:
        """Read one more file."""
        for file in unpack(outer):
            # DWD's archives hold the station's history before its data.
            if Path(file.name).name.startswith("Metadaten_"):
                self.histories += (file,)
                continue
            try:
                if not file.data or file.data.isspace():
                    raise NoTable(f"{file.name} is empty. Fetch or export it again.")
                file.companions = self.histories
                source = source_for(file, options.format)
                table = source.read(file, options)
                if not len(table.stamps):
                    raise NoTable(f"{file.name} has a header but no rows. Fetch or export it again.")
            except NoTable as error:
                self.skipped.append(error)
                continue
            self.tables.append((file.name, table))
            self.formats.append(source.name)


def skipped_files_notes(reasons: list[str]) -> list[str]:
    """Return the note about the files that held no data, if there were any."""
    if len(reasons) < 2:
        return [f"One file without data was skipped: {reason}" for reason in reasons]
    return [f"{count_of(len(reasons), 'file')} without data were skipped, starting with this one: {reasons[0]}"]
