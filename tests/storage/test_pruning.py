"""Pruning during other work. Each known race is forced here, and test_interleavings.py searches for others."""

import time
from types import SimpleNamespace

import pytest

from longwind import LongwindError
from storage import audit, notices
from storage.manifest import load_inputs
from storage.pruning import prune
from storage.store import DamagedFileError, PrunedVersionError, RunStore, Store, StoreError
from storage.versions import Versions
from tests.services import s3_bucket
from tests.storage.publishing import files_of, make_manifest, make_old, publish


def just_before(store, operation, path_part, meanwhile):
    """Run `meanwhile` once, as another process would, just before the store's first matching operation."""
    call, pending = getattr(store, operation), [meanwhile]

    def interrupted(name, *more, **named):
        if path_part in name and pending:
            pending.pop()()
        return call(name, *more, **named)

    setattr(store, operation, interrupted)
    return pending


def kill():
    raise KeyboardInterrupt


def is_intact(store, site):
    return audit.verify(Store(store.address()), site)["faults"] == []


def test_a_pin_that_comes_before_the_prunes_decision_keeps_the_version(store):
    first, _ = (publish(store, level=level)[0] for level in (1, 2))
    other = Versions(Store(store.address()), "hill")
    just_before(store, "write", "/retention/", lambda: other.pin(first, "To the bank"))
    assert prune(store, "hill", keep=1, grace_hours=0)["removed_versions"] == 0
    assert other.numbers() == [1, 2] and is_intact(store, "hill")


def test_a_pin_that_comes_between_the_decision_and_the_delete_is_refused(store):
    first, _ = (publish(store, level=level)[0] for level in (1, 2))
    other = Versions(Store(store.address()), "hill")

    def pin():
        with pytest.raises(PrunedVersionError, match="has been pruned"):
            other.pin(first, "To the bank")

    pending = just_before(store, "remove", "/assessment/", pin)
    assert prune(store, "hill", keep=1)["removed_versions"] == 1 and not pending and other.pins() == {}


def test_a_pin_that_comes_while_its_version_is_packed_ends_with_the_files_in_place(tmp_path):
    first, _ = (publish(store := Store(tmp_path), level=level, bulky=True)[0] for level in (1, 2))
    other = Versions(Store(tmp_path), "hill")
    pending = just_before(store, "remove", first.version, lambda: other.pin(first, "To the bank"))
    assert prune(store, "hill", None, pack=True)["packed_versions"] == 0 and not pending
    assert set(files_of(1, bulky=True)) <= set(store.names(other.path(first.version)))


@pytest.mark.parametrize(("operation", "path_part"), [("write", "pruning/"), ("remove", "objects/")])
def test_a_site_that_reuses_an_old_object_during_a_prune_keeps_it(store, operation, path_part):
    for level in (1, 2):
        publish(store, "hill", level)
    pending = just_before(store, operation, path_part, lambda: publish(Store(store.address()), "dale", 1))
    prune(store, "hill", keep=1, grace_hours=0)
    prune(store, "hill", keep=1, grace_hours=0)
    versions = Versions(store, "dale")
    assert not pending and len(load_inputs(store, versions.manifest(versions.latest())).target.frame) == 48


@pytest.mark.parametrize("last", ["same.txt", "/log/"])
def test_a_prune_during_a_publication_takes_nothing_from_it(tmp_path, last):
    publish(store := Store(tmp_path), "hill", 1)
    make_old(tmp_path)
    other = Store(tmp_path)
    pending = just_before(
        store, "hard_link" if last == "same.txt" else "write", last, lambda: prune(other, "hill", 1, 0)
    )
    assert publish(store, "hill", 2)[1] and not pending and is_intact(store, "hill")


def test_a_run_whose_inputs_are_pruned_while_it_computes_puts_them_back(tmp_path):
    run, plain = RunStore(tmp_path), Store(tmp_path)
    manifest = make_manifest(run, "hill", 1)
    assert prune(plain, "dale", keep=1, grace_hours=0)["freed_bytes"] > 0
    with pytest.raises(StoreError, match="Nothing was published"):
        Versions(plain, "hill").publish(manifest, files_of(1), {})
    assert Versions(run, "hill").publish(manifest, files_of(1), {})[1] and is_intact(plain, "hill")


def test_a_version_that_is_pruned_while_it_is_verified_is_no_fault(store):
    first, _ = (publish(store, level=level)[0] for level in (1, 2))
    just_before(store, "read", f"{first.version}/same.txt", lambda: prune(Store(store.address()), "hill", 1, 0))
    assert audit.verify(store, "hill")["ok"]


def test_a_run_that_was_overtaken_does_not_report_a_pruned_number_as_published(tmp_path):
    publish(store := Store(tmp_path), level=1)

    def overtake():
        for level in (3, 4):
            publish(Store(tmp_path), level=level)
        prune(Store(tmp_path), "hill", keep=1)

    just_before(store, "write", "/log/", overtake)
    with pytest.raises(PrunedVersionError, match="overtook"):
        publish(store, level=2)
    assert Versions(store, "hill").numbers() == [3]


