"""Commands that start flows."""

import logging
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli.output import Json, StoreOption, print_assessment, print_ending, print_json, print_table, progress, tell
from longwind.errors import LongwindError

Dask = Annotated[
    str | None, Parameter(env_var="LONGWIND_DASK", help="Spread the sites over this Dask scheduler, or 'local'.")
]
Workers = Annotated[int | None, Parameter(help="Sites side by side. By default, what cores and memory allow.")]


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        progress(record.getMessage())


@contextmanager
def _running(site_file: Path | None = None, store: str | None = None) -> Iterator[None]:
    """Refuse a wrong site before Prefect starts; then show progress, and leave Prefect's log to the UI."""
    if site_file:
        from flows.preflight import preflight

        preflight(site_file, store)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    progress("Starting Prefect")
    from flows.server import prefect_api
    from tasks.step import PROGRESS

    PROGRESS.handlers, PROGRESS.propagate = [_Progress()], False
    PROGRESS.setLevel(logging.INFO)
    with redirect_stdout(sys.stderr), prefect_api():
        yield


def _absolute(store: str | None) -> str | None:
    return store if store is None or "://" in store else str(Path(store).expanduser().absolute())


def demo(folder: Path = Path("demo"), *, store: StoreOption = None, json: Json = False) -> None:
    """Write the demo site (real data, nominal coordinates) into a folder, and assess it.

    Args:
        folder: Where to write it.
    """
    from longwind.demo import write_demo

    run(write_demo(folder), store=store, json=json)


def run(
    *sites: Path, store: StoreOption = None, dask: Dask = None, workers: Workers = None, json: Json = False
) -> None:
    """Assess sites, and publish a version of each one that has changed.

    Args:
        sites: Site files, or folders to search for them.
    """
    if not sites:
        raise LongwindError("No site was given. Name a site file, as in: longwind run site.yaml")
    if len(sites) > 1 or sites[0].is_dir() or dask or workers is not None:
        _run_portfolio([str(each.absolute()) for each in sites], _absolute(store), dask, workers, json)
        return
    with _running(sites[0], store):
        from flows.assess import assess

        summary = assess(str(sites[0].absolute()), _absolute(store))
    (print_json if json else print_assessment)(summary)


def _run_portfolio(sites: list[str], store: str | None, dask: str | None, workers: int | None, json: bool) -> None:
    from longwind.site.discovery import find_sites

    find_sites(sites)
    failure = None
    with _running():
        from flows.nightly import PortfolioFailure, nightly, portfolio_table

        try:
            rows = nightly(sites, store, dask, workers)["sites"]
        except PortfolioFailure as error:
            rows, failure = error.rows, error
    if json:
        print_json({"sites": rows})
    else:
        print_table(portfolio_table(rows))
        for row in (each for each in rows if "path" in each):
            tell(f"Report of {row['site']}: {row['path']}/report.html")
    if failure:
        raise failure


def ingest(site: Path, *, store: StoreOption = None, json: Json = False) -> None:
    """Read, fetch and validate a site's sources, without assessing it.

    Args:
        site: The site file.
    """
    with _running(site, store):
        from flows.ingest import ingest as flow

        found = flow(str(site.absolute()), _absolute(store))
    if json:
        print_json(found)
        return
    for source in found["sources"]:
        tell(
            f"{source['name']}: "
            + (f"{source['start'][:10]} to {source['end'][:10]}" if source["record"] else "failed")
        )
    for warning in found["warnings"]:
        tell(f"Warning: {warning}")


def study(site: Path, *, store: StoreOption = None, json: Json = False) -> None:
    """Compare the methods on held-out blocks of a site's own campaign.

    Args:
        site: The site file.
    """
    with _running(site, store):
        from flows.study import study as flow
        from longwind.report.study_page import league_table

        summary = flow(str(site.absolute()), _absolute(store))
    if json:
        print_json(summary)
        return
    print_table(league_table(summary["league"]))
    print_ending(summary)


def scenarios(
    site: Path,
    *,
    count: Annotated[int, Parameter(name=["--count", "-n"])] = 10,
    by_season: bool = False,
    keep_energy: bool = False,
    one_turbine: bool = False,
    compare: bool = False,
    timezone: str | None = None,
    store: StoreOption = None,
    json: Json = False,
) -> None:
    """Choose a few representative days of wind and power, with probabilities.

    Args:
        site: The site file.
        count: How many days to choose.
        by_season: Choose that many for each season.
        keep_energy: Correct the probabilities so that the long-term mean energy is kept.
        one_turbine: Give the power of one turbine instead of the farm's.
        compare: Also score statistical generators and MCP methods on held-out days.
        timezone: The zone of the local day. By default the target's, or else solar time.
    """
    if count < 1:
        raise LongwindError(f"--count is {count}. Ask for at least one scenario.")
    with _running(site, store):
        from flows.scenarios import scenarios as flow
        from longwind.report.scenarios_page import comparison_table, scenario_table

        summary = flow(
            str(site.absolute()), _absolute(store), count, by_season, keep_energy, one_turbine, compare, timezone
        )
    if json:
        print_json(summary)
        return
    print_table(scenario_table(summary["scenarios"]))
    if summary["comparison"]:
        tell()
        print_table(comparison_table(summary["comparison"]))
    print_ending(summary)
    tell(f"Table: {summary['path']}/scenarios.csv")


def serve(
    folder: Path,
    *,
    host: str = "127.0.0.1",
    port: int = 4200,
    reports_port: int | None = None,
    notify: Annotated[str | None, Parameter(env_var="LONGWIND_NOTIFY")] = None,
    cron: str = "0 2 * * *",
    store: StoreOption = None,
    dask: Dask = None,
    workers: Workers = None,
) -> None:
    """Start the Prefect server, its UI, the report pages and the nightly schedule for the sites under a folder.

    Args:
        folder: The folder that holds the sites.
        host: Where to listen. Anything but loopback needs PREFECT_SERVER_API_AUTH_STRING.
        port: The port of the UI.
        reports_port: The port of the report pages. By default, the one after the UI's.
        notify: Where alerts go: a webhook's address, or a notification block such as slack-webhook/wind-team.
        cron: When the nightly run starts, in UTC.
    """
    from flows.serve import Serving, serve_portfolio

    night = {"store": _absolute(store), "dask": dask, "workers": workers}
    serve_portfolio(folder, Serving(host, port, reports_port, cron, notify, night), tell)


def view(
    folder: Path,
    *,
    host: str = "127.0.0.1",
    port: Annotated[int, Parameter(name=["--port", "--reports-port"])] = 4201,
    store: StoreOption = None,
) -> None:
    """Serve the report pages of the sites under a folder, without Prefect.

    Args:
        folder: The folder that holds the sites.
        host: Where to listen. Anything but loopback needs PREFECT_SERVER_API_AUTH_STRING.
        port: The port of the pages.
    """
    from pages.guard import password_from_environment
    from pages.server import serving_pages

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with Ctrl-C ignored
    ui = os.environ.get("PREFECT_UI_URL")
    with serving_pages(folder, _absolute(store), host, port, password_from_environment(), ui) as address:
        tell(f"The reports are at {address}. Ctrl-C stops.")
        sys.stdout.flush()
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(60)
