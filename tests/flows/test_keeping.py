"""A store that stays small and whole."""

import os
import random
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from flows import clean_up
from flows.nightly import nightly
from storage import audit
from storage.status import read_status
from storage.store import Store, StoreError
from storage.versions import Versions
from tests.conftest import ROOT
from tests.running import api, ask, eventually
from tests.storage.publishing import PLAIN, make_old, publish
from tests.weather import edit_site, region, write_csv, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")


def size(folder):
    return sum({each.stat().st_ino: each.stat().st_size for each in folder.rglob("*") if each.is_file()}.values())


@pytest.mark.slow
def test_with_retention_a_day_more_of_twenty_years_adds_under_two_megabytes_and_exports_whole(tmp_path):
    site, (wind, references) = write_site(tmp_path / "hill", count=4, method="auto", sectors=12), region(21, 4)
    write_csv(site.with_name("mast.csv"), wind.loc["2028"])

    def run_until(day):
        for name, reference in references.items():
            write_csv(site.with_name(f"{name}.csv"), reference.loc[:day], 50)
        ask("run", edit_site(site, keep_versions=30).parent)
        return size(site.with_name("store"))

    before = run_until("2030-09-14")
    ask("export", site, tmp_path / "fresh")
    assert run_until("2030-09-15") - before < 2e6
    ask("export", site, tmp_path / "packed", 1)
    fresh, packed = (
        {each.name: each.read_bytes() for each in (tmp_path / name).iterdir()} for name in ("fresh", "packed")
    )
    assert fresh == packed and "realisation.parquet" in packed and ask("verify", site)["ok"]
    next(site.with_name("store").glob("sites/*/assessment/*/hourly.csv.gz")).unlink()  # the newest's
    assert not audit.verify(Store.for_site(site), "hill")["ok"]


@pytest.mark.slow
def test_without_retention_a_night_leaves_every_file_of_the_older_versions(tmp_path):
    site, published = write_site(tmp_path / "hill", count=1), {}
    for day in (28, 29, 30):
        write_csv(site.with_name("a.csv"), region(3, 1)[1]["a"].loc[: f"2012-12-{day}"], 50)
        published |= {path: path.read_bytes() for path in Path(nightly([str(site)])["sites"][0]["path"]).iterdir()}
    assert {path: path.read_bytes() for path in tmp_path.glob("hill/store/sites/hill/assessment/2*/*")} == published
    assert not [path for path in published if path.suffix == ".pack"]
    assert ask("prune", site, "--pack")["packed_versions"] == 2
    for number in (1, 2):
        ask("pin", site, number)
    assert all(path.read_bytes() == data for path, data in published.items())


def test_a_nights_clean_up_reads_in_proportion_to_the_store(tmp_path, monkeypatch):
    monkeypatch.setattr(clean_up, "as_task", lambda task: task.fn)
    looks = []
    for name in ("read", "names", "files"):
        call = getattr(Store, name)
        monkeypatch.setattr(Store, name, lambda store, path, call=call: looks.append(path) or call(store, path))

    def count_looks(sites):
        store, rows = Store(tmp_path / f"store-{sites}"), []
        for number in range(sites):
            site_file = tmp_path / f"{number}.yaml"
            site_file.write_text(yaml.safe_dump(PLAIN | {"name": f"s{number}", "keep_versions": 2}))
            rows.append({"site_file": str(site_file), "state": "published"})
            for night in range(3):
                publish(store, f"s{number}", 1 + 3 * number + night)
        make_old(Path(store.root))
        looks.clear()
        assert clean_up.clean_up(rows, store.root, 60) == rows
        count = len(looks)
        assert len(store.files("objects")) == 2 * 2 * sites  # an index and a year for each kept version
        return count

    assert count_looks(20) <= 4 * count_looks(5)


