"""The flows' speed and memory, on a server of their own: `python -m benchmarks.speed_flows`."""

import os
import shutil
import sys
from functools import partial
from pathlib import Path

import longwind
from benchmarks.common import LONGWIND, demo_folder, measured_process, one_year_and_twenty, peer, ratio, seconds


def portfolio(demo: Path, count: int) -> Path:
    root = demo.parent / f"portfolio-{count}"
    for number in range(count):
        site = root / f"site-{number}" / "site.yaml"
        shutil.copytree(demo, site.parent, copy_function=os.link, ignore=shutil.ignore_patterns("store", "site.yaml"))
        site.write_text((demo / "site.yaml").read_text().replace("name: demo", f"name: site-{number}"))
    return root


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
                0.5,
            )
            in_a_notebook = seconds(partial(longwind.assess, demo / "site.yaml"), 3)
            ratio("A warm `longwind.assess` of the demo / the same script", in_a_notebook, script, 0.06)
            run = partial(nightly, [str(demo)])
            run(str(demo.parent / "warm-up"))
            first = seconds(run)
            ratio("The demo flow in a running process / the same script", first, script, 0.5)
            ratio("An unchanged site in a nightly run / its first run", seconds(run, 3), first, 0.1)
            two, twenty = (measured_process([*LONGWIND, "run", portfolio(demo, count)]) for count in (2, 20))
            ratio("20 sites / 2, time", twenty[0], two[0], 11)
            ratio("20 sites / 2, peak memory", twenty[1], two[1], 1.5, "GB")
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
