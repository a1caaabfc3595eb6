"""Recognition of proprietary binary formats, so that the error can say how to export them."""

import re
from pathlib import PurePosixPath

from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.sheet import NoTable

_BY_SUFFIX = {
    ".rld": ("NRG's raw logger data", "SymphoniePRO or NRG Cloud"),
    ".rwd": ("NRG's raw wind data", "Symphonie Data Retriever"),
    ".nsd": ("an NRG site database", "Symphonie Data Retriever"),
    ".ndf": ("a Nomad logger's data", "Nomad Desktop"),
    ".zph": ("a ZephIR or ZX LiDAR's binary data", "Waltz"),
    ".wnd": ("a Kintech logger's data", "Atlas"),
    ".windog": ("a Windographer workbook", "Windographer"),
    ".7z": ("a 7-Zip archive, as a WindCube writes", "7-Zip, by unpacking it"),
}
_CAMPBELL = ("Campbell Scientific's binary table (TOB)", "CardConvert, as TOA5")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")


class Closed(Source):
    """The proprietary formats that Longwind cannot read. Reading one raises an error that names the tool to use."""

    name = "closed"

    def recognises(self, file: SourceFile) -> bool:
        return _identify_format(file) is not None

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        description, tool = _identify_format(file) or ("in a closed format", "its maker's software")
        raise NoTable(f"{file.name} is {description}, which Longwind cannot read. Export it as text with {tool}.")


def _identify_format(file: SourceFile) -> tuple[str, str] | None:
    """Return a description of the format and the tool that exports it, or None for any other file.

    Most of these formats are unpublished, so a binary file is identified by its suffix.
    """
    if re.match(r'"tob[123]"', file.head):
        return _CAMPBELL
    kind = _BY_SUFFIX.get(PurePosixPath(file.name).suffix.lower())
    return kind if kind and _CONTROL.search(file.head[:4096]) else None
