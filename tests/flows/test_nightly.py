import json
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import longwind
from flows.nightly import PortfolioFailure, nightly
from storage.status import read_status
from storage.store import Store
from tests.running import LONGWIND, api, artifacts, ask, background, eventually, free_port, kill, runs_named
from tests.weather import edit_site, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")


def test_one_failing_site_does_not_stop_the_others(tmp_path, prefect_server):
    edit_site(write_site(tmp_path / "broken", farm=None), metod="linear")
    write_site(tmp_path / "sound", name="*sound* | <b>", farm=None)
    with pytest.raises(PortfolioFailure, match=r"(?s)1 of 2.*metod") as failure:
        nightly([str(tmp_path)])
    assert [row["state"] for row in failure.value.rows] == ["failed", "published"]
    run = runs_named(prefect_server, "nightly portfolio")[-1]
    table = artifacts(prefect_server, run)["portfolio"]
    assert run["state_type"] == "FAILED" and "metod" in table and "sound" in table and "<b>" not in table

    write_site(tmp_path / "broken", farm=None)
    assert [row["state"] for row in ask("run", tmp_path)["sites"]] == ["published", "unchanged"]


def test_a_new_site_that_fails_before_it_is_read_has_a_status(tmp_path):
    site = write_site(tmp_path / "new", farm=None, contracts={"suites": [{"path": "own.json", "applies_to": "a"}]})
    site.with_name("own.json").write_text("{")
    with pytest.raises(PortfolioFailure):
        nightly([str(site)])
    assert "own.json, line 1" in read_status(Store.for_site(site), "new").error


@pytest.mark.slow
def test_dask_gives_the_same_numbers_though_a_worker_is_killed(tmp_path):
    sites = [write_site(tmp_path / f"site-{n}", method="linear_residuals", seed=n) for n in range(4)]
    address = f"tcp://127.0.0.1:{free_port()}"
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, *local, "--nthreads", 1, "--no-nanny"]
    with (
        background([*dask, "scheduler", *local, "--port", address.rpartition(":")[2]]),
        background(worker) as doomed,
        background(worker),
        background(
            [sys.executable, "-m", "flows.cli", "run", tmp_path, "--dask", address], stdout=subprocess.PIPE
        ) as run,
    ):
        eventually(lambda: sum(each.with_name("store").exists() for each in sites) >= 2)  # both are at work
        kill(doomed)
        assert run.wait(300) == 0
    on_threads = nightly([str(tmp_path)], str(tmp_path / ".threads"))["sites"]
    for site, row in zip(sites, on_threads, strict=True):
        assert [each["p90_mwh"] for each in ask("history", site)["versions"]] == [row["energy"]["p90_mwh"]]


@pytest.mark.slow
def test_a_local_dask_cluster_reports_a_failing_site(tmp_path):
    write_site(tmp_path / "sound", farm=None)
    write_site(tmp_path / "unsound", farm=None, contracts={"min_correlation": 0.999})
    with pytest.raises(PortfolioFailure, match=r"(?s)1 of 2.*correlation"):
        nightly([str(tmp_path)], dask="local")


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_hung_site_is_stopped_and_the_others_give_the_same_numbers(tmp_path, workers):
    sound = write_site(tmp_path / "b-sound", farm=None)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        service = {"name": "a", "service": "nasa_power", "url": f"http://127.0.0.1:{silent.getsockname()[1]}"}
        write_site(tmp_path / "a-hung", farm=None, references=[service], timeout_minutes=0.05)
        with pytest.raises(PortfolioFailure, match="ran out of time") as failure:
            nightly([str(tmp_path)], workers=workers)
    hung, row = failure.value.rows
    assert row["wind"] == longwind.assess(sound).summary["wind"]
    assert read_status(Store.for_site(hung["site_file"]), "a-hung").state == "failed"


