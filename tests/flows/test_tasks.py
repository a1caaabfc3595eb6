"""What Prefect sees of the pipeline: its graph, its retries, and no tables."""

import gc
import weakref

import cloudpickle
import pytest
from prefect import flow
from prefect.context import serialize_context

import longwind
from flows.assess import assess
from flows.nightly_site import SiteJob
from flows.worker_process import run_site
from longwind.assessment.steps import campaign as campaign_steps
from storage import ingestion
from storage.store import Store, StoreUnreachableError
from tasks.step import as_task
from tests.running import api, runs_named, task_names
from tests.services import serving
from tests.weather import region, write_csv, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")


def test_the_call_gives_the_flows_summary_exactly(tmp_path):
    site = write_site(tmp_path, count=3, method="auto")
    write_csv(tmp_path / "b.csv", region(3, seed=9)[0], 50)
    (tmp_path / "c.csv").write_text("nothing to see")
    published = assess(str(site))
    assert dict(longwind.assess(site).summary) == published | {"version": None, "path": None, "published": False}


def test_every_task_but_the_first_has_its_real_upstream_edges(tmp_path, prefect_server):
    assess(str(write_site(tmp_path / "graph")))
    run = runs_named(prefect_server, "assess graph")[0]
    task_names(prefect_server, run, "show results")
    rows = api(prefect_server, "task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
    names = {row["id"]: row["name"] for row in rows}
    upstream = {
        row["name"]: {names[edge["id"]] for each in row["task_inputs"].values() for edge in each} for row in rows
    }
    fits = {name for name in upstream if name.startswith("fit ")}
    assert [name for name, edges in upstream.items() if not edges] == ["read site"]
    assert upstream["look for changes"] == {"read site", "ingest target", "ingest a", "ingest b"}
    assert upstream["clean"] == {"load inputs", "validate target", "select references"}
    assert upstream["extrapolate to hub height"] == {"load inputs", "clean"}
    assert all(upstream[name] == {"screen references"} for name in fits) and len(fits) >= 4
    assert upstream["combine references"] == fits | {"screen references"}
    assert upstream["model wind field"] == {"load inputs", "admit references", "combine references"}
    assert upstream["energy yield"] == {"load inputs", "model wind field", "realise"}
    assert "energy yield" in upstream["summarise"]  # though it is passed in a dict, and by keyword
    assert upstream["publish"] == {"look for changes", "write the report"}


@pytest.fixture
def campaigns(monkeypatch):
    """A weak reference to the campaign of each site that is assessed."""
    extrapolate, seen = campaign_steps.extrapolate_campaign, []

    def watched(*arguments, **keywords):
        seen.append(weakref.ref(campaign := extrapolate(*arguments, **keywords)))
        return campaign

    monkeypatch.setattr(campaign_steps, "extrapolate_campaign", watched)
    return seen


def test_a_finished_sites_tables_are_let_go(tmp_path, campaigns):
    for number in range(4):
        assess(str(write_site(tmp_path / f"site-{number}", farm=None)))
    gc.collect()
    assert len(campaigns) == 4 and not any(each() for each in campaigns[1:-1])


@pytest.mark.slow
def test_a_worker_lets_a_finished_sites_tables_go(tmp_path, campaigns):
    @flow
    def night():
        return cloudpickle.dumps(serialize_context())

    context = night()
    for name in ("first", "second"):
        job = SiteJob(name, str(write_site(tmp_path / name, farm=None)), None, timeout_s=600)
        assert run_site(cloudpickle.dumps(job), context)["state"] == "published"
    gc.collect()
    assert len(campaigns) == 2 and not any(each() for each in campaigns)


def test_a_stores_passing_fault_is_retried_and_a_refusal_is_not(tmp_path, monkeypatch):
    write, faults = Store.write, [StoreUnreachableError("the line dropped")]

    def flaky(store, name, *data, **how):
        if name.endswith("report.html") and faults:
            raise faults.pop()
        write(store, name, *data, **how)

    monkeypatch.setattr(Store, "write", flaky)
    site = write_site(tmp_path, farm=None)
    assert assess(str(site))["published"] and not faults

    read, attempts = ingestion.gather_source, []
    monkeypatch.setattr(
        ingestion, "gather_source", lambda *arguments, **more: attempts.append(1) or read(*arguments, **more)
    )
    site.with_name("mast.csv").write_text("nothing to see")
    with pytest.raises(longwind.LongwindError, match="no rows of dates"):
        assess(str(site))
    assert len(attempts) == 1


def test_a_service_that_comes_back_is_retried_through_prefect(tmp_path, prefect_server, monkeypatch):
    monkeypatch.setattr("longwind.sources.remote.client.ATTEMPTS", 1)
    monkeypatch.setattr("longwind.sources.remote.client._wait_for_turn", lambda *_: None)
    with serving(region(3)[1]["a"]) as service:
        service.faults.append(503)
        reference = {
            "name": "m",
            "service": "nasa_power",
            "url": service.url,
            "start": "2010-01-01",
            "end": "2012-12-31",
        }
        summary = assess(str(write_site(tmp_path / "flaky", references=[reference], farm=None)))
    assert "failed" not in " ".join(summary["warnings"])
    run = runs_named(prefect_server, "assess flaky")[0]
    task_names(prefect_server, run, "show results")
    named = {"flow_runs": {"id": {"any_": [run["id"]]}}, "task_runs": {"name": {"any_": ["ingest m"]}}}
    assert api(prefect_server, "task_runs/filter", **named)[0]["run_count"] == 2


def test_a_step_takes_the_same_keywords_as_in_the_library(prefect_server):
    def scale(speed, /, factor=1.0, *more, label="", offset=0.0, **others):
        return speed * factor + offset, more, label, others

    @flow(flow_run_name="keywords")
    def run():
        return [
            as_task(scale)(2.0, offset=1.0, factor=3.0),
            as_task(scale, "scale {this}")(2.0, 2.0, 5, label="north", heights_m=[40, 80]),
        ]

    assert run() == [(7.0, (), "", {}), (4.0, (5,), "north", {"heights_m": [40, 80]})]
    names = task_names(prefect_server, runs_named(prefect_server, "keywords")[0], "scale {this}")
    assert sorted(names) == ["scale", "scale {this}"]
