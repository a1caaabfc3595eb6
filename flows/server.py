"""A Prefect API for the flows: the configured one, or a server of Longwind's own."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock
from prefect.context import refresh_global_settings_context
from prefect.settings import get_current_settings

from longwind.errors import LongwindError

STARTUP_SECONDS = 180
RECORDING_SECONDS = 30
_SERVER_DEFAULTS = {
    # By default the recorder takes one event at a time, and a short-lived server loses most task runs.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
    "PREFECT_SERVER_UI_API_URL": "/api",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
}


def configured_api() -> str | None:
    """Return the API's address from the environment or the Prefect profile. Refuse one that does not answer."""
    url = get_current_settings().api.url
    if url:
        from prefect import get_client

        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                shown = httpx.URL(url).copy_with(username=None, password=None)
                raise LongwindError(
                    f"The Prefect server at {shown} does not answer ({type(error).__name__}). Start it, or unset "
                    "PREFECT_API_URL."
                )
    return url


def server_password() -> str | None:
    """Return the `user:password` that guards the server, if one is set."""
    secret = get_current_settings().server.api.auth_string
    return secret.get_secret_value() if secret else None


def require_safe_host(host: str) -> None:
    """Refuse to listen beyond this machine without a password."""
    from pages.guard import is_loopback

    if not (is_loopback(host) or server_password()):
        raise LongwindError(
            f"Refusing to bind to {host} without authentication: anyone who reaches the server could run code here. "
            "Set PREFECT_SERVER_API_AUTH_STRING=user:password, or leave --host out."
        )


@contextmanager
def own_server(host: str = "127.0.0.1", port: int = 0, *, temporary: bool) -> Iterator[str]:
    """Run a server on the user's Prefect home, point this process at it, and yield its address."""
    settings = get_current_settings()
    home = Path(settings.home)
    home.mkdir(parents=True, exist_ok=True)
    port = _free_port(host, port)
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = f"http://[{local}]:{port}" if ":" in local else f"http://{local}:{port}"
    own = {
        "PREFECT_UI_URL": address,
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": address,
    }
    os.environ["PREFECT_API_URL"] = f"{address}/api"
    os.environ["NO_PROXY"] = ",".join(filter(None, [os.environ.get("NO_PROXY"), local]))
    if settings.server.api.auth_string:
        os.environ["PREFECT_API_AUTH_STRING"] = settings.server.api.auth_string.get_secret_value()
    refresh_global_settings_context()
    command = [
        sys.executable,
        "-P",
        "-m",
        "flows.server_process",
        host,
        str(port),
        "temporary" if temporary else "full",
    ]
    log, server = home / "longwind-server.log", None
    try:
        with _guarding_database_setup(home), log.open("wb") as output:
            # In its own session, so that Ctrl-C leaves it up until the runs have reported their end.
            environment = _SERVER_DEFAULTS | own | dict(os.environ)
            server = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output, stderr=output, env=environment, start_new_session=True
            )
            _wait_until_up(server, address, log)
        yield address
    finally:
        if server:
            server.communicate()
        del os.environ["PREFECT_API_URL"]
        refresh_global_settings_context()


def _free_port(host: str, port: int) -> int:
    try:
        with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            return probe.getsockname()[1]
    except (OSError, OverflowError) as error:
        raise LongwindError(f"Cannot listen on {host}, port {port}: {error}. Choose another with --port.") from None


@contextmanager
def _guarding_database_setup(home: Path) -> Iterator[None]:
    """Let one server at a time set up the database, and set aside one whose first set-up was cut short."""
    unfinished = home / "longwind-setup-unfinished"
    with FileLock(home / "longwind-setup.lock"):
        if unfinished.exists():
            for path in home.glob("prefect.db*"):
                path.replace(home / f"unfinished-{path.name}")
        if not (home / "prefect.db").exists():
            (home / "memo_store.toml").unlink(missing_ok=True)  # it would claim that the blocks are registered
            unfinished.touch()
        yield
        unfinished.unlink(missing_ok=True)


def _wait_until_up(server: subprocess.Popen[bytes], address: str, log: Path) -> None:
    deadline = time.monotonic() + STARTUP_SECONDS
    with httpx.Client(trust_env=False, verify=False) as client:  # plain HTTP, so no certificates need loading
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError):
                if client.get(f"{address}/api/health").is_success:
                    return
            time.sleep(0.1)
    raise LongwindError(f"The Prefect server did not start. {log} says why; check the free space there.")


@contextmanager
def prefect_api() -> Iterator[None]:
    """Provide an API for one run from the command line: the configured one, or else a temporary server."""
    if configured_api():
        yield
        return
    with own_server(temporary=True):
        try:
            yield
        finally:
            wait_until_recorded()


def send_pending_events() -> None:
    """Send the logs and events that Prefect has queued in this process, which would be lost if it ended."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all()
    EventsWorker.drain_all()


def wait_until_recorded() -> None:
    """Wait until the server has recorded this process's last task runs, which it does in the background."""
    from prefect import get_client

    from tasks.step import recent_task_runs

    send_pending_events()
    ended = {
        "id": {"any_": [str(task_run) for task_run in recent_task_runs]},
        "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}},
    }
    deadline = time.monotonic() + RECORDING_SECONDS
    with get_client(sync_client=True) as client, suppress(httpx.HTTPError):
        while recent_task_runs and time.monotonic() < deadline:
            if client.request("POST", "/task_runs/count", json={"task_runs": ended}).json() >= len(recent_task_runs):
                return
            time.sleep(0.1)
