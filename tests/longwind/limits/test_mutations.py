"""However a file is damaged, each of Longwind's parsers gives a result or a `LongwindError`, and nothing else."""

import random

import pytest

from longwind import LongwindError
from tests.damage import mutated
from tests.longwind.limits.parsers import PARSERS


@pytest.mark.parametrize("name", PARSERS)
@pytest.mark.parametrize(
    "seeds", [range(25), pytest.param(range(25, 1000), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_mutated_file_is_read_or_refused(name, seeds, tmp_path):
    (read, sample), path = PARSERS[name], tmp_path / "sample"
    path.write_bytes(sample)
    read(path)
    for seed in seeds:
        path.unlink()  # writing over a file makes some file systems wait for the disk
        path.write_bytes(data := mutated(sample, random.Random(f"{name} {seed}")))
        try:
            read(path)
        except LongwindError:
            pass
        except Exception as error:
            raise AssertionError(f"seed {seed}: {data[:2000]!r}") from error
