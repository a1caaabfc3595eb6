import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import longwind
from flows.assess import assess
from flows.automation import create_alerts
from longwind import LongwindError, long_term
from longwind.rules.outcome import ContractFailure
from longwind.site import load_site
from storage.store import Store
from storage.versions import Versions
from tests.conftest import ROOT
from tests.running import api, artifacts, ask, events, eventually, runs_named, task_names
from tests.services import s3_bucket, serving
from tests.weather import edit_site, region, write_csv, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")


def wind_in(path):
    frame = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("UTC")
    return frame.set_axis(["speed", "direction"], axis=1)


@pytest.mark.parametrize("method", ["auto", "linear_residuals"])
def test_the_flow_and_the_library_agree_exactly(tmp_path, method):
    summary = assess(str(write_site(tmp_path, method=method)))
    campaign, series = (pd.read_parquet(f"{summary['path']}/{name}.parquet") for name in ("campaign", "long_term"))
    result = long_term(campaign, {name: wind_in(tmp_path / f"{name}.csv") for name in "ab"}, method, 4)
    assert summary["wind"]["long_term_mean_ms"] == result.mean_speed
    assert summary["wind"]["uncertainty_pct"] == 100 * result.uncertainty
    np.testing.assert_array_equal(series, result.series.round({"speed": 3, "direction": 1}) % 360)
    assert result.mean_speed == pytest.approx(region(3, 2)[0]["speed"].mean(), rel=0.02)


def test_nights_pass_and_only_what_changed_is_done_again(tmp_path, prefect_server):
    site = write_site(tmp_path / "ridge")
    first = assess(str(site))
    again = assess(str(site))
    assert first["published"] and not again["published"] and again["version"] == first["version"]

    dearer = assess(str(edit_site(site, farm={"losses": {"curtailment_pct": 10}})))
    assert dearer["energy"]["p50_mwh"] == pytest.approx(0.9 * first["energy"]["p50_mwh"])
    assert dearer["change"]["causes"] == ["settings"]
    assert events(prefect_server, "longwind.p50.moved", "ridge")[0]["payload"]["change_pct"] == pytest.approx(-10)

    runs = runs_named(prefect_server, "assess ridge")
    fits = [
        [name for name in task_names(prefect_server, run, "show results") if name[:4] == "fit "] for run in runs[::2]
    ]
    assert len(fits[0]) >= 4 and all("variance_ratio" in name for name in fits[0]) and not fits[1]
    shown = artifacts(prefect_server, runs[0])
    assert f"{first['energy']['p50_mwh'] / 1000:.1f} GWh" in shown["ridge-assessment-headline"]
    assert "turbulence-assumed" in shown["ridge-assessment-findings"]
    assert any(data.startswith("data:image/") for data in shown.values())


def test_the_diff_adds_up_and_every_version_recomputes_without_its_source_files(tmp_path):
    site = write_site(tmp_path)
    first = assess(str(site))
    write_csv(tmp_path / "mast.csv", wind_in(tmp_path / "mast.csv") * [1.02, 1])
    write_csv(tmp_path / "b.csv", wind_in(tmp_path / "b.csv").loc["2011":], 50)
    second = assess(str(edit_site(site, farm={"losses": {"curtailment_pct": 5}})))
    for path in tmp_path.glob("*.csv"):
        path.unlink()

    figures = ask("diff", site)["figures"]
    energy, wind = figures["p50_mwh"]["parts"], figures["long_term_mean_ms"]["parts"]
    assert sum(energy.values()) == pytest.approx(second["energy"]["p50_mwh"] - first["energy"]["p50_mwh"])
    assert energy["settings"] == pytest.approx(second["energy"]["p50_mwh"] * (1 - 1 / 0.95))
    assert wind["site_data"] == pytest.approx(0.02 * first["wind"]["long_term_mean_ms"], rel=0.01)
    assert wind["reference_data"] != 0 and wind["settings"] == 0 and energy["code"] == pytest.approx(0, abs=1e-6)
    assert ask("verify", site, "--recompute")["ok"]

    listed = ask("history", site, "--plot", tmp_path / "history.svg")["versions"]
    assert [each["p90_mwh"] for each in listed] == [each["energy"]["p90_mwh"] for each in (first, second)]
    assert "<svg" in (tmp_path / "history.svg").read_text()
    assert ask("prune", site, "--keep", 1, "--grace-hours", 0)["freed_bytes"] > 0
    assert ask("verify", site)["versions"] == 1 and not Path(first["path"]).exists()
    ask("export", site, tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "hourly.csv")["speed_ms"].mean() == pytest.approx(
        second["wind"]["long_term_mean_ms"], rel=0.002
    )


