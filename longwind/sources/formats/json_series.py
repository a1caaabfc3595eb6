"""The functions that the JSON formats share."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from longwind.errors import LongwindError
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import identify_column
from longwind.sources.options import ReadOptions
from longwind.sources.record import Column, Table


def is_json(file: SourceFile) -> bool:
    """Return whether the file starts like a JSON object or array."""
    return file.head.lstrip()[:1] in ("{", "[")


@contextmanager
def open_json(file: SourceFile, service: str) -> Iterator[Any]:
    """Yield the parsed file, and turn a missing or malformed entry met inside the block into a `LongwindError`."""
    try:
        yield json.loads(file.text)
    except LongwindError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, StopIteration) as error:
        raise LongwindError(
            f"{file.name} is not a complete reply of hourly data from {service} ({error!r}). Fetch it again."
        ) from None


def table_from_series(
    stamps: Any, series: Mapping[str, Sequence[Any]], units: Mapping[str, str], options: ReadOptions
) -> Table:
    """Return a table from lists of values and their units, both by name."""
    table = Table(stamps, [])
    for name, values in series.items():
        if found := identify_column(name, units.get(name), options):
            channel, unit = found
            table.columns.append(Column(channel, np.array(values, dtype=float).reshape(len(stamps)), unit))
        else:
            table.other_columns.append(name)
    return table
