"""The checks that every source must pass, for use in its own tests."""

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
    """Assert that a registered source reads `sample` as Longwind expects, and return the record."""
    options = options or ReadOptions()
    data = sample.read_bytes()

    def load(*contents: bytes) -> Record:
        return read_files([SourceFile(f"sample-{n}", each) for n, each in enumerate(contents)], options, "sample")

    assert source_for(SourceFile("renamed", data)).name == source.name, "not registered, or not chosen by content"
    if source.name != "delimited":
        for foreign in (b"", b"\x00\xff\xfe\x01", _PLAIN_CSV):
            assert not source.recognises(SourceFile(sample.name, foreign)), f"claims {foreign!r}"
    record = load(data)
    index = record.frame.index
    assert str(index.tz) == "UTC", "no zone: state it in the table, or pass one in the options"
    assert index.is_unique and index.is_monotonic_increasing
    for channel in record.channels:
        low, high = PHYSICAL_RANGE[channel.quantity]
        values = record.frame[channel.name].dropna()
        assert values.between(low, high).all(), f"{channel.name} is out of range: check units and missing codes"
    assert any(np.isfinite(record.frame[channel.name]).any() for channel in record.of("speed")), "no speeds"
    for same in ([gzip.compress(data)], [data, b"", data]):
        pd.testing.assert_frame_equal(load(*same).frame, record.frame)
    for length in np.linspace(1, len(data) - 1, 12).astype(int):
        try:
            load(data[:length])
        except LongwindError as refusal:  # any other exception would reach the user as a traceback
            assert "sample" in str(refusal), f"the refusal does not name the file: {refusal}"
    return record
