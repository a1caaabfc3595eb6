"""Alerts, against a webhook on loopback."""

import socket
import sys
import time
from datetime import timedelta

import pytest
from prefect import get_client
from prefect.automations import Automation
from prefect.states import Crashed

from flows import automation
from flows.nightly import PortfolioFailure, nightly
from flows.serve import deployments
from flows.server_process import without_secret
from longwind import LongwindError
from tasks.digest import new_problems
from tests.running import LONGWIND, api, background, command, eventually, free_port, runs_named, without_server
from tests.services import serving
from tests.weather import edit_site, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")

FOREIGN_FLOW = """
import time, prefect
prefect.flow(lambda: time.sleep(300), name="ingest", flow_run_name="somebody's ingest")()
"""


@pytest.fixture
def inbox(prefect_server):
    with serving() as server:
        yield server
    for each in api(prefect_server, "automations/filter"):
        Automation.read(name=each["name"]).delete()


def test_a_night_sends_one_digest_and_a_known_problem_is_no_news(tmp_path, inbox, monkeypatch):
    monkeypatch.setenv("LONGWIND_REPORTS_URL", "http://pages.invalid")
    automation.create_alerts(f"{inbox.url}/hook")
    write_site(tmp_path / "weak", farm=None, contracts={"min_correlation": 0.999})
    hill = edit_site(write_site(tmp_path / "hill"), target={"stale_after_days": 30})
    for availability_pct in (3, 3, 9):
        edit_site(hill, farm={"losses": {"availability_pct": availability_pct}})
        with pytest.raises(PortfolioFailure):
            nightly([str(tmp_path)])
    eventually(lambda: "P50 moved" in str(inbox.posts))
    first, third = (each["text"] for each in inbox.posts)
    assert (
        "weak: Failed" in first and "hill: The target has gone stale" in first and "pages.invalid/sites/hill-" in first
    )
    assert "P50 moved by -6.2%" in third and "Failed" not in third and "2 earlier problems are still open" in third


def test_a_missing_night_and_a_crash_of_longwinds_own_are_told(tmp_path, inbox, monkeypatch):
    monkeypatch.setattr(automation, "_longest_wait", lambda cron: timedelta(seconds=10))
    automation.create_alerts(f"{inbox.url}/hook")
    time.sleep(1)
    own = deployments(write_site(tmp_path / "hill").parent, "0 2 1 1 *", {"store": None})[0].apply()
    with get_client(sync_client=True) as client:
        foreign = client.create_deployment(client.create_flow_from_name("somebody's"), "ingest")
        for name, deployment in (("not ours", foreign), ("a night", own)):
            run = client.create_flow_run_from_deployment(deployment, name=name)
            client.set_flow_run_state(run.id, Crashed(), force=True)
        eventually(lambda: "'a night' crashed" in str(inbox.posts) and "a night is missing" in str(inbox.posts), 60)
        for deployment in (foreign, own):
            client.delete_deployment(deployment)
    assert "not ours" not in str(inbox.posts)


def test_a_long_message_keeps_its_link_in_the_digest(tmp_path):
    link = "https://cds.invalid/datasets/era5?tab=download#manage-licences"
    error = f"{'No reference overlaps. ' * 12}Accept it at {link} and run again."
    row = {"site": "hill", "site_file": str(tmp_path / "site.yaml"), "state": "failed", "error": error}
    assert link in new_problems(row, None)[0][0]


@pytest.mark.slow
def test_the_secret_in_an_address_reaches_no_log(tmp_path):
    write_site(tmp_path / "weak", farm=None, contracts={"min_correlation": 0.999})
    environment = without_server(tmp_path / "home") | {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO"}
    log, ports = tmp_path / "home" / "longwind-server.log", ["--port", free_port(), "--reports-port", free_port()]
    with serving() as broken, (tmp_path / "output").open("w") as output:
        serve = [
            *LONGWIND,
            "serve",
            tmp_path,
            *ports,
            "--cron",
            "* * * * *",
            "--notify",
            f"{broken.url}/broken/s3cret?t=s3cret",
        ]
        with background(serve, env=environment, stdout=output, stderr=output):
            eventually(lambda: broken.posts and "for url" in log.read_text(), 240)
    assert "s3cret" not in log.read_text() + (tmp_path / "output").read_text()


def test_a_secret_is_masked_and_a_mistyped_address_is_not_repeated():
    failure = "Client error '404' for url 'https://me:s3cret@hooks.invalid/s3cret?t=s3cret'"
    assert without_secret(failure) == "Client error '404' for url 'https://hooks.invalid/***'"
    with pytest.raises(LongwindError, match="neither") as refusal:
        automation.create_alerts("htps://hooks.invalid/s3cret")
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(("cron", "hours"), [("0 2 * * *", 30), ("0 2 * * 1-5", 90)])
def test_a_night_is_missed_only_after_the_schedules_longest_gap(cron, hours):
    assert automation._longest_wait(cron) == timedelta(hours=hours)


@pytest.mark.slow
def test_only_longwinds_own_run_shows_as_crashed_when_its_process_dies(tmp_path, inbox, prefect_server, monkeypatch):
    monkeypatch.setattr(automation, "MISSED_HEARTBEATS", timedelta(seconds=40))
    monkeypatch.setenv("PREFECT_FLOWS_HEARTBEAT_FREQUENCY", "30")
    automation.watch_for_dead_workers()
    assert command("run", write_site(tmp_path / "ends", farm=None)).returncode == 0
    wanted = {"event": {"name": ["prefect.flow-run.heartbeat"]}}
    with background([sys.executable, "-c", FOREIGN_FLOW]):
        eventually(lambda: "somebody's ingest" in str(api(prefect_server, "events/filter", filter=wanted)))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        service = {"name": "a", "service": "nasa_power", "url": f"http://127.0.0.1:{silent.getsockname()[1]}"}
        with background([*LONGWIND, "run", write_site(tmp_path / "dies", farm=None, references=[service])]):
            eventually(lambda: "assess dies" in str(api(prefect_server, "events/filter", filter=wanted)))
    eventually(lambda: runs_named(prefect_server, "assess dies")[0]["state_type"] == "CRASHED")
    assert runs_named(prefect_server, "assess ends")[0]["state_type"] == "COMPLETED"
    assert runs_named(prefect_server, "somebody's ingest")[0]["state_type"] == "RUNNING"