def test_a_run_that_slept_for_hours_gives_up_before_its_folder_may_be_cleared(tmp_path, monkeypatch):
    store, later = Store(tmp_path), SimpleNamespace(time=lambda: time.time() + 4 * 3600)
    just_before(store, "write", "summary.json", lambda: monkeypatch.setattr(notices, "time", later))
    with pytest.raises(StoreError, match="4 hours ago"):
        publish(store)
    assert Versions(store, "hill").all() == []


def test_what_killed_processes_left_is_cleared_once_it_is_old(tmp_path):
    for level in (1, 2):
        publish(Store(tmp_path), level=level)
    just_before(dying := Store(tmp_path), "write", "/log/", kill)
    with pytest.raises(KeyboardInterrupt):
        publish(dying, level=3)
    just_before(dying, "remove", "objects/", kill)
    with pytest.raises(KeyboardInterrupt):
        prune(dying, "hill", keep=1, grace_hours=0)
    (tmp_path / "sites" / ".DS_Store").touch()
    (notes := tmp_path / "sites" / "hill" / "assessment" / "notes.txt").touch()
    make_old(tmp_path)
    prune(store := Store(tmp_path), "hill", keep=1)
    assert len(store.files("objects")) == 2 and not store.files("pruning") and notes.exists()
    assert len(list(tmp_path.glob("sites/hill/assessment/2*"))) == 1 and is_intact(store, "hill")


def test_a_pinned_version_whose_entry_is_lost_keeps_its_folder(tmp_path):
    first, _ = (publish(store := Store(tmp_path), level=level)[0] for level in (1, 2))
    versions = Versions(store, "hill")
    versions.pin(first, "To the bank")
    store.remove(versions.log_path(1))
    make_old(tmp_path)
    prune(store, "hill", keep=1)
    assert "summary.json" in store.names(versions.path(first.version))
    assert "Version 1 is pinned" in audit.verify(store, "hill")["faults"][0]


def test_damaged_pins_stop_a_prune_and_show_in_verify_but_stop_no_run(tmp_path):
    first, _ = (publish(store := Store(tmp_path), level=level)[0] for level in (1, 2))
    Versions(store, "hill").pin(first, "To the bank")
    decision = next(tmp_path.glob("sites/hill/assessment/retention/*"))
    decision.write_text(decision.read_text().replace('"1"', '"2"'))
    with pytest.raises(DamagedFileError, match="pins are not known"):
        prune(store, "hill", keep=1)
    assert publish(store, level=3)[0].number == 3 and decision.name in audit.verify(store, "hill")["faults"][0]


def test_the_older_versions_stay_while_the_newest_is_damaged(tmp_path):
    _, second = (publish(store := Store(tmp_path), level=level)[0] for level in (1, 2))
    store.remove(Versions(store, "hill").path(second.version, "summary.json"))
    with pytest.raises(DamagedFileError, match="Nothing was pruned"):
        prune(store, "hill", keep=1)
    assert Versions(store, "hill").numbers() == [1, 2]


@pytest.mark.parametrize(
    "options", [{"keep": 0}, {"keep": 1, "grace_hours": -1}, {"keep": 1, "grace_hours": float("nan")}]
)
def test_impossible_options_are_refused(tmp_path, options):
    with pytest.raises(LongwindError, match="or more"):
        prune(Store(tmp_path), "hill", **options)


def test_a_bucket_without_the_right_to_delete_publishes_and_pins_and_a_prune_changes_nothing(monkeypatch):
    def refuse_deletes(app):
        def answer(request, start):
            is_bulk = request["QUERY_STRING"].startswith("delete")
            if request["REQUEST_METHOD"] != "DELETE" and not is_bulk:
                return app(request, start)
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            refusal = "<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>"
            # S3 answers a bulk delete with a success that lists the keys which it refused.
            start("200 OK" if is_bulk else "403 Forbidden", [("Content-Type", "application/xml")])
            return [(f"<DeleteResult>{refusal}</DeleteResult>" if is_bulk else refusal).encode()]

        return answer

    with s3_bucket(monkeypatch, refuse_deletes) as address:
        versions = Versions(store := Store(address), "hill")
        assert [publish(store, level=level)[1] for level in (1, 2, 2)] == [True, True, False]
        versions.pin(versions.entry(1), "To the bank")
        versions.unpin(versions.entry(1))
        with pytest.raises(StoreError, match="cannot be cleaned up: Access Denied"):
            prune(store, "hill", keep=1)
        assert versions.numbers() == [1, 2] and is_intact(store, "hill")


def test_a_pin_survives_the_loss_of_the_retention_log(tmp_path):
    first, second, _ = (publish(store := Store(tmp_path), level=level)[0] for level in (1, 2, 3))
    versions = Versions(store, "hill")
    for version in (first, second):
        versions.pin(version, "To the bank")
    versions.unpin(second)
    store.remove("sites/hill/assessment/retention")
    prune(store, "hill", keep=1)
    assert versions.pins() == {1: "To the bank"} and versions.numbers() == [1, 3]


def test_pinning_a_damaged_version_protects_it_and_reports_the_damage(tmp_path):
    versions, first = Versions(store := Store(tmp_path), "hill"), publish(store)[0]
    store.remove(versions.path(first.version, "same.txt"))
    with pytest.raises(StoreError, match=r"is pinned, but it failed verification.*same\.txt is missing"):
        versions.pin(first, "To the bank")
    assert versions.pins() == {1: "To the bank"}
