import io
import json
import zipfile

import pytest

from longwind.report import hourly_files
from storage import audit, packing
from storage.pruning import prune
from storage.store import DamagedFileError, Store, sha256
from storage.versions import Versions
from tests.storage.publishing import bulky_files, files_of, hourly_tables, publish


@pytest.fixture
def versions(tmp_path):
    for level in (1, 2, 3):
        publish(store := Store(tmp_path), level=level, bulky=True)
    return Versions(store, "hill")


def in_folder(versions, number):
    folder = versions.path(versions.entry(number).version)
    names = set(versions.store.names(folder)) - {"manifest.json"}
    return {name: versions.store.read(f"{folder}/{name}") for name in names}


def pack_all(versions):
    return prune(versions.store, "hill", None, pack=True)


def faults(versions):
    return " ".join(audit.verify(versions.store, "hill")["faults"])


def path_of(versions, number, file):
    return versions.path(versions.entry(number).version, file)


def test_nothing_is_packed_or_written_twice_unless_asked(versions):
    prune(versions.store, "hill", keep=3)
    assert [in_folder(versions, level) for level in (1, 2, 3)] == [files_of(level, bulky=True) for level in (1, 2, 3)]


def test_packing_spares_the_newest_and_the_pinned_and_a_pin_brings_the_files_back(store):
    first, second, _ = (publish(store, level=level, bulky=True)[0] for level in (1, 2, 3))
    versions = Versions(store, "hill")
    versions.pin(first, "To the bank")
    assert [pack_all(versions)["packed_versions"] for _ in range(2)] == [1, 0]
    assert set(in_folder(versions, 2)) == {*files_of(2), "hourly.pack"}
    assert all(in_folder(versions, level) == files_of(level, bulky=True) for level in (1, 3))
    assert files_of(2, bulky=True).items() <= versions.files(second).items() and not faults(versions)
    versions.pin(second, "To the other bank")
    assert files_of(2, bulky=True).items() <= in_folder(versions, 2).items() and not faults(versions)


@pytest.mark.parametrize("level", [0.01, 1, 9])
def test_a_year_comes_back_byte_for_byte_from_a_pack_that_states_its_parameters(level):
    files = hourly_tables(8760, level).files()
    packed = packing.pack(files, {name: sha256(data) for name, data in files.items()})
    assert packing.unpack(packed)[0] == files and len(packed) < sum(map(len, files.values())) / 3
    stated = json.loads(zipfile.ZipFile(io.BytesIO(packed)).read("pack.json"))
    assert stated["format"] == 2
    assert stated["tables"]["farm_power"]["columns"]["after_wakes_kw"]["sorted_by"][0]["bin_width"] == 3


def test_an_edit_to_the_packers_constants_changes_no_packed_version(versions, monkeypatch):
    pack_all(versions)
    monkeypatch.setattr(packing, "_SECTOR_DEG", 10)
    assert bulky_files(1).items() <= versions.files(versions.entry(1)).items()


def test_a_decoder_that_gives_other_values_is_caught_by_every_reader(versions, monkeypatch):
    pack_all(versions)
    order = packing._row_order
    monkeypatch.setattr(packing, "_row_order", lambda keys, *rest: order(keys[-1:], *rest))
    assert "other values for farm_power.parquet" in faults(versions)
    with pytest.raises(DamagedFileError, match="other values"):
        versions.file(versions.entry(1), "hourly.csv.gz")


def test_the_originals_stay_if_the_pack_would_not_give_them_back(versions, monkeypatch):
    compress = packing._compress
    monkeypatch.setattr(packing, "_compress", lambda steps: compress(steps + 1))
    with pytest.raises(DamagedFileError, match="left as it is"):
        pack_all(versions)
    assert in_folder(versions, 1) == files_of(1, bulky=True)


def test_a_damaged_file_is_not_packed_and_does_not_stop_the_other_versions(versions):
    versions.store.write(path_of(versions, 1, "resource.wrg"), b"edited")
    with pytest.raises(DamagedFileError, match=r"resource\.wrg does not match"):
        pack_all(versions)
    assert "hourly.pack" not in in_folder(versions, 1) and "hourly.pack" in in_folder(versions, 2)


@pytest.mark.parametrize("damage", ["a byte", "cut", "longer", "lost", "another version's"])
def test_verify_names_a_pack_that_is_not_as_it_was_written(versions, damage):
    pack_all(versions)
    store, path = versions.store, path_of(versions, 1, "hourly.pack")
    data = store.read(path)
    damaged = {
        "a byte": data[:10] + b"\x01" + data[11:],  # in a date that zip itself does not check
        "cut": data[:-200],
        "longer": data + b"\0",
        "another version's": store.read(path_of(versions, 2, "hourly.pack")),
    }
    if damage == "lost":
        store.remove(path)
    else:
        store.write(path, damaged[damage])
    assert path in faults(versions)


def test_a_file_that_is_edited_in_a_packed_version_is_a_fault(versions):
    pack_all(versions)
    versions.store.write(path_of(versions, 1, "long_term.parquet"), bulky_files(2)["long_term.parquet"])
    assert "long_term.parquet does not match" in faults(versions)


def test_files_that_a_newer_library_restores_in_other_bytes_still_verify(versions, monkeypatch):
    pack_all(versions)
    monkeypatch.setattr(
        packing, "to_parquet_bytes", lambda frame: frame.rename_axis("time").to_parquet(compression="snappy")
    )
    versions.pin(first := versions.entry(1), "To the bank")
    restored = in_folder(versions, 1)["farm_power.parquet"]
    monkeypatch.setattr(packing, "to_parquet_bytes", hourly_files.to_parquet_bytes)
    assert restored != bulky_files(1)["farm_power.parquet"] and not faults(versions)
    versions.unpin(first)
    assert pack_all(versions)["packed_versions"] == 1 and bulky_files(1).items() <= versions.files(first).items()


def test_a_pack_is_readable_without_its_note(versions):
    pack_all(versions)
    versions.store.remove(versions.pack_note_path(1))
    assert not faults(versions)
    versions.pin(versions.entry(1), "To the bank")
    assert bulky_files(1).items() <= in_folder(versions, 1).items()
