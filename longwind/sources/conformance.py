"""The conformance checks that every file format must pass, for a plug-in to call in its own tests."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.reader import read_files
from longwind.sources.record import PHYSICAL_RANGE, Record
from longwind.sources.registry import Source, source_for

_PLAIN_CSV = b"time,speed,direction\n2020-01-01 00:00,5.0,180\n"


def check_source(source: Source, sample: Path, options: ReadOptions | None = None) -> Record:
    """Check that a file format reads a sample as Longwind expects.

    The format must be registered, must recognise the sample by its content, and must not claim empty, binary or plain
    CSV files. The record must be in UTC, hold a wind speed, and have every value in its physical range. The sample must
    read the same when it is gzipped or given twice. A truncated copy must be read, or else refused with a
    `LongwindError` that names the file.

    Args:
        source: An instance of the format.
        sample: The path of a small, valid file in that format.
        options: The reading options that the sample needs, such as a time zone. By default there are none.

    Returns:
        The record that was read from the sample, for the test's own assertions.

    Raises:
        AssertionError: If a check fails.
        LongwindError: If the sample itself cannot be read.
    """
    options = options or ReadOptions()
    data = sample.read_bytes()

    def load(*contents: bytes) -> Record:
        files = [SourceFile(f"sample-{number}", content) for number, content in enumerate(contents)]
        return read_files(files, options, "sample")

    assert source_for(SourceFile("renamed", data)).name == source.name, (
        "The format is not registered, or does not recognise the sample by its content."
    )
    if source.name != "delimited":
        for unrelated in (b"", b"\x00\xff\xfe\x01", _PLAIN_CSV):
            assert not source.recognises(SourceFile(sample.name, unrelated)), (
                f"The format claims a file that is not its own: {unrelated!r}"
            )
    record = load(data)
    index = record.frame.index
    assert str(index.tz) == "UTC", "The time zone is unknown. State it in the table, or pass one in the options."
    assert index.is_unique and index.is_monotonic_increasing
    for channel in record.channels:
        low, high = PHYSICAL_RANGE[channel.quantity]
        values = record.frame[channel.name].dropna()
        assert values.between(low, high).all(), (
            f"{channel.name} is out of range. Check its unit and missing-value codes."
        )
    assert any(np.isfinite(record.frame[channel.name]).any() for channel in record.of("speed")), (
        "The record holds no wind speeds."
    )
    for equivalent in ([gzip.compress(data)], [data, b"", data]):
        pd.testing.assert_frame_equal(load(*equivalent).frame, record.frame)
    for length in np.linspace(1, len(data) - 1, 12).astype(int):
        try:
            load(data[:length])
        except LongwindError as error:  # any other exception would reach the user as a traceback
            assert "sample" in str(error), f"The error does not name the file: {error}"
    return record