@pytest.mark.slow
def test_a_worker_that_dies_takes_only_its_own_site(tmp_path, prefect_server):
    sites = [write_site(tmp_path / f"site-{n}", farm=None) for n in range(4)]
    with background([*LONGWIND, "run", tmp_path, "--workers", 2, "--json"], stdout=subprocess.PIPE) as run:
        eventually(lambda: sum(each.with_name("store").exists() for each in sites) >= 2)
        max(run.children(), key=lambda each: each.memory_info().rss).kill()
        states = [row["state"] for row in json.loads(run.communicate(timeout=300)[0])["sites"]]
    assert sorted(states) == ["failed", "published", "published", "published"]
    night = runs_named(prefect_server, "nightly portfolio")[-1]
    subflows = api(prefect_server, "flow_runs/filter", flow_runs={"parent_flow_run_id": {"any_": [night["id"]]}})
    assert sorted(each["state_type"] for each in subflows) == ["COMPLETED"] * 3 + ["CRASHED"]
    running = {
        "flow_run_id": {"any_": [each["id"] for each in (night, *subflows)]},
        "state": {"type": {"any_": ["RUNNING"]}},
    }
    eventually(lambda: api(prefect_server, "task_runs/count", task_runs=running) == 0, 20)


@pytest.mark.slow
def test_a_worker_that_cannot_stop_by_itself_is_ended(tmp_path, monkeypatch):
    monkeypatch.setattr("flows.workers.GRACE_SECONDS", 25)
    write_site(tmp_path / "b-sound", farm=None)

    def freeze_the_caller():
        connection, (_, port) = silent.accept()
        workers = workers_of(psutil.Process())
        (caller,) = (each for each in workers if any(link.laddr[1] == port for link in each.net_connections("tcp")))
        caller.suspend()
        return connection, caller

    with socket.create_server(("127.0.0.1", 0)) as silent, ThreadPoolExecutor(1) as thread:
        silent.settimeout(120)
        service = {"name": "a", "service": "nasa_power", "url": f"http://127.0.0.1:{silent.getsockname()[1]}"}
        write_site(tmp_path / "a-frozen", farm=None, references=[service], timeout_minutes=0.2)
        freezing = thread.submit(freeze_the_caller)
        with pytest.raises(PortfolioFailure, match="ran out of time") as failure:
            nightly([str(tmp_path)], workers=2)
        connection, frozen = freezing.result()
        connection.close()
    assert [row["state"] for row in failure.value.rows] == ["failed", "published"] and not frozen.is_running()


def workers_of(run):
    return [child for child in run.children() if "spawn_main" in " ".join(child.cmdline())]


@pytest.mark.slow
def test_a_worker_that_dies_before_it_has_begun_a_site_costs_none(tmp_path):
    for number in range(2):
        write_site(tmp_path / f"site-{number}", farm=None)
    with background([*LONGWIND, "run", tmp_path, "--workers", 2, "--json"], stdout=subprocess.PIPE) as run:
        while not (started := workers_of(run)):  # without a pause, as a worker is ready within moments
            assert run.poll() is None
        started[0].kill()
        states = [row["state"] for row in json.loads(run.communicate(timeout=300)[0])["sites"]]
    assert states == ["published", "published"]


@pytest.mark.slow
def test_ctrl_c_ends_the_workers_and_begins_no_further_site(tmp_path):
    sites = [write_site(tmp_path / f"site-{n}", farm=None) for n in range(6)]
    with background([*LONGWIND, "run", tmp_path, "--workers", 2], preexec_fn=heed_ctrl_c) as run:
        eventually(lambda: sum(each.with_name("store").exists() for each in sites) >= 2)
        workers = workers_of(run)
        run.send_signal(signal.SIGINT)
        assert run.wait(60) != 0
    assert len(workers) == 2 and not any(worker.is_running() for worker in workers)
    assert not sites[-1].with_name("store").exists()


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job starts with it ignored
