"""The flows' speed and memory, on a server of their own: `python -m benchmarks.speed_flows`."""

import os
import shutil
import sys
from functools import partial
from pathlib import Path

import httpx

import longwind
from benchmarks.common import LONGWIND, demo_folder, measured_process, one_year_and_twenty, peer, ratio, seconds
from pages.server import serving_pages


def portfolio(demo: Path, count: int) -> Path:
    root = demo.parent / f"portfolio-{count}"
    for number in range(count):
        site = root / f"site-{number}" / "site.yaml"
        shutil.copytree(demo, site.parent, copy_function=os.link, ignore=shutil.ignore_patterns("store", "site.yaml"))
        site.write_text((demo / "site.yaml").read_text().replace("name: demo", f"name: site-{number}"))
    return root


def portfolio_page(demo: Path) -> None:
    """200 sites, each with the demo's store."""
    root = demo.parent / "pages"
    for number in range(200):
        shutil.copytree(demo, root / f"site-{number}", copy_function=os.link)
    with serving_pages(root, None, "127.0.0.1", 0, None) as address:
        httpx.get(address, timeout=60, trust_env=False)
        ratio("The portfolio page of 200 sites / 1 s", seconds(partial(httpx.get, address, trust_env=False), 3), 1, 1)


def main() -> None:
    with demo_folder() as demo:
        os.environ |= {"PREFECT_HOME": str(demo.parent / "prefect"), "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR"}
        from flows.nightly import nightly
        from flows.server import own_server

        def fresh(name: str) -> list[object]:
            return [*LONGWIND, "run", demo / "site.yaml", "--store", demo.parent / name]

        ratio(
            "The demo's peak memory, its temporary server included / 1.5 GB",
            measured_process(fresh("alone"))[1],
            1.5,
            1,
            "GB",
        )
        with own_server(temporary=False):
            script = seconds(partial(peer, "brightwind", "demo", demo))
            ratio(
                "The demo command, start-up included / a brightwind script",
                min(measured_process(fresh(f"cold-{n}"))[0] for n in range(2)),
                script,
                0.25,
            )
            in_a_notebook = seconds(partial(longwind.assess, demo / "site.yaml"), 3)
            ratio("A warm `longwind.assess` of the demo / the same script", in_a_notebook, script, 0.06)
            run = partial(nightly, [str(demo)])
            run(str(demo.parent / "warm-up"))
            first = seconds(run)
            ratio("The demo flow in a running process / the same script", first, script, 0.1)
            ratio("An unchanged site in a nightly run / its first run", seconds(run, 3), first, 0.04)
            sites = portfolio(demo, 20)
            together, in_turn = (
                measured_process([*LONGWIND, "run", sites, "--store", demo.parent / f"store{len(how)}", *how])
                for how in ([], ["--workers", "1"])
            )
            ratio("20 changed sites / one after another", together[0], in_turn[0], 0.65)
            ratio("The same, peak memory / 1.5 GB a core", together[1], 1.5 * (os.cpu_count() or 1), 1, "GB")
            portfolio_page(demo)
            one_year_and_twenty(demo)
            study = measured_process([*LONGWIND, "study", demo / "site.yaml"])
            ratio(
                "The demo's study / brightwind SpeedSort",
                study[0],
                peer("brightwind", "speedsort", demo)["seconds"],
                30,
            )
            ratio("The same, memory / 2 GB", study[1], 2, 1, "GB")


if __name__ == "__main__":
    sys.exit(main())
