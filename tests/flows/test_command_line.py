import json
import subprocess
import sys

import pytest

from tests.running import command, without_server
from tests.weather import edit_site, region, write_csv, write_site

SPY = """
import atexit, sys
atexit.register(lambda: print("LOADED", {"prefect", "great_expectations"} & set(sys.modules), file=sys.stderr))
from flows.cli import main
main()
"""


def without_prefect(*arguments):
    done = subprocess.run([sys.executable, "-c", SPY, *map(str, arguments)], capture_output=True, text=True)
    assert "LOADED set()" in done.stderr and "Traceback" not in done.stderr
    return done


def test_the_light_commands_import_neither_prefect_nor_great_expectations(tmp_path):
    site = write_site(tmp_path)
    for arguments in (["--help"], ["inspect", tmp_path / "mast.csv"], ["history", site]):
        assert without_prefect(*arguments).returncode == 0


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda site: edit_site(site, sector=8), "sectors"),
        (lambda site: site.with_name("b.csv").unlink(), "b.csv"),
        (lambda site: write_csv(site.with_name("mast.csv"), region(6)[0].loc["2015"]), "overlaps"),
    ],
    ids=["typo", "missing file", "no overlap"],
)
def test_a_wrong_site_is_refused_before_prefect_loads(tmp_path, spoil, words):
    spoil(site := write_site(tmp_path))
    done = without_prefect("run", site, "--json")
    assert done.returncode == 1 and words in done.stderr and not done.stdout


def test_serve_refuses_to_bind_elsewhere_without_authentication(tmp_path):
    done = command("serve", tmp_path, "--host", "0.0.0.0", env=without_server(tmp_path))
    assert done.returncode == 1 and "PREFECT_SERVER_API_AUTH_STRING" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo_beside_a_users_own_flows(tmp_path, origin, request):
    root, installed, work = request.config.rootpath, tmp_path / "installed", tmp_path / "work"
    pip, plain = [sys.executable, "-m", "pip", "--quiet"], ["--no-deps", "--no-build-isolation"]
    source = f"git+{root.as_uri()}"
    if origin == "wheel":
        subprocess.run([*pip, "wheel", *plain, "--wheel-dir", tmp_path, root], check=True)
        source = next(tmp_path.glob("*.whl"))
    subprocess.run([*pip, "install", *plain, "--target", installed, source], check=True)
    (work / "flows").mkdir(parents=True)
    for name in ("flows/__init__.py", "tasks.py"):
        (work / name).write_text("raise SystemExit('the wrong package')")
    environment = without_server(tmp_path / "home") | {"PYTHONPATH": str(installed)}
    done = subprocess.run(
        [installed / "bin/longwind", "demo", "--json"], cwd=work, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert 7.56 <= json.loads(done.stdout)["wind"]["long_term_mean_ms"] <= 7.65
