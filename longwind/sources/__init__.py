"""Readers of wind data files, and clients of data services.

Every reader and client gives a `Record` in UTC and in Longwind's units. To add a file format, subclass `Source`.
"""

from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.reader import read
from longwind.sources.record import Channel, Column, Record, Table
from longwind.sources.registry import Source

__all__ = ["Channel", "Column", "ReadOptions", "Record", "Source", "SourceFile", "Table", "read"]
