"""An operating farm from night to night, on a real Prefect server, and its pages in a real browser."""

import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest

import longwind
from flows.nightly import PortfolioFailure, nightly
from flows.production import production
from longwind import LongwindError
from longwind.operational.review.assessed_farm import AssessedFarm
from longwind.rules.outcome import ContractFailure
from pages.server import serve_pages
from tests.conftest import ROOT
from tests.meters import farm, scaled, write_meter, write_operating_site, yearly
from tests.running import artifacts, ask, runs_named, task_names
from tests.weather import edit_site, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")
HOURLY, REFERENCES = farm(3, 1)
MONTHLY = HOURLY.resample("MS").sum()
NAME = "<img src=x onerror=document.title='run'>"


def test_a_meter_alone_is_published_audited_and_its_step_reaches_the_digest_once(tmp_path, prefect_server):
    site = write_operating_site(tmp_path / "alone", MONTHLY.loc[:"2012-06"], REFERENCES, budget=yearly(HOURLY))
    first = ask("run", site)
    assert first["published"] and first["meter"]["p50_mwh"] == pytest.approx(yearly(HOURLY), rel=0.01)
    run = runs_named(prefect_server, "production alone")[0]
    assert {"ingest meter", "check meter", "fit the meter"} <= set(task_names(prefect_server, run, "show results"))
    assert any("production-tables" in key for key in artifacts(prefect_server, run))

    write_meter(site.with_name("meter.csv"), scaled(MONTHLY, "2012-07", None, 0.8))
    night = nightly([str(site)])
    assert "Since 2012-07-01, the farm has made" in night["digest"]
    year = night["sites"][0]["production"]["year_to_date"]
    assert year["other_mwh"] == pytest.approx(-0.2 * MONTHLY.loc["2012-07":].sum(), rel=0.2)
    again = nightly([str(site)])
    assert (again["sites"][0]["state"], again["digest"]) == ("unchanged", None)

    change = ask("diff", site)
    assert change["changed"] == ["site_data"] and change["changed_files"] == ["meter.csv"]
    moved = change["figures"]["p50_mwh"]
    assert moved["total"] < 0 and moved["parts"] == pytest.approx(
        {"site_data": moved["total"], "reference_data": 0, "settings": 0, "code": 0}
    )
    ask("prune", site, "--keep", 1, "--grace-hours", 0)
    assert ask("verify", site, "--recompute") == {
        "site": "alone",
        "ok": True,
        "versions": 1,
        "recomputed": True,
        "faults": [],
    }
    ask("export", site, tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "months.csv")["actual_mwh"].sum() == pytest.approx(
        change["figures"]["actual_to_date_mwh"]["after"]
    )
    assert [row["number"] for row in ask("history", site)["production"]] == [2]
    with pytest.raises(LongwindError, match="has no target"):
        longwind.assess(site)