def test_a_failed_contract_publishes_nothing_and_notifies(tmp_path, prefect_server, monkeypatch):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock as Webhook

    site = write_site(tmp_path / "knots")
    write_csv(site.parent / "mast.csv", wind_in(site.parent / "mast.csv") * [3.6, 1])
    with serving() as inbox:
        Webhook(name="inbox", url=inbox.url, json_data={"text": "{{body}}"}).save("inbox")
        create_alerts("custom-webhook/inbox")
        create_alerts("custom-webhook/inbox")
        with pytest.raises(ContractFailure, match="check the unit"):
            assess(str(site))
        assert "knots: The target should have a mean speed" in eventually(lambda: inbox.posts)[0]["text"]
        assert len(inbox.posts) == 1
        from prefect.automations import Automation

        for each in api(prefect_server, "automations/filter"):
            Automation.read(name=each["name"]).delete()
    assert Versions(Store.for_site(site), "knots").all() == []
    assert (
        "mean speed"
        in artifacts(prefect_server, runs_named(prefect_server, "assess knots")[0])["knots-failed-expectations"]
    )


def test_bad_rows_and_a_bad_reference_only_warn(tmp_path):
    site = write_site(tmp_path, count=3, farm=None)
    mast = wind_in(tmp_path / "mast.csv")
    mast.iloc[100:105, 0] = 300
    write_csv(tmp_path / "mast.csv", mast)
    write_csv(tmp_path / "b.csv", region(3, seed=9)[0], 50)
    (tmp_path / "c.csv").write_text("nothing to see")
    summary = assess(str(site))
    assert {each["name"]: each["weight"] for each in summary["references"]} == {"a": 1, "b": 0, "c": 0}
    assert summary["energy"] is None and summary["wind"]["measured_mean_ms"] == pytest.approx(
        mast["speed"].drop(mast.index[100:105]).mean(), rel=0.002
    )
    report = Path(summary["path"], "report.html").read_text()
    for words in ("such as 300", "hourly correlation of at least 0.3", "c.csv"):
        assert words in " ".join(summary["warnings"]) and words in report


