"""A user's program, written against commit 39804f5: `python program_format_2.py FOLDER`.

It runs on that commit, and must run unchanged on every later one. FOLDER holds a copy of format_2's input files.
It uses what that commit added to the first release, which program_0_1_0.py covers.
"""

import json
import sys
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import longwind
from flows.assess import assess
from flows.automation import create_alerts
from flows.cli import main
from flows.nightly import nightly
from longwind.findings import Evidence, Finding, alarms, doubt_pct, importance
from longwind.geo import Position, signed_longitude
from longwind.site import load_site

FOLDER = Path(sys.argv[1])
SITE = FOLDER / "site.yaml"
STORE = str(FOLDER.parent / "versions")
FILES = "report.html summary.json manifest.json long_term.parquet campaign.parquet flags.parquet farm_power.parquet"
FILES += " realisation.parquet hourly.csv.gz climate.nc climate.tab tables.xlsx resource.wrg resource.tif"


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


def single_links():
    record = longwind.read(FOLDER / "mast.csv", timezone="UTC")
    speed, direction = record.frame["speed_80m"], record.frame["direction_80m"]
    assert record.channels[0].height_m == 80 and isinstance(record.notes, list)
    lifted = longwind.to_height(pd.DataFrame({40: 0.9 * speed, 80: speed}), 120, direction=direction)
    assert lifted.speed.mean() > speed.mean() and 0 < lifted.uncertainty < 0.2

    axis = np.arange(-3000.0, 3000, 100)
    hill = xr.DataArray(100 * np.exp(-(axis[:, None] ** 2 + axis**2) / 800**2), {"y": axis, "x": axis})
    layout = pd.DataFrame({"x_m": [0, 500], "y_m": [0, 0], "hub_height_m": 100})
    layout["speed_up"] = longwind.speed_up(hill, layout.assign(height_m=100), 270, roughness_m=0.03)
    assert layout["speed_up"][0] > 1

    turbine = longwind.read_turbine(FOLDER / "curve.csv", rotor_diameter_m=90, cut_out_ms=25)
    assert isinstance(turbine, longwind.Turbine) and turbine.power(9) == 1250 and turbine.findings == ()
    assert longwind.read_turbine("generic", 100, rated_kw=2500, mode=None).rated_kw > 2400
    power_kw = longwind.farm_power(layout, turbine, [8], [270], turbulence=0.08, wake_model="jensen", wake_decay=0.05)
    assert power_kw.iloc[0, 1] < power_kw.iloc[0, 0]
    assert signed_longitude(350) == -10 and Position(53.3, -6.2, 50).elevation_m == 50


def whole_sites():
    result = longwind.assess(SITE)
    assert isinstance(result, longwind.Assessment) and result.summary.energy.p90_mwh < result.summary.energy.p50_mwh
    has(result.summary, "findings conditions flow rotor alternatives change contracts")
    has(result.summary["wind"], "total_uncertainty_pct annual_means_ms long_term_start long_term_end")
    has(result.summary["energy"], "gross_mwh wake_loss_pct p50_mwh p90_mwh budget turbines rated_mw")
    assert [each["name"] for each in result.summary["flow"]["instruments"]] == ["target", "lidar"]
    has(result.power, "gross_kw after_wakes_kw net_kw")
    assert all(len(each) for each in (result.series, result.measured, result.flags, result.tables["budget"]))
    has(result.realisation(seed=1), "speed direction")
    has(result.long_term.realisation(seed=1), "speed direction")
    assert "weibull_k" in result.climate and result.write_report(FOLDER.parent / "report.html").is_file()

    findings = result.summary.findings
    assert all(isinstance(each, Finding) for each in sorted(findings, key=importance)) and callable(Evidence)
    assert set(alarms(findings)) == set(result.summary.warnings) and callable(doubt_pct)
    assert isinstance(load_site(SITE), longwind.Site) and callable(create_alerts)

    mast, near = (longwind.read(FOLDER / name, timezone="UTC") for name in ("mast.csv", "near.csv"))
    site = {
        "target": {"data": mast, "latitude": 53.3, "longitude": -6.2},
        "references": {"near": near.frame},
        "method": "linear",
        "farm": {"turbine": "curve.csv", "hub_height_m": 80, "wake_model": "none", "losses": {"grid_limit_mw": 1}},
        "alternatives": [{"name": "taller", "hub_height_m": 100}],
        "accept": [{"code": "turbulence-assumed", "reason": "No sensor measures it."}],
    }
    assert len(longwind.assess(site, folder=FOLDER).summary["alternatives"]) == 2


def flows_and_commands():
    first = assess(site_file=str(SITE), store=STORE)
    has([each.name for each in Path(first["path"]).iterdir()], FILES)
    manifest = json.loads(Path(first["path"], "manifest.json").read_text())
    has(manifest, "format kind site version created seed keys settings options inputs checksums packages files")
    has(manifest, "run in_pack")
    has(manifest["keys"], "site_data reference_data settings code")
    has(manifest["inputs"], "target instruments references files excluded")
    has(manifest["settings"], "alert_p50_change_pct instruments terrain accept")

    there = [SITE, "--store", STORE]
    assert command("pin", *there, "--label", "To the bank", "--kind", "assessment")["pinned"] == "To the bank"
    SITE.write_text(SITE.read_text() + "seed: 1\nkeep_versions: 1\ntimeout_minutes: 30\nalert_p50_change_pct: 5\n")
    row = nightly(sites=[str(FOLDER)], store=STORE, dask=None, workers=1, timeout_minutes=20)["sites"][0]
    has(row, "site version path published warnings wind energy site_file state problems")
    change = json.loads(Path(row["path"], "summary.json").read_text())["change"]
    has(change, "previous_version causes long_term_mean_pct p50_pct")
    assert change["causes"] == ["settings"]

    listed = command("history", *there)["versions"]
    assert [each["pinned"] for each in listed] == ["To the bank", None]
    has(listed[0], "number version created path long_term_mean_ms p50_mwh p90_mwh")
    has(command("verify", *there), "site ok versions recomputed faults")
    has(command("export", SITE, FOLDER.parent / "out", 1, "--store", STORE), "version path")
    has([each.name for each in (FOLDER.parent / "out").iterdir()], FILES.replace(".gz", ""))
    assert command("pin", SITE, 1, "--remove", "--store", STORE) == {"version": first["version"], "pinned": None}
    assert command("prune", *there, "--keep", 1, "--grace-hours", 0)["removed_versions"] == 1
    assert command("run", FOLDER, "--store", STORE, "--workers", 1)["sites"][0]["state"] == "unchanged"
    has(command("turbines", "v112")["turbines"][0], "name model rated_kw rotor_diameter_m curve source")
    files = ["--target", FOLDER / "mast.csv", "--reference", FOLDER / "near.csv", "--timezone", "UTC", "--at", "53,-6"]
    farm = ["--turbine", FOLDER / "curve.csv", "--hub-height", 80, "--layout", FOLDER / "layout.csv"]
    has(command("init", FOLDER.parent / "new", *files, *farm, "--rotor-diameter", 90), "path todo")


single_links()
whole_sites()
flows_and_commands()
print("The program ran to its end.")
