"""What the JSON formats share."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from longwind.errors import LongwindError
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import identify
from longwind.sources.options import ReadOptions
from longwind.sources.record import Column, Table


def is_json(file: SourceFile) -> bool:
    return file.head.lstrip()[:1] in ("{", "[")


@contextmanager
def document(file: SourceFile, service: str) -> Iterator[Any]:
    """The parsed file. Anything missing from it, inside the block, becomes a plain refusal."""
    try:
        yield json.loads(file.text)
    except LongwindError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, StopIteration) as error:
        raise LongwindError(
            f"{file.name} is not a complete hourly {service} reply ({error!r}). Fetch it again."
        ) from None


def named_series(
    stamps: Any, series: Mapping[str, Sequence[Any]], units: Mapping[str, str], options: ReadOptions
) -> Table:
    table = Table(stamps, [])
    for name, values in series.items():
        if found := identify(name, units.get(name), options):
            table.columns.append(Column(found[0], np.array(values, dtype=float).reshape(len(stamps)), found[1]))
        else:
            table.other_columns.append(name)
    return table
