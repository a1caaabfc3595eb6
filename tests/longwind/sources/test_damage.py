"""A damaged file is either read or refused, and never ends in a traceback."""

import random

import pytest

from longwind import LongwindError
from longwind.sources import ReadOptions, SourceFile
from longwind.sources.reader import read_files
from tests.damage import corrupted, cut, shuffled
from tests.longwind.sources.samples import SAMPLES, ZONELESS

TRIES = 25


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("damage", [cut, shuffled, corrupted])
def test_damage_is_read_or_refused_by_name(name, damage):
    options, rng = ReadOptions(timezone="UTC" if name in ZONELESS else None), random.Random(name)
    text, (_, speed, _, _) = SAMPLES[name]
    for _ in range(TRIES):
        data = damage(text.encode(), rng)
        try:
            record = read_files([SourceFile("sample", data)], options, "sample")
        except LongwindError as error:
            assert "sample" in str(error), data
            continue
        assert record.frame.index.is_unique and record.frame.index.is_monotonic_increasing, data
        if damage is cut and len(record.frame) > 1 and record.format == name:  # the first row is then intact
            assert record.frame[record.of("speed")[0].name].iloc[0] == pytest.approx(speed), data
