"""A version's summary and `diff` give the same causes and name the same files."""

import shutil
from pathlib import Path

import pytest

from flows.assess import assess
from tests.conftest import ROOT
from tests.running import ask, command
from tests.weather import edit_site

pytestmark = pytest.mark.usefixtures("prefect_server")


@pytest.fixture(scope="module")
def assessed(tmp_path_factory, prefect_server):
    """A site with a second instrument, terrain, a curve and a layout, and one version."""
    folder = tmp_path_factory.mktemp("trail") / "site"
    shutil.copytree(ROOT / "tests" / "promises" / "format_2", folder, ignore=shutil.ignore_patterns("stored"))
    assess(str(folder / "site.yaml"))
    return folder


@pytest.fixture
def site(assessed, tmp_path):
    return shutil.copytree(assessed, tmp_path / "site") / "site.yaml"


def edit(site, name, old, new):
    text = site.with_name(name).read_text()
    assert old in text
    site.with_name(name).write_text(text.replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "cause", "is_named"),
    [
        ("lidar_log.csv", "2020-01-11", "2020-01-25", "site_data", True),
        ("curve.csv", "9,1250", "9,1150", "settings", True),
        ("layout.csv", "600,300", "700,-300", "settings", True),
        ("hill.asc", " 7", " 8", "settings", True),
        ("site.yaml", "latitude: 53.303", "latitude: 53.301", "settings", False),
    ],
)
def test_an_edit_has_one_cause_and_its_file_is_named(site, name, old, new, cause, is_named):
    edit(site, name, old, new)
    summary, found = assess(str(site)), ask("diff", site)
    assert summary["change"]["causes"] == found["changed"] == [cause]
    assert summary["change"]["changed_files"] == found["changed_files"] == ([name] if is_named else [])
    p50 = found["figures"]["p50_mwh"]
    assert p50["total"] != 0 and p50["parts"][cause] == pytest.approx(p50["total"])
    assert (f"Changed files: {name}." in Path(summary["path"], "report.html").read_text()) == is_named


@pytest.mark.slow
def test_the_printed_diff_names_edited_data_and_not_the_terrain_that_a_new_layout_cuts_wider(site):
    rows = "\n".join(" ".join(f"{40 + (row + column) % 7}" for column in range(81)) for row in range(81))
    site.with_name("hill.asc").write_text(f"ncols 81\nnrows 81\nxllcenter -8000\nyllcenter -8000\ncellsize 200\n{rows}")
    assess(str(site))
    edit(site, "layout.csv", "600,300", "1500,300")
    edit(site, "near.csv", "2020-05-29 23:00", "2020-05-30 00:00")
    assert assess(str(site))["change"]["changed_files"] == ["near.csv", "layout.csv"]
    assert "Changed file: near.csv\nChanged file: layout.csv\n" in command("diff", site).stdout


def test_settings_that_move_no_result_publish_no_version(site):
    site.with_name("mast.csv").rename(site.with_name("renamed.csv"))
    site.with_name("log.csv").rename(site.with_name("renamed log.csv"))
    target = {"path": "renamed.csv", "cleaning_log": "renamed log.csv", "stale_after_days": 30}
    summary = assess(str(edit_site(site, alert_p50_change_pct=9, keep_versions=5, timeout_minutes=9, target=target)))
    assert not summary["published"] and "gone stale" in summary["warnings"][0]


def test_a_warning_of_staleness_goes_by_todays_threshold(site):
    assert "gone stale" in str(assess(str(edit_site(site, seed=1, target={"stale_after_days": 30})))["warnings"])
    summary = assess(str(edit_site(site, target={"stale_after_days": 100_000})))
    assert not summary["published"] and "gone stale" not in str(summary["warnings"])


def test_a_renamed_instrument_names_no_file(site):
    edit(site, "site.yaml", "name: lidar", "name: sodar")
    assert assess(str(site))["change"]["changed_files"] == []
