"""A night gives an unchanged site no run of its own, and must never take a changed one for unchanged."""

import os
import shutil
from pathlib import Path

import pytest

from flows.assess import assess
from flows.nightly import PortfolioFailure, nightly
from storage.status import read_status
from storage.store import Store
from tests.running import api, eventually, runs_named
from tests.weather import edit_site, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")
MAST = {"path": "mast.csv", "latitude": 53.3, "longitude": -6.2, "timezone": "UTC"}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    site = write_site(tmp_path_factory.mktemp("published"), name="quiet", target={"cleaning_log": "log.csv"} | MAST)
    site.with_name("log.csv").write_text("Sensor,Start,Stop\nAll,2012-03-01,2012-03-02\n")
    assess(str(site))
    return site


@pytest.fixture
def site(published, tmp_path):
    return shutil.copytree(published.parent, tmp_path / "quiet") / published.name


def night(site, address):
    """The site's row, and whether it had an `assess` run."""
    runs_before = len(runs_named(address, "assess quiet"))
    row = nightly([str(site)])["sites"][0]
    return row, len(runs_named(address, "assess quiet")) > runs_before


def change_a_digit_unseen(path):
    """Neither the file's size nor its time tells of it."""
    before, text = path.stat(), path.read_text()
    at = text.index(",", text.index("2012-06-01")) + 1
    path.write_text(text[:at] + ("2" if text[at] == "1" else "1") + text[at + 1 :])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_an_unchanged_site_gets_the_flows_answer_without_a_run(site, prefect_server, monkeypatch):
    row, had_run = night(site, prefect_server)
    status = read_status(Store.for_site(site), "quiet")
    assert (row["state"], had_run, status.state) == ("unchanged", False, "unchanged")
    assert status.run == runs_named(prefect_server, "nightly portfolio")[-1]["id"]
    monkeypatch.setattr("flows.nightly_site.unchanged_summary", lambda *_: None)
    assert night(site, prefect_server) == (row, True)


@pytest.mark.parametrize(
    "change",
    [
        lambda site: change_a_digit_unseen(site.with_name("mast.csv")),
        lambda site: change_a_digit_unseen(site.with_name("b.csv")),
        lambda site: site.with_name("log.csv").write_text("Sensor,Start,Stop\nAll,2012-03-01,2012-03-09\n"),
        lambda site: edit_site(site, sectors=8),
        lambda site: next(site.parent.rglob("report.html")).write_text("damaged"),
    ],
    ids=["target", "reference", "cleaning log", "setting", "damaged version"],
)
def test_any_change_is_published(site, prefect_server, change):
    change(site)
    row, had_run = night(site, prefect_server)
    assert (row["state"], had_run) == ("published", True)


def test_a_damaged_input_goes_to_the_flow_which_mends_it(site, prefect_server):
    stored = next(Path(site.parent, "store", "objects").rglob("*.parquet"))
    intact = stored.read_bytes()
    stored.unlink()
    stored.write_bytes(b"damaged")
    assert night(site, prefect_server)[1] and stored.read_bytes() == intact


def test_a_lost_file_fails_the_site(site):
    site.with_name("mast.csv").unlink()
    with pytest.raises(PortfolioFailure, match=r"mast\.csv"):
        nightly([str(site)])


def test_a_running_instrument_is_watched_although_nothing_has_changed(site, prefect_server):
    edit_site(site, target={"running": True})
    nightly([str(site)])
    row, had_run = night(site, prefect_server)
    assert (row["state"], had_run, row["health"][0]["logger"]["state"]) == ("unchanged", True, "failed")


def test_the_run_is_tagged_and_its_log_holds_no_line_for_each_good_task(site, prefect_server):
    assess(str(site))
    run = runs_named(prefect_server, "assess quiet")[-1]

    def lines_once_complete():
        logs = api(prefect_server, "logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
        return any(line["message"].startswith("Finished") and not line["task_run_id"] for line in logs) and logs

    assert run["tags"] == ["longwind"] and not any(line["task_run_id"] for line in eventually(lines_once_complete))