@pytest.mark.parametrize(
    "error", [pytest.param(StoreError("Access Denied."), marks=pytest.mark.slow), RuntimeError("Access Denied.")]
)
def test_a_clean_up_that_fails_is_a_warning_beside_the_runs_own_alerts(tmp_path, monkeypatch, prefect_server, error):
    site = write_site(tmp_path / type(error).__name__.lower(), count=1, keep_versions=1)
    nightly([str(site)])

    def refuse(store, name):
        raise error

    monkeypatch.setattr(Store, "remove", refuse)
    row = nightly([str(edit_site(site, farm={"losses": {"curtailment_pct": 10}}))])["sites"][0]
    assert row["state"] == read_status(Store.for_site(site), row["site"]).state == "published"
    assert "Access Denied" in row["warnings"][-1] and ask("verify", site)["versions"] == 2

    def digests():
        found = api(prefect_server, "events/filter", filter={"event": {"name": ["longwind.night.digest"]}})["events"]
        return [each["payload"]["message"] for each in found if f"{row['site']}: P50 moved" in str(each)]

    assert "could not be pruned" in eventually(digests)[0]


def test_the_night_keeps_the_newest_and_the_pinned(tmp_path):
    site = write_site(tmp_path / "hill", farm=None)

    def night(**settings):
        nightly([str(edit_site(site, **settings))])
        return {each["number"]: each["pinned"] for each in ask("history", site)["versions"]}

    night()
    ask("pin", site, "--label", "to the bank")
    assert [list(night(seed=seed)) for seed in (1, 2)][-1] == [1, 2, 3]
    assert night(keep_versions=1) == {1: "to the bank", 3: None} and ask("verify", site, "--recompute")["ok"]
    ask("pin", site, 1, "--remove")
    assert night() == {3: None}


@pytest.mark.slow
def test_two_hundred_kills_of_run_prune_and_pin_lose_nothing(tmp_path):
    site = write_site(tmp_path / "hill", count=1, farm=None)
    assert subprocess.run([sys.executable, "-B", "-m", "tests.flows.test_keeping", site], cwd=ROOT).returncode == 0


def kill_at_random(site, kills=200):
    """Each victim is forked from this process, which has the imports and no threads, and dies at its Nth change."""
    import longwind.report.assessment_page  # noqa: F401
    from flows.cli import app

    chance, store, killed = random.Random(0), site.with_name("store"), 0

    def attempt(limit, *arguments):
        if (child := os.fork()) == 0:
            seen = []

            def watch(event, details):
                writes = event in ("os.rename", "os.link", "os.remove", "os.rmdir") or (
                    event == "open" and "w" in str(details[1])
                )
                if writes and (str(store) in str(details[0]) or not os.path.isabs(str(details[0]))):  # noqa: PTH117
                    seen.append(event)
                    if len(seen) == limit:
                        os.kill(os.getpid(), signal.SIGKILL)

            sys.addaudithook(watch)
            try:
                app([*map(str, arguments), "--json"], result_action="return_value")
                os._exit(0)
            finally:
                os._exit(1)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert code in (0, -signal.SIGKILL), arguments
        return code != 0

    def listed():
        versions = Versions(Store(store), "hill")
        assert audit.verify(versions.store, "hill")["ok"]
        return versions.numbers(), set(versions.pins())

    def run(limit):
        day = next(days)
        write_csv(site.with_name("a.csv"), region(5, 1)[1]["a"].iloc[: 24 * day], 50)
        return attempt(limit, "run", site)

    days = iter(range(1100, 1800))
    for _ in range(4):
        run(0)
    saved = shutil.copytree(store, site.with_name("saved"))
    while killed < kills:
        shutil.rmtree(store)
        shutil.copytree(saved, store)
        attempt(0, "pin", site, 1)
        for command in chance.choices(["run", "prune", "pin"], [1, 2, 1], k=4):
            numbers, pins = listed()
            if command == "run":
                killed += run(chance.randrange(1, 70))
            elif command == "prune":
                killed += attempt(chance.randrange(1, 60), "prune", site, "--keep", 2, "--pack", "--grace-hours", 0)
            else:
                killed += attempt(chance.randrange(1, 8), "pin", site, chance.choice(numbers))
            after, pinned = listed()
            assert pins <= pinned <= set(after) and set(numbers[-1:] if command == "prune" else numbers) <= set(after)
    assert not run(0) and listed()


if __name__ == "__main__":
    kill_at_random(Path(sys.argv[1]))
