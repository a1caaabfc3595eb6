import re

import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longwind.sources import Channel, Record
from storage.records import load_record, record_objects, save_record
from storage.store import FORMAT, DamagedFileError, Store, StoreError, object_path, slug
from tests.weather import region

CHANNELS = [Channel("speed", "speed", 80), Channel("direction", "direction", 78)]


def test_a_record_is_loaded_unchanged_and_a_longer_one_adds_only_its_last_year(store):
    wind = region(4)[0].set_axis(region(4)[0].index.as_unit("us"))
    wind.iloc[5:9] = float("nan")
    shorter, longer = (save_record(store, Record(frame, CHANNELS, "test")) for frame in (wind.iloc[:-24], wind))
    loaded = load_record(store, longer)
    pd.testing.assert_frame_equal(loaded.frame, wind, check_freq=False)
    assert loaded.channels == CHANNELS
    added = set(record_objects(store, longer)) - set(record_objects(store, shorter))
    assert sorted(name.partition(".")[2] for name in added) == ["json", "parquet"]


def test_any_parquet_reader_finds_the_declared_schema(tmp_path):
    name = save_record(store := Store(tmp_path), Record(region(1)[0], CHANNELS, "test"))
    schema = pq.read_schema(tmp_path / object_path(record_objects(store, name)[1]))
    assert str(schema.field("time").type) == "timestamp[us, tz=UTC]"
    assert schema.field("speed").metadata[b"height_m"] == b"80"


def test_a_damaged_object_is_refused_and_repaired_by_the_next_put(store):
    name = store.put(b"wind", ".bin")
    store.write(object_path(name), b"wand")
    with pytest.raises(DamagedFileError, match="checksum"):
        store.get(name)
    assert store.get(store.put(b"wind", ".bin")) == b"wind"


def test_an_exclusive_write_never_replaces_a_file(store):
    store.write("claim", b"first", exclusive=True)
    with pytest.raises(FileExistsError):
        store.write("claim", b"second", exclusive=True)
    assert store.read("claim") == b"first"


def test_a_newer_format_is_refused(store):
    store.put(b"wind", ".bin")
    assert Store(store.address()).read("format.json") == b'{"format": %d}\n' % FORMAT
    store.write("format.json", b'{"format": %d}' % (FORMAT + 1))
    with pytest.raises(StoreError, match="Upgrade Longwind"):
        Store(store.address())


def test_a_login_in_the_address_is_refused_without_showing_it():
    with pytest.raises(StoreError) as refusal:
        Store("s3://user:hush@bucket/store")
    assert "hush" not in str(refusal.value)


@given(st.text(min_size=1, max_size=60) | st.sampled_from(["..", "../up", "con", "Hill", "a/b", "hill "]))
def test_every_name_gets_a_safe_folder_of_its_own(name):
    assert re.fullmatch(r"[a-z0-9][a-z0-9-]{0,60}", slug(name)) and slug(name) != "con"
    assert len({slug(variant) for variant in (name, name + " ", name + "A", name + "a")}) == 4
