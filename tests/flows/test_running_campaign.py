"""Nights of a campaign that is still measuring: through a real Prefect server, and in a real browser."""

import json
import re
from datetime import date, timedelta

import pandas as pd
import pytest
from playwright.sync_api import expect
from prefect.blocks.system import Secret

import longwind
from flows.assess import assess
from flows.nightly import PortfolioFailure, nightly
from pages.server import serve_pages
from storage.garbage import collect_garbage
from storage.store import Store
from tests.conftest import ROOT
from tests.masts import changed, mast, nodes
from tests.pulling import servers
from tests.pulling.nights import csv, stored_bytes, upload
from tests.running import api, ask, command
from tests.weather import edit_site, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")
TODAY = pd.Timestamp.now("UTC").floor("D")
DAY = pd.Timedelta(days=1)


def ending(frame, days_ago, days=None):
    """A summer's rows, moved so that they end some days before today."""
    moved = frame[:"2021-08-31"].shift(freq=TODAY - pd.Timestamp("2021-09-01", tz="UTC"))
    return moved[TODAY - days * DAY if days else None : TODAY - days_ago * DAY - pd.Timedelta(hours=1)]


def write_running(folder, target, reference_lag_days=0, **settings):
    site = write_site(folder, count=1, target={"timezone": "UTC", **target}, farm=None, **settings)
    (folder / "a.csv").write_bytes(csv(ending(nodes()["a"]["2019":], reference_lag_days)))
    return edit_site(site, references=[{"name": "a", "path": "a.csv", "timezone": "UTC"}])


def test_each_failure_and_recovery_is_told_once_from_the_first_week_on(tmp_path, page, monkeypatch, prefect_server):
    served, sites, wind = tmp_path / "served", tmp_path / "sites", ending(mast(), 0, days=12)
    wind = changed(wind, "Spd80mN", lambda values: values * 0, TODAY - 6 * DAY, TODAY - 1.5 * DAY)
    wind = wind.rename(columns={"Spd80mN": (cup := "Spd80mN <b>&")})

    def deliver(days_ago):
        upload(served / f"{days_ago}.csv", csv(wind[: TODAY - days_ago * DAY]))
        return nightly([str(sites)], workers=1)

    Secret(value=f"{servers.USER}:{servers.PASSWORD}").save("longwind-credentials-north", overwrite=True, _sync=True)
    served.mkdir()
    with servers.ftp(served) as server, serve_pages(sites.mkdir() or sites, None, "127.0.0.1", 0, None, None) as pages:
        monkeypatch.setenv("LONGWIND_REPORTS_URL", pages)
        site = write_running(sites / "hill", {"path": f"{server.url}/*.csv", "credentials": "north"}, 5)
        first = deliver(4)
        row = first["sites"][0]
        assert (row["state"], row["version"]) == ("collecting", None) and ask("history", site)["versions"] == []
        # It lacks 22 days, and the reference is a day behind it.
        assert abs(date.fromisoformat(row["collecting"]["first_p50_on"]) - (TODAY + 19 * DAY).date()) <= timedelta(1)
        assert "logger has been silent for" in first["digest"] and f"'{cup}' failed at" in first["digest"]
        assert deliver(4)["digest"] is None

        collect_garbage(Store.for_site(site), grace_hours=0)
        page.set_viewport_size({"width": 360, "height": 700})
        page.goto(re.search(r"\S+sensor=\S+", first["digest"])[0])
        page.wait_for_selector("#chart .scatterlayer .trace")
        assert page.evaluate("document.getElementById('chart').data[0].y.at(-1)") == 0
        page.goto(pages)
        expect(page.locator("tbody td").nth(1)).to_have_text("logger failed")
        page.get_by_role("link", name="hill").click()
        expect(page.locator(".sensors .failed").last).to_contain_text(f"{cup}: failed since")
        assert "first P50 can be expected" in page.inner_text("main")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        mended = deliver(0)["digest"]
        assert f"'{cup}' has recovered" in mended and "logger has recovered" in mended and "failed at" not in mended
    logs = json.dumps(api(prefect_server, "logs/filter", sort="TIMESTAMP_DESC")).encode()
    assert not any(servers.PASSWORD.encode() in data for data in [logs, *stored_bytes(site.parent)])