def test_a_service_that_is_down_or_stale_is_reported_and_its_key_stays_secret(tmp_path, prefect_server, monkeypatch):
    from prefect.blocks.system import Secret

    monkeypatch.setattr("longwind.sources.remote.client.BACKOFF_SECONDS", 0.01)
    monkeypatch.setattr("longwind.sources.remote.client._wait_for_turn", lambda *_: None)
    Secret(value="hush-hush").save("open-meteo-api-key")
    with serving(region(3)[1]["a"]) as service:
        reference = {"name": "era5", "service": "open_meteo", "url": service.url, "start": "2010-01-01"}
        site = write_site(tmp_path / "remote", references=[reference], farm=None)
        first = assess(str(site))
        assert service.requests[0]["apikey"] == "hush-hush"
    second = assess(str(site))
    assert second["wind"] == first["wind"] and not second["published"]
    assert "stored data was used" in " ".join(second["warnings"])
    assert "2012-12-31" in events(prefect_server, "longwind.source.stale", "remote")[0]["payload"]["message"]
    assert not any(b"hush-hush" in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def test_a_store_on_s3_gives_the_same_numbers(tmp_path, monkeypatch):
    site = write_site(tmp_path, farm=None)
    with s3_bucket(monkeypatch) as bucket:
        first, again = (assess(str(site), bucket) for _ in range(2))
        assert first["path"].startswith(bucket) and first["published"] and not again["published"]
        assert ask("verify", site, "--store", bucket, "--recompute")["ok"]
    assert first["wind"] == assess(str(site))["wind"]


def test_init_then_run_needs_no_editing(tmp_path):
    write_site(tmp_path / "data")
    made = ask(
        "init",
        tmp_path / "new",
        "--target",
        tmp_path / "data/mast.csv",
        "--reference",
        tmp_path / "data/a.csv",
        "--at",
        "53,-6",
    )
    assert made["todo"] == []
    assert [each["end"][:10] for each in ask("ingest", made["path"])["sources"]] == ["2012-12-31"] * 2
    summary = ask("run", made["path"])
    assert summary["wind"]["long_term_mean_ms"] == pytest.approx(region(3, 2)[0]["speed"].mean(), rel=0.02)
    assert summary == json.loads(Path(summary["path"], "summary.json").read_text())


def test_init_writes_the_farm_and_the_keyless_services(tmp_path):
    data = write_site(tmp_path / "data").parent
    (data / "layout.csv").write_text("easting,northing\n701000,5876500\n701600,5876500\n")
    given = [
        "--target",
        data / "mast.csv",
        "--at",
        "53,-6",
        "--hub-height",
        100,
        "--layout",
        data / "layout.csv",
        "--crs",
        32629,
    ]
    with pytest.raises(LongwindError, match="Did you mean 'v112-3450'"):
        ask("init", tmp_path / "new", *given, "--turbine", "v112-345")
    made = Path(ask("init", tmp_path / "new", *given, "--turbine", "v112-3450")["path"])
    assert [each.service for each in load_site(made).references] == ["nasa_power", "open_meteo"]
    offline = edit_site(made, references=[{"name": "a", "path": "../data/a.csv"}])
    assert longwind.assess(offline).summary.energy.rated_mw == 6.9


@pytest.mark.slow
def test_the_hill_example_runs_and_its_version_recomputes(tmp_path, demo, prefect_server):
    shutil.copytree(demo, tmp_path / "demo")
    site = shutil.copytree(ROOT / "examples" / "hill", tmp_path / "examples" / "hill") / "site.yaml"
    summary = assess(str(site))
    assert [each["name"] for each in summary["flow"]["instruments"]] == ["target", "lidar"]
    assert len(summary["alternatives"]) == 3 and Path(summary["path"], "resource.tif").is_file()
    assert {"clean", "lidar: clean"} <= set(
        task_names(prefect_server, runs_named(prefect_server, "assess hill")[-1], "show results")
    )
    site.with_name("synthetic_hill.asc").unlink()
    assert ask("verify", site, "--recompute")["ok"]


@pytest.mark.parametrize(
    ("name", "turbines", "rated_mw"),
    [("nine-turbines", 9, 13.5), pytest.param("fifty-turbines", 50, 250, marks=pytest.mark.slow)],
)
def test_the_papers_farms_run(tmp_path, demo, name, turbines, rated_mw):
    shutil.copytree(demo, tmp_path / "demo")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    energy = assess(str(tmp_path / "examples" / f"{name}.yaml"))["energy"]
    assert (len(energy["turbines"]), energy["rated_mw"]) == (turbines, rated_mw) and 2 < energy["wake_loss_pct"] < 20


def test_a_study_publishes_its_tables(tmp_path):
    site = write_site(tmp_path, study={"methods": ["auto", "linear", "variance_ratio"], "sectors": [1, 8]})
    summary = ask("study", site)
    league = {row["method"]: row for row in summary["league"]}
    assert league["linear"]["rmse_ms"] < league["variance_ratio"]["rmse_ms"]
    assert Path(summary["path"], "report.html").is_file() and not ask("study", site)["published"]
    assert ask("history", site)["studies"][0]["linear_rmse_ms"] == pytest.approx(league["linear"]["rmse_ms"])
    assert ask("verify", site, "--recompute")["ok"]


def test_scenarios_publish_a_table_that_keeps_the_energy(tmp_path):
    site = write_site(tmp_path)
    summary = ask("scenarios", site, "-n", 5, "--keep-energy")
    table = pd.read_csv(f"{summary['path']}/scenarios.csv")
    assert len(table) == 5 * 24 and sum(each["probability"] for each in summary["scenarios"]) == pytest.approx(1)
    yearly_mwh = 365.25 * (table["probability"] * table["power_kw"]).sum() / 1000
    assert yearly_mwh == pytest.approx(assess(str(site))["energy"]["p50_mwh"], rel=0.005)
    assert ask("verify", site, "--recompute")["versions"] == 2
