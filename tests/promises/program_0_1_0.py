"""A user's program, written against commit 9a5435e: `python program_0_1_0.py FOLDER`.

It runs on that commit, and must run unchanged on every later one. FOLDER holds a copy of format_1's input files.
"""

import importlib
import json
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from datetime import date
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd

from flows.assess import assess
from flows.automation import create_alerts
from flows.cli import main
from flows.ingest import ingest
from flows.nightly import nightly
from flows.scenarios import scenarios
from flows.study import study
from longwind import LongTermResult, LongwindError, long_term
from longwind.climate.weibull import maximum_likelihood
from longwind.demo import write_demo
from longwind.mcp.diagnostics import correlation_by_scale
from longwind.mcp.methods import METHODS
from longwind.mcp.methods.base import Curve, Method
from longwind.mcp.metrics import speed_metrics
from longwind.site import Site, load_site
from longwind.sources import Channel, Column, ReadOptions, Record, Source, SourceFile, Table, read
from longwind.sources.conformance import check_source
from longwind.sources.registry import BUILT_IN
from longwind.sources.remote import Request, Service, service_named
from longwind.sources.remote.client import get

FOLDER = Path(sys.argv[1])
SITE = FOLDER / "site.yaml"
FILES = "report.html summary.json manifest.json long_term.parquet campaign.parquet flags.parquet farm_power.parquet"
FILES += " hourly.csv.gz climate.nc climate.tab tables.xlsx"


def command(*arguments):
    sys.argv = ["longwind", *map(str, arguments), "--json"]
    with redirect_stdout(StringIO()) as printed:
        try:
            main()
        except SystemExit as ending:
            assert not ending.code, arguments
    return json.loads(printed.getvalue())


def has(value, keys):
    assert set(keys.split()) <= set(value), set(keys.split()) - set(value)


def library():
    records = [read(name, ReadOptions(timezone="UTC"), folder=FOLDER) for name in ("mast.csv", "near.csv")]
    assert isinstance(records[0], Record) and records[0].channels[0].height_m == 80
    target, near = (each.frame.set_axis(["speed", "direction"], axis=1) for each in records)
    result = long_term(
        target,
        {"near": near},
        method="linear",
        sectors=4,
        seed=0,
        weights="distance",
        direction="veer",
        restore_spread=True,
        screen=True,
        options={"linear": {"degree": 1}},
        target_position=(53.3, -6.2, 50),
        positions={"near": (53.4, -6.2, 10)},
    )
    assert isinstance(result, LongTermResult) and 5 < result.mean_speed < 10 and 0 < result.uncertainty < 0.2
    has(result.references[0], "name r2 lag_hours weight")
    assert result.components and result.explanation and result.advice["12"] and result.uncertainty_parts["drift"]
    assert all(isinstance(each, str) for each in result.warnings) and list(result.series) == ["speed", "direction"]
    held = result.held_out
    assert speed_metrics(held["speed"].to_numpy(), held["measured_speed"].to_numpy())["r"] > 0.8
    assert correlation_by_scale(target["speed"], near["speed"])["daily_r"] > 0.8
    assert 1.5 < maximum_likelihood(target["speed"].to_numpy()).k < 3
    for module in ("summary", "kernel", "histogram_network"):
        importlib.import_module(f"longwind.climate.{module}")
    try:
        long_term(target, {})
    except LongwindError:
        return
    raise AssertionError("no references, and no refusal")


def extensions():
    class Logger(Source):
        name = "logger"

        def recognises(self, file):
            return file.head.startswith("logger")

        def read(self, file, options):
            return Table(file.text.split()[1:], [Column(Channel("s", "speed", 10), np.ones(1), "knots")], "UTC")

    @dataclass
    class Archive(Service):
        first_day, provisional_days, stale_after_days = date(2000, 1, 1), 0, 9

        def download(self, request, first, last):
            return [SourceFile("reply", get(request.url, {"from": first}, pause_s=1.0))]

    assert Logger().read(SourceFile("a", b"logger 2020-01-01"), ReadOptions()).timezone == "UTC"
    assert Archive().notes(Request(53.3, -6.2)) == [] and isinstance(service_named("nasa_power"), Service)
    assert issubclass(Curve, Method) and "linear" in METHODS and BUILT_IN and callable(check_source)
    assert callable(create_alerts) and write_demo(FOLDER.parent / "demo").is_file()
    assert isinstance(load_site(SITE), Site) and load_site(SITE).farm.hub_height_m == 80


def flows_and_commands():
    store = str(FOLDER.parent / "versions")
    summary = assess(site_file=str(SITE), store=store)
    has(summary, "site version path published warnings wind campaign references method energy change contracts")
    has([each.name for each in Path(summary["path"]).iterdir()], FILES)
    assert list(pd.read_parquet(Path(summary["path"], "farm_power.parquet")))[:3] == [
        "gross_kw",
        "after_wakes_kw",
        "net_kw",
    ]
    has(ingest(site_file=str(SITE), store=store), "site sources warnings")
    has(study(site_file=str(SITE), store=store), "league assignments campaign_length")
    options = {"count": 3, "by_season": True, "keep_energy": False, "one_turbine": True, "compare": False}
    has(scenarios(site_file=str(SITE), store=store, timezone="UTC+1", **options), "scenarios long_term_daily_kwh")
    has(nightly(sites=[str(FOLDER)], store=store, dask=None)["sites"][0], "site state wind energy warnings site_file")

    there = [SITE, "--store", store]
    SITE.write_text(SITE.read_text() + "seed: 1\n")
    assert command("run", *there)["published"]
    assert len(command("scenarios", *there, "-n", 4, "--keep-energy")["scenarios"][0]["power_kw"]) == 24
    has(command("history", *there, "--plot", FOLDER / "history.svg"), "site versions studies scenarios plot")
    has(command("diff", SITE, 1, 2, "--store", store), "site from to changed changed_settings figures")
    assert command("verify", *there, "--recompute")["ok"]
    has(command("export", SITE, FOLDER.parent / "out", "--kind", "study", "--store", store), "version path")
    has(command("prune", *there, "--keep", 1, "--grace-hours", 0), "removed_versions freed_bytes")
    found = command("inspect", FOLDER / "mast.csv", "--timezone", "UTC", "--at", "53.3,-6.2", "--day-first")
    has(found, "format start end rows step_minutes latitude longitude channels notes")
    has(found["channels"][0], "name quantity height_m count mean")
    files = ["--target", FOLDER / "mast.csv", "--reference", FOLDER / "near.csv"]
    has(
        command("init", FOLDER.parent / "new", *files, "--name", "new", "--timezone", "UTC", "--at", "53,-6"),
        "path todo",
    )


library()
extensions()
flows_and_commands()
print("The program ran to its end.")
