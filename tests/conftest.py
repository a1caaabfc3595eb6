import gc
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

import tasks
from longwind.demo import write_demo

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """No test may reach the developer's own Prefect server, database or keys."""
    gc.set_threshold(100_000)  # as the command line does
    for name in [
        name
        for name in os.environ
        if name.startswith(("PREFECT_", "AWS_", "LONGWIND_", "OPEN_METEO_", "CDSAPI_", "EARTHDATA_"))
    ]:
        if name not in tasks.QUIET_ENVIRONMENT:
            del os.environ[name]
    home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    os.environ |= {"PREFECT_HOME": home.name, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
    os.environ["XDG_CACHE_HOME"] = home.name  # the services' budgets
    os.environ["NO_PROXY"] = "127.0.0.1,localhost"


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("demo")).parent


@pytest.fixture(scope="session")
def shared():
    """Real files that may not be redistributed, where a folder of them lies beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "formats").is_dir():
        pytest.skip("no folder of real files beside the checkout")
    return folder


@pytest.fixture
def page():
    from playwright.sync_api import expect, sync_playwright

    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
    # Actions wait 30 s for a page, but assertions only 5 s, which a busy machine needs to load Plotly alone.
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        yield browser.new_page(viewport={"width": 1280, "height": 900})
        browser.close()


@pytest.fixture(scope="session")
def prefect_server():
    """A real server with its UI. Flows in this process, and commands that it starts, use it."""
    from flows.server import own_server, wait_until_recorded

    with own_server(temporary=False) as address:
        yield address
        wait_until_recorded()


@pytest.fixture
def counting_server(tmp_path):
    """Yield the address of a server on loopback, and the file in which it logs each request.

    It has a process of its own, since GDAL may hold Python's lock while it waits for an answer.
    """
    (served := tmp_path / "served").mkdir()
    command = [sys.executable, "-u", "-m", "http.server", "0", "--bind", "127.0.0.1", "--directory", served]
    log = tmp_path / "requests.log"
    with log.open("w") as errors, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as server:
        yield re.search(r"http://[\d.:]+", server.stdout.readline())[0], log
        server.terminate()
