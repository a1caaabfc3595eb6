"""Readers of files and clients of services. Each yields a `Record` in Longwind's units and in UTC."""

from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.reader import read
from longwind.sources.record import Channel, Column, Record, Table
from longwind.sources.registry import Source

__all__ = ["Channel", "Column", "ReadOptions", "Record", "Source", "SourceFile", "Table", "read"]
