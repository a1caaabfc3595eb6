"""The one way in for a file that holds a single table: a power curve, a layout, speed-ups or a cleaning log."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from longwind.errors import LongwindError, SettingNeeded
from longwind.sources.files import SourceFile, unpack
from longwind.sources.kinds import Use, explained, require_use
from longwind.sources.limits import MIB, SizeLimit
from longwind.sources.tables.lines import with_cells_unwrapped
from longwind.sources.tables.sheet import NoTable
from longwind.sources.tables.workbooks import chosen_sheets, is_workbook, worksheets
from longwind.wording import joined

Contents = TypeVar("Contents")
Parser = Callable[[SourceFile, bool], Contents]
MAX_UNPACKED_BYTES = 256 * MIB  # of an archive, or of the XML in a workbook


@dataclass(frozen=True)
class SheetChoice:
    """The worksheet that the user chose, or None, and the name of the setting that chooses it, if there is one."""

    title: str | None = None
    key: str | None = None

    @property
    def remedy(self) -> str:
        return f"Set {self.key} to the right one." if self.key else "Save the right one as a file of its own."

    def refuse_for(self, file: SourceFile) -> None:
        """Refuse a chosen sheet, given a file that is not a workbook."""
        if self.title:
            raise SettingNeeded(f"{file.name} is not a workbook, so {self.key} has no effect. Remove it.")


@dataclass(frozen=True)
class Parsed(Generic[Contents]):
    """What was read from a table, with the file's format and notes that are worded to follow the file's name."""

    contents: Contents
    format: str
    notes: tuple[str, ...] = ()


def unpacked(file: SourceFile) -> list[SourceFile]:
    """Return the files in an archive, or else the file itself."""
    members = list(unpack(file, max_bytes=MAX_UNPACKED_BYTES))
    if not members:
        raise LongwindError(f"{file.name} is an empty archive. Export it again.")
    return members


def only_member(file: SourceFile, members: list[SourceFile], limit: SizeLimit) -> SourceFile:
    """Return the one file that `unpacked` found, and refuse an archive of several."""
    if len(members) > 1:
        raise SettingNeeded(f"{file.name} is an archive of {len(members)} files. Unpack it, and name the one to read.")
    limit.check(members[0].name, len(members[0].data))
    return members[0]


def read_single_table(
    file: SourceFile, use: Use, parse: Parser[Contents], sheet: SheetChoice, needs_header: bool = False
) -> Parsed[Contents]:
    """Parse an unpacked text file, or the one sheet of a workbook that holds the table.

    `parse` is given delimited text, and whether the table must have a header. It raises `NoTable` if the text is not
    the table that it looks for.
    """
    if is_workbook(file):
        return _read_workbook(file, use, parse, sheet, needs_header)
    require_use(file, use)
    sheet.refuse_for(file)
    try:
        return Parsed(parse(with_cells_unwrapped(file), needs_header), "delimited")
    except LongwindError as error:
        raise explained(error, file, use) from None


def _read_workbook(
    file: SourceFile, use: Use, parse: Parser[Contents], sheet: SheetChoice, needs_header: bool
) -> Parsed[Contents]:
    sheets = {
        title: text
        for title, text in chosen_sheets(file, worksheets(file, as_shown=True), sheet.title).items()
        if text.data.strip()
    }
    found: dict[str, Contents | LongwindError] = {}
    for title, text in sheets.items():
        try:
            # Among several sheets, numbers without a header are more likely to be notes than the table.
            found[title] = parse(text, needs_header or len(sheets) > 1)
        except NoTable as error:
            if len(sheets) == 1:
                raise explained(error, text, use) from None
        except LongwindError as error:
            found[title] = error
    if not found:
        raise NoTable(f"{file.name} has no sheet that holds {use.noun} under a header. {sheet.remedy}")
    if len(found) > 1:
        raise SettingNeeded(f"{file.name} may hold {use.noun} on the sheets {joined(found)}. {sheet.remedy}")
    ((title, contents),) = found.items()
    if isinstance(contents, LongwindError):
        raise contents
    notes = [f"of its sheets, '{title}' was read."] if len(sheets) > 1 else []
    if hidden := sheets[title].hidden_rows:
        notes.append(f"hidden rows count like the others. It has {len(hidden)}, starting at row {hidden[0]}.")
    return Parsed(contents, "excel", tuple(notes))