def test_a_pinned_budget_the_farms_own_model_and_the_pages(tmp_path, page):
    site = write_site(tmp_path / "built", count=1, name=NAME)
    bank = ask("run", site)
    modelled_mwh = pd.read_parquet(Path(bank["path"]) / "farm_power.parquet")["net_kw"].loc["2011":] / 1000
    shares = {row["name"]: row["net_mwh"] / bank["energy"]["p50_mwh"] for row in bank["energy"]["turbines"]}
    turbines = pd.DataFrame({"T1 (MWh)": shares["T1"] * modelled_mwh, "T2 (MWh)": 0.8 * shares["T2"] * modelled_mwh})
    write_meter(site.with_name("meter.csv"), turbines.resample("D").sum())
    edit_site(site, production={"path": "meter.csv", "budget": "To the bank"})
    with pytest.raises(PortfolioFailure, match=r"Production: .*line \d+.*It has no pins") as failure:
        nightly([str(site)])
    assert failure.value.rows[0]["version"] == bank["version"]  # a meter is no change to the assessment

    ask("pin", site, "--label", "To the bank")
    assert "turbine T2 made" in nightly([str(site)])["digest"]
    summary = ask("run", edit_site(site, production={"commissioned": "2011-07-01"}))
    of_meter, life = summary["production"], summary["production"]["life_to_date"]
    assert not summary["published"] and of_meter["change"]["causes"] == ["settings"]
    assert of_meter["budget"]["version"] == of_meter["budget"]["wind_model"] == bank["version"]
    assert life["budget_mwh"] + life["wind_mwh"] == pytest.approx(modelled_mwh.loc["2011-07":].sum(), rel=1e-3)
    assert life["other_mwh"] == pytest.approx(-0.2 * shares["T2"] * modelled_mwh.loc["2011-07":].sum(), rel=1e-2)
    assert ask("verify", site, 2, "--kind", "production", "--recompute")["ok"]

    with serve_pages(tmp_path, None, "127.0.0.1", 0, None, None) as address:
        page.goto(address)
        best = f"{of_meter['best_estimate']['p50_mwh']:,.0f}"
        assert best in page.locator("tbody td").all_inner_texts() and "1 turbine falls behind" in page.content()
        page.get_by_role("link", name=NAME).click()
        page.wait_for_load_state()
        assert page.locator("#gaps tbody tr").count() == 14
        page.get_by_text("2 production versions").click()
        page.get_by_role("link", name="what changed").click()
        page.get_by_role("link", name="Split the change by cause").click()
        page.wait_for_load_state()
        assert "production.commissioned" in page.content() and "reference data" in page.content()
        page.get_by_role("link", name=NAME).click()
        page.get_by_role("link", name="Open the production report").click()
        page.wait_for_load_state()
        assert page.title().startswith(NAME) and page.locator("figure img").count() == 4


def test_a_suite_can_stop_a_meter_and_a_new_farm_waits_for_its_references(tmp_path):
    expectation = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "energy_mwh", "max_value": 1}}
    site = write_operating_site(tmp_path / "strict", MONTHLY, REFERENCES)
    site.with_name("own.json").write_text(json.dumps({"name": "own", "expectations": [expectation]}))
    with pytest.raises(ContractFailure, match=r"The production \(own.json\) failed"):
        ask("ingest", edit_site(site, contracts={"suites": [{"path": "own.json", "applies_to": "production"}]}))
    last_days = pd.date_range(end=datetime.now(UTC).date(), periods=10, tz="UTC")
    write_meter(site.with_name("meter.csv"), pd.Series([50.0, 80.5] * 5, last_days))
    waiting = production(str(edit_site(site, contracts={"suites": []})))
    assert waiting["version"] is None and "needs 28 days" in waiting["collecting"]["message"]


@pytest.mark.parametrize("release", ["format_1", "format_2"])
def test_a_version_of_an_earlier_release_can_be_the_budget(release):
    folder = next((ROOT / "tests" / "promises" / release / "stored/sites/kept/assessment").glob("2*"))
    summary, manifest = (json.loads((folder / name).read_text()) for name in ("summary.json", "manifest.json"))
    budget = AssessedFarm.of(summary, manifest["settings"]["farm"])
    assert budget.downtime_pct == pytest.approx(manifest["settings"]["farm"]["losses"]["availability_pct"])
    assert sum(budget.turbines_mwh.values()) == pytest.approx(budget.p50_mwh)
    assert sum(budget.by_month_mwh) == pytest.approx(budget.p50_mwh, rel=0.01)  # its reference lacks some months
    assert 0 < budget.own_uncertainty_pct < summary["energy"]["uncertainty_pct"]


@pytest.mark.slow
def test_the_example_finds_what_was_planted_in_it(tmp_path, demo):
    shutil.copytree(demo, tmp_path / "demo")
    site = shutil.copytree(ROOT / "examples" / "operating", tmp_path / "examples" / "operating") / "site.yaml"
    summary = ask("run", site)["production"]
    alarms = [(each["code"], each["channel"]) for each in summary["findings"] if each["severity"] != "note"]
    assert sorted(alarms) == [("meter-commissioning", "meter"), ("meter-outage", "meter"), ("turbine-behind", "T5")]
