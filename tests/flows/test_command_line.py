import json
import subprocess
import sys

import pytest

from tests.running import command, without_server
from tests.weather import edit_site, region, write_csv, write_site

REPORT_IMPORTS = """
import atexit, sys
atexit.register(lambda: print("LOADED", {"prefect", "great_expectations"} & set(sys.modules), file=sys.stderr))
from flows.cli import main
main()
"""


def run_without_prefect(*arguments):
    process = subprocess.run(
        [sys.executable, "-c", REPORT_IMPORTS, *map(str, arguments)], capture_output=True, text=True
    )
    assert "LOADED set()" in process.stderr and "Traceback" not in process.stderr
    return process


def test_commands_that_run_no_flow_import_neither_prefect_nor_great_expectations(tmp_path):
    site = write_site(tmp_path)
    for arguments in (["--help"], ["inspect", tmp_path / "mast.csv"], ["history", site]):
        assert run_without_prefect(*arguments).returncode == 0


@pytest.mark.parametrize(
    ("break_site", "expected"),
    [
        (lambda site: edit_site(site, sector=8), "sectors"),
        (lambda site: site.with_name("b.csv").unlink(), "b.csv"),
        (lambda site: write_csv(site.with_name("mast.csv"), region(6)[0].loc["2015"]), "overlaps"),
    ],
    ids=["typo", "missing file", "no overlap"],
)
def test_an_invalid_site_is_refused_before_prefect_loads(tmp_path, break_site, expected):
    break_site(site := write_site(tmp_path))
    process = run_without_prefect("run", site, "--json")
    assert process.returncode == 1 and expected in process.stderr and not process.stdout


def test_serve_refuses_to_bind_elsewhere_without_authentication(tmp_path):
    process = command("serve", tmp_path, "--host", "0.0.0.0", env=without_server(tmp_path))
    assert process.returncode == 1 and "PREFECT_SERVER_API_AUTH_STRING" in process.stderr


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo_beside_a_users_own_flows(tmp_path, origin, request):
    root, installed, work = request.config.rootpath, tmp_path / "installed", tmp_path / "work"
    pip, offline = [sys.executable, "-m", "pip", "--quiet"], ["--no-deps", "--no-build-isolation"]
    source = f"git+{root.as_uri()}"
    if origin == "wheel":
        subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, root], check=True)
        source = next(tmp_path.glob("*.whl"))
    subprocess.run([*pip, "install", *offline, "--target", installed, source], check=True)
    (work / "flows").mkdir(parents=True)
    for name in ("flows/__init__.py", "tasks.py"):
        (work / name).write_text("raise SystemExit('the wrong package')")
    environment = without_server(tmp_path / "home") | {"PYTHONPATH": str(installed)}
    process = subprocess.run(
        [installed / "bin/longwind", "demo", "--json"], cwd=work, env=environment, capture_output=True
    )
    assert process.returncode == 0, process.stderr
    assert 7.56 <= json.loads(process.stdout)["wind"]["long_term_mean_ms"] <= 7.65