def test_a_failed_assessment_still_reports_its_sensors_and_a_finished_campaign_none(tmp_path):
    dead = changed(ending(mast(), 0, days=50), "Dir78m", lambda values: values * 0, TODAY - 3 * DAY)
    for name, target in (("running", {}), ("finished", {"running": False}), ("typo", {"cleaning_log": "none.csv"})):
        site = write_running(tmp_path / name, target, reference_lag_days=200)
        site.with_name("mast.csv").write_bytes(csv(dead))
    with pytest.raises(PortfolioFailure) as failure:
        nightly([str(tmp_path)], workers=1)
    assert ["health" in row for row in failure.value.rows] == [False, True, True]
    assert re.findall(r"- (\w+): The sensor '(\w+)' failed", failure.value.digest) == [
        ("running", "Dir78m"),
        ("typo", "Dir78m"),
    ]


def test_a_new_instrument_is_watched_but_left_out_until_it_has_enough_days(tmp_path):
    place = {"latitude": 53.301, "longitude": -6.2, "timezone": "UTC"}
    lidar, awaited = {"name": "lidar", "path": "lidar.csv"}, {"name": "next", "path": f"file://{tmp_path}/*.sta"}
    site = write_running(tmp_path, {"lend_shear": True}, height_m=80, instruments=[lidar | place, awaited | place])
    (tmp_path / "mast.csv").write_bytes(csv(ending(mast(), 0)))
    (tmp_path / "lidar.csv").write_bytes(csv(ending(mast(), 0, days=2)))
    summary = assess(str(site))
    of_instruments = {each["channel"]: each["code"] for each in summary["findings"] if "left out" in each["message"]}
    assert of_instruments == {"lidar": "instrument-collecting", "next": "source-unreachable"}
    assert [each["instrument"] for each in summary["health"]] == ["target", "lidar"]
    assert ask("verify", site, "--recompute")["versions"] == 1
    edit_site(site, instruments=[lidar | place])
    assert longwind.assess(site).summary.wind.long_term_mean_ms == summary["wind"]["long_term_mean_ms"]


@pytest.mark.slow
def test_a_campaign_collects_until_cleaning_leaves_enough_days_and_reports_health_when_unchanged(tmp_path):
    site = write_running(tmp_path, {"cleaning_log": "log.csv"})
    (tmp_path / "mast.csv").write_bytes(csv(ending(mast(), 0, days=32)))
    (tmp_path / "log.csv").write_text(f"Sensor,Start,Stop\nAll,{TODAY - 20 * DAY},{TODAY - 15 * DAY}\n")
    assert "collecting" in assess(str(site)) and "collecting" in ask("ingest", site)
    (tmp_path / "mast.csv").write_bytes(csv(ending(mast(), 0, days=36)))
    published, unchanged = (assess(str(site)) for _ in range(2))
    assert published["published"] and not unchanged["published"] and unchanged["health"] == published["health"]


@pytest.mark.slow
def test_the_live_demo_prints_what_the_tutorial_quotes_and_its_p50_settles(tmp_path, page):
    printed = " ".join(command("demo", "--live", cwd=tmp_path, check=True).stdout.split())
    section = (ROOT / "docs" / "tutorial.md").read_text().partition("$ longwind demo --live")[2]
    for part in re.split(r"\.\.\.|\n", section.partition("```")[0]):
        assert " ".join(part.split()) in printed
    with serve_pages(tmp_path / "demo-live", None, "127.0.0.1", 0, None, None) as pages:
        page.goto(pages)
        page.get_by_role("link", name="live demo").click()
        expect(page.locator("#settling .point")).to_have_count(6)
