from concurrent.futures import ThreadPoolExecutor

import pyarrow.parquet as pq
import pytest

from longwind import LongwindError
from storage import audit
from storage.changes import difference
from storage.manifest import load_inputs
from storage.pruning import prune
from storage.store import DamagedFileError, Store, StoreError
from storage.versions import Versions
from tests.services import s3_bucket
from tests.storage.publishing import make_manifest, publish


def test_only_a_change_is_published(store):
    outcomes = [publish(store, level=level) for level in (1, 1, 2, 1)]
    assert [(version.number, new) for version, new in outcomes] == [(1, True), (1, False), (2, True), (3, True)]
    assert len(store.names("sites/hill/assessment")) == 4  # three versions and their log


def test_racing_runs_never_share_a_number(store):
    with ThreadPoolExecutor(4) as pool:
        numbers = [version.number for version, _ in pool.map(lambda level: publish(store, level=level), range(1, 9))]
    assert sorted(numbers) == list(range(1, 9)) and audit.verify(store, "hill")["ok"]


@pytest.mark.parametrize("last", ["same.txt", "manifest.json", "000002.json"])
def test_a_publication_that_is_cut_short_is_not_seen(store, monkeypatch, last):
    first, write = publish(store)[0], store.write

    def failing(name, *data, **how):
        if name.endswith(last):
            raise StoreError("the line dropped")
        write(name, *data, **how)

    with monkeypatch.context() as broken, pytest.raises(StoreError):
        broken.setattr(store, "write", failing)
        broken.setattr(store, "hard_link", lambda *_: False)
        publish(store, level=2)
    assert Versions(store, "hill").all() == [first]
    assert publish(store, level=2)[0].number == 2 and audit.verify(store, "hill")["ok"]


@pytest.mark.parametrize("file", ["summary.json", "manifest.json"])
def test_verify_names_a_changed_file(store, file):
    version = publish(store)[0]
    store.write(Versions(store, "hill").path(version.version, file), b"{}")
    found = audit.verify(store, "hill")
    assert not found["ok"] and f"{version.version}/{file}" in found["faults"][0]


@pytest.mark.parametrize("named", [{}, {"old": "1"}, {"new": "1"}], ids=["neither", "old", "new"])
def test_a_diff_of_a_site_with_one_version_is_refused(tmp_path, named):
    publish(store := Store(tmp_path))
    with pytest.raises(LongwindError, match=r"'hill' has 1 version in .*, but a diff needs two"):
        audit.diff(store, "hill", **named)


def test_pruning_spares_what_any_site_still_needs(store):
    for name, level in (("hill", 1), ("hill", 2), ("hill", 3), ("dale", 1)):
        publish(store, name, level)
    before = len(store.files("objects"))
    assert prune(store, "hill", keep=2)["removed_versions"] == 1 and len(store.files("objects")) == before
    assert prune(store, "hill", keep=1, grace_hours=0)["removed_versions"] == 1
    assert len(store.files("objects")) == before - 2  # the second level's index and its one year
    for name in ("hill", "dale"):
        versions = Versions(store, name)
        assert len(load_inputs(store, versions.manifest(versions.latest())).target.frame) == 48


def test_pruning_stops_at_a_manifest_that_it_cannot_read(store):
    version = publish(store, "dale", 5)[0]
    publish(store)
    store.write(Versions(store, "dale").path(version.version, "manifest.json"), b"{}")
    before = set(store.files("objects"))
    with pytest.raises(DamagedFileError):
        prune(store, "hill", keep=1, grace_hours=0)
    assert set(store.files("objects")) == before


def test_a_figure_that_does_not_recompute_is_a_fault(tmp_path, monkeypatch):
    publish(store := Store(tmp_path))
    monkeypatch.setattr(audit, "recompute_key_figures", lambda *_: {"long_term_mean_ms": 1.001})
    assert "1.001000" in audit.verify(store, "hill", recompute=True)["faults"][0]


def test_a_second_try_of_a_publication_that_went_through_changes_nothing(store):
    versions, manifest = Versions(store, "hill"), make_manifest(store, "hill", 1)
    first, again = (versions.publish(manifest, {"summary.json": b"{}"}, {}) for _ in range(2))
    assert first == again and len(versions.all()) == 1 and audit.verify(store, "hill")["ok"]


@pytest.mark.parametrize("stored", [False, True], ids=["409 in a race", "412 on its own object"])
def test_a_conditional_write_that_s3_refuses_once_publishes_once(monkeypatch, stored):
    refused = []

    def refuse_first_write(app):
        def answer(request, start):
            if request.get("HTTP_IF_NONE_MATCH") != "*" or refused:
                return app(request, start)
            refused.append(request["PATH_INFO"])
            if stored:
                list(app(request, lambda *_: None))
            else:
                request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            status, code = (
                ("412 Failed", "PreconditionFailed") if stored else ("409 Conflict", "ConditionalRequestConflict")
            )
            start(status, [("Content-Type", "application/xml")])
            return [
                f"<Error><Code>{code}</Code><Message>-</Message><Condition>If-None-Match</Condition></Error>".encode()
            ]

        return answer

    with s3_bucket(monkeypatch, refuse_first_write) as address:
        version, new = publish(store := Store(address))
        assert refused and new and Versions(store, "hill").all() == [version] and audit.verify(store, "hill")["ok"]


@pytest.mark.parametrize(("level", "causes"), [(1, ()), (1.001, ("site_data", "reference_data"))])
def test_a_library_that_writes_other_bytes_changes_no_record(store, monkeypatch, level, causes):
    old, write = make_manifest(store, "hill", 1), pq.write_table
    monkeypatch.setattr(pq, "write_table", lambda *given, **how: write(*given, **how | {"compression": "gzip"}))
    new = make_manifest(store, "hill", level)
    new["packages"] = new["packages"] | {"pyarrow": "another"}
    assert new["inputs"]["target"] != old["inputs"]["target"]
    assert difference(store, old, new).causes == causes
