"""Measure the flows' time and memory, on a Prefect server of their own: `python -m benchmarks.speed_flows`."""

import os
import shutil
import sys
from functools import partial
from pathlib import Path

import httpx

import longwind
from benchmarks.common import (
    LONGWIND,
    demo_folder,
    measured_process,
    one_year_and_twenty,
    peer,
    print_ratio,
    print_value,
    seconds,
)
from pages.server import serve_pages


def portfolio(demo: Path, count: int) -> Path:
    """Make a folder with `count` copies of the demo site, and return it."""
    root = demo.parent / f"portfolio-{count}"
    for number in range(count):
        site = root / f"site-{number}" / "site.yaml"
        shutil.copytree(demo, site.parent, copy_function=os.link, ignore=shutil.ignore_patterns("store", "site.yaml"))
        site.write_text((demo / "site.yaml").read_text().replace("name: demo", f"name: site-{number}"))
    return root


def portfolio_page(demo: Path) -> None:
    """Time the portfolio page for 200 sites, each with a copy of the demo's store."""
    root = demo.parent / "pages"
    for number in range(200):
        shutil.copytree(demo, root / f"site-{number}", copy_function=os.link)
    with serve_pages(root, None, "127.0.0.1", 0, None) as address:
        httpx.get(address, timeout=60, trust_env=False)
        print_value("The portfolio page of 200 sites", seconds(partial(httpx.get, address, trust_env=False), 3), "s")


def main() -> None:
    """Print a Markdown row for each measurement."""
    with demo_folder() as demo:
        os.environ |= {"PREFECT_HOME": str(demo.parent / "prefect"), "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR"}
        from flows.nightly import nightly
        from flows.server import own_server

        def run_command(name: str) -> list[object]:
            return [*LONGWIND, "run", demo / "site.yaml", "--store", demo.parent / name]

        print_value("Peak memory of a run, with a temporary server", measured_process(run_command("alone"))[1], "GB")
        with own_server(temporary=False):
            script = seconds(partial(peer, "brightwind", "demo", demo))
            command = min(measured_process(run_command(f"cold-{n}"))[0] for n in range(2))
            print_ratio("`longwind run`, including start-up / a brightwind script", command, script)
            in_a_notebook = seconds(partial(longwind.assess, demo / "site.yaml"), 3)
            print_ratio("`longwind.assess`, after its first call / the same script", in_a_notebook, script)
            run = partial(nightly, [str(demo)])
            run(str(demo.parent / "warm-up"))
            first = seconds(run)
            print_ratio("The flow in a running process / the same script", first, script)
            print_ratio("An unchanged site in a nightly run / its first run", seconds(run, 3), first)
            sites = portfolio(demo, 20)
            parallel_s, parallel_gb = measured_process([*LONGWIND, "run", sites, "--store", demo.parent / "parallel"])
            serial_s, _ = measured_process(
                [*LONGWIND, "run", sites, "--store", demo.parent / "serial", "--workers", "1"]
            )
            print_ratio("20 changed sites in parallel / one after another", parallel_s, serial_s)
            print_value("20 changed sites in parallel, peak memory", parallel_gb, "GB")
            portfolio_page(demo)
            one_year_and_twenty(demo)
            study_s, study_gb = measured_process([*LONGWIND, "study", demo / "site.yaml"])
            speedsort_s = peer("brightwind", "speedsort", demo)["seconds"]
            print_ratio("The default study / brightwind SpeedSort", study_s, speedsort_s)
            print_value("The default study, peak memory", study_gb, "GB")


if __name__ == "__main__":
    sys.exit(main())
