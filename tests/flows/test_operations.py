"""The server, its UI, the schedule and a work pool, as real processes."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import quote

import httpx
import psutil
import pytest
from playwright.sync_api import expect

from tests.pulling import servers
from tests.running import (
    LONGWIND,
    api,
    ask,
    background,
    command,
    eventually,
    free_port,
    runs_named,
    task_names,
    without_server,
)
from tests.weather import edit_site, write_site

PREFECT = [sys.executable, "-m", "prefect"]
FLOWS = {"nightly", "assess", "ingest", "study", "scenarios", "production"}
MARKUP = "<b>b</b> & *c* | [d](e) f_g_"


def completed(address, name):
    return [run for run in runs_named(address, name) if run["state_type"] == "COMPLETED"]


@pytest.mark.slow
def test_an_operator_sees_an_earlier_run_starts_one_and_the_schedule_fires(tmp_path, page):
    environment, site = without_server(tmp_path / "home"), write_site(tmp_path / "sites" / "hill")
    edit_site(site, references=[{"name": "a", "path": "a.csv"}, {"name": MARKUP, "path": "b.csv"}])
    done = command("run", site, env=environment)
    assert "P50" in done.stdout and len((done.stdout + done.stderr).splitlines()) < 25, done.stderr

    edit_site(site, seed=1)  # so that the night has something to publish
    address = f"http://127.0.0.1:{(port := free_port())}"
    with background(
        [*LONGWIND, "serve", tmp_path / "sites", "--port", port, "--reports-port", free_port(), "--cron", "* * * * *"],
        env=environment,
    ) as serve:
        deployed = eventually(lambda: len(found := api(address, "deployments/filter")) == len(FLOWS) and found)
        assert {each["name"] for each in deployed if each["tags"] == ["longwind"]} == FLOWS
        assert {
            each.laddr.ip
            for child in [serve, *serve.children()]
            for each in child.net_connections()
            if each.status == "LISTEN"
        } == {"127.0.0.1"}

        earlier = completed(address, "assess hill")[0]
        names = task_names(address, earlier, "show results")
        assert {"ingest a", "validate target", "combine references", "energy yield"} <= set(names)
        page.goto(f"{address}/v2/runs/flow-run/{earlier['id']}")
        page.get_by_role("tab", name="Task Runs").click(timeout=30_000)
        expect(page.get_by_role("link", name="show results").first).to_be_visible(timeout=30_000)
        headline = api(address, "artifacts/filter", artifacts={"key": {"any_": ["hill-assessment-headline"]}})[-1]
        page.goto(f"{address}/v2/artifacts/artifact/{headline['id']}")
        expect(page.get_by_role("heading", name="hill: long-term wind and energy")).to_be_visible(timeout=30_000)
        expect(page.get_by_role("cell", name="P90 net energy")).to_be_visible()
        tables = api(address, "artifacts/filter", artifacts={"key": {"any_": ["hill-assessment-tables"]}})[-1]
        page.goto(f"{address}/v2/artifacts/artifact/{tables['id']}")
        expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible(timeout=30_000)

        ingest = next(each["id"] for each in deployed if each["name"] == "ingest")
        page.goto(f"{address}/v2/deployments/deployment/{ingest}/run")
        expect(page.get_by_text("The path of the site's YAML file")).to_be_visible(timeout=30_000)
        page.get_by_role("button", name="Submit").click()
        eventually(lambda: completed(address, "ingest hill"))

        assert eventually(lambda: completed(address, "nightly portfolio"), 180)[0]["auto_scheduled"]
        link = api(address, "artifacts/filter", artifacts={"key": {"any_": ["hill-assessment-report"]}})[-1]
        page.goto(f"{address}/v2/artifacts/artifact/{link['id']}")
        page.goto(report := page.get_by_role("link", name="Open the report").get_attribute("href", timeout=30_000))
        expect(page.get_by_text("P90 net energy")).to_be_visible()
        page.goto(report.removesuffix("/report.html"))
        page.get_by_role("link", name="this run").click()
        expect(page.get_by_text("assess hill").first).to_be_visible(timeout=30_000)
        started = serve.children(recursive=True)
        serve.send_signal(signal.SIGINT)
        assert serve.wait(60) == 0
        assert not [each for each in psutil.wait_procs(started, 5)[1] if each.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.slow
def test_with_authentication_set_the_server_demands_it(tmp_path):
    write_site(tmp_path / "hill")
    environment = without_server(tmp_path / "home") | {"PREFECT_SERVER_API_AUTH_STRING": "operator:gale"}
    url = f"http://127.0.0.1:{(port := free_port())}/api/deployments/count"
    with background([*LONGWIND, "serve", tmp_path, "--port", port], env=environment):
        eventually(lambda: httpx.post(url, auth=("operator", "gale")).json() == len(FLOWS))
        assert httpx.post(url).status_code == 401


@pytest.mark.slow
def test_serve_uses_a_configured_server_and_leaves_it_running(tmp_path, prefect_server):
    write_site(tmp_path / "hill")
    with background([*LONGWIND, "serve", tmp_path, "--reports-port", free_port()]) as serve:
        eventually(lambda: api(prefect_server, "deployments/count") == len(FLOWS))
        assert not serve.children()
        serve.terminate()
        serve.wait(60)
    assert api(prefect_server, "deployments/count") == len(FLOWS)


@contextmanager
def sqlite(folder):
    yield {}


@contextmanager
def postgresql(folder):
    with servers.postgresql(servers.Certificates.issue(folder)) as port:
        login = f"{servers.USER}:{quote(servers.PASSWORD, safe='')}"
        yield {"PREFECT_SERVER_DATABASE_CONNECTION_URL": f"postgresql+asyncpg://{login}@127.0.0.1:{port}/postgres"}


@pytest.mark.slow
@pytest.mark.parametrize("database", [sqlite, postgresql])
def test_prefect_yaml_deploys_and_a_worker_completes_the_runs(tmp_path, database, request):
    site, address = write_site(tmp_path / "sites" / "hill"), f"http://127.0.0.1:{(port := free_port())}"
    with database(tmp_path) as connection:
        environment = (
            os.environ
            | connection
            | {
                "PREFECT_HOME": str(tmp_path / "home"),
                "PREFECT_API_URL": f"{address}/api",
                "LONGWIND_SITES": str(tmp_path / "sites"),
            }
        )

        def prefect(*arguments):
            subprocess.run(
                [*PREFECT, "--no-prompt", *arguments],
                env=environment,
                cwd=request.config.rootpath,
                check=True,
                timeout=300,
            )

        with background(
            [*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"], env=environment
        ):
            eventually(lambda: httpx.get(f"{address}/api/health").is_success)
            prefect("work-pool", "create", "longwind", "--type", "process")
            prefect("deploy", "--all")
            assert {
                each["name"] for each in api(address, "deployments/filter") if each["tags"] == ["longwind"]
            } == FLOWS
            with background([*PREFECT, "worker", "start", "--pool", "longwind"], env=environment, cwd=tmp_path):
                prefect("deployment", "run", "assess/assess", "--param", f"site_file={site}", "--watch")
                prefect("deployment", "run", "nightly/nightly", "--watch")
                # The night found the site unchanged, which takes no run of its own.
                assert len(completed(address, "assess hill")) == len(ask("history", site)["versions"]) == 1
                edit_site(site, sectors=6)
                prefect("deployment", "run", "nightly/nightly", "--watch")
            assert len(completed(address, "assess hill")) == len(completed(address, "nightly portfolio")) == 2
    assert (tmp_path / "home" / "prefect.db").exists() == (database is sqlite)
    assert len(ask("history", site)["versions"]) == 2
