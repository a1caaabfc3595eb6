"""After each mishap the last good version is whole, and the next run succeeds with no repair."""

import json
import random
import signal
import subprocess
import sys

import pytest

from flows.assess import assess
from storage import ingestion
from tests.running import LONGWIND, ask, background
from tests.weather import edit_site, region, write_csv, write_site

pytestmark = pytest.mark.usefixtures("prefect_server")

# The command, killed at its Nth change to a file in the store. With N = 0 it only counts them.
MORTAL = """
import atexit, os, signal, sys
limit, store, seen = int(sys.argv.pop(1)), sys.argv[-1], []
def watch(event, arguments):
    writes = event in ("os.rename", "os.link", "os.remove") or (event == "open" and "w" in str(arguments[1]))
    if writes and store in str(arguments[0]):
        seen.append(event)
        if len(seen) == limit:
            os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(watch)
atexit.register(lambda: print(len(seen)))
from flows.cli import main
main()
"""
# The command, on a disk that takes no file over 60 kB. The kernel cuts the write short, as a full disk does.
CRAMPED = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))
from flows.cli import main
main()
"""


def python(program, *arguments):
    return subprocess.run([sys.executable, "-B", "-c", program, *map(str, arguments)], capture_output=True, text=True)


def new_campaign(site, factor):
    write_csv(site.with_name("mast.csv"), region(3, 2)[0].loc["2012"] * [factor, 1])


def kill_and_recover(folder, choose):
    site = write_site(folder, farm=None)
    store, mean = folder / "store", assess(str(site))["wind"]["long_term_mean_ms"]
    new_campaign(site, 1.01)
    changes = int(python(MORTAL, 0, "run", site, "--store", store).stdout.split()[-1])
    for number, point in enumerate(choose(changes), 2):
        new_campaign(site, factor := 1 + number / 100)
        assert python(MORTAL, point, "run", site, "--store", store).returncode == -signal.SIGKILL
        assert ask("verify", site)["versions"] >= number
        assert assess(str(site))["wind"]["long_term_mean_ms"] == pytest.approx(factor * mean, rel=1e-3)
        assert ask("verify", site)["versions"] == number + 1


@pytest.mark.slow
def test_a_kill_just_before_the_version_is_listed(tmp_path):
    kill_and_recover(tmp_path, lambda changes: [changes - 1])


@pytest.mark.slow
def test_kills_at_twenty_seeded_points(tmp_path):
    kill_and_recover(
        tmp_path,
        lambda changes: [*random.Random(0).sample(range(1, changes - 4), 15), *range(changes - 4, changes + 1)],
    )


def test_a_full_disk(tmp_path):
    first = assess(str(site := write_site(tmp_path, farm=None)))
    done = python(CRAMPED, "run", edit_site(site, sectors=6))
    assert done.returncode == 1 and "free space" in done.stderr and "Traceback" not in done.stderr
    assert ask("verify", site)["versions"] == 1
    assert assess(str(site))["change"]["previous_version"] == first["version"]


@pytest.mark.slow
def test_two_runs_of_one_site_at_once_publish_one_version(tmp_path):
    site = write_site(tmp_path, farm=None)
    run = [*LONGWIND, "run", site, "--json"]
    with background(run, stdout=subprocess.PIPE) as one, background(run, stdout=subprocess.PIPE) as other:
        summaries = [json.loads(each.communicate()[0]) for each in (one, other)]
    assert sorted(each["published"] for each in summaries) == [False, True]
    assert summaries[0]["version"] == summaries[1]["version"] and ask("verify", site)["versions"] == 1


def test_corrupted_cache_files_and_objects_are_made_again(tmp_path):
    first = assess(str(site := write_site(tmp_path, farm=None)))
    damaged = [*tmp_path.glob("store/sites/*/cache/*"), *tmp_path.glob("store/objects/*/*.parquet")]
    for path in damaged:
        path.write_bytes(path.read_bytes()[:-40] + bytes(40))
    assert len(damaged) > 8
    second = assess(str(edit_site(site, contracts={"warn_coverage_pct": 85})))
    assert second["wind"] == first["wind"] and ask("verify", site, "--recompute")["versions"] == 2


@pytest.mark.slow
def test_a_source_that_changes_during_the_run_is_taken_up_by_the_next(tmp_path, monkeypatch):
    site, read = write_site(tmp_path, farm=None), ingestion.gather_source

    def read_then_change(*arguments, **more):
        record = read(*arguments, **more)
        new_campaign(site, 1.1)
        return record

    monkeypatch.setattr(ingestion, "gather_source", read_then_change)
    means = [assess(str(site))["wind"]["long_term_mean_ms"] for _ in range(2)]
    assert means[1] == pytest.approx(1.1 * means[0], rel=1e-3) and ask("verify", site, "--recompute")["versions"] == 2
