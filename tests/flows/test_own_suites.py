"""A user's own suites in a whole run: what they stop, drop and report, and what a version keeps of them."""

import json
from pathlib import Path

import httpx
import numpy as np
import pytest
import xarray as xr

import longwind
from flows.assess import assess
from longwind.rules.outcome import ContractFailure
from longwind.site import Site, load_site
from pages.server import serve_pages
from storage.status import page_key
from storage.store import Store
from tests.running import ask
from tests.weather import edit_site, region, write_csv, write_site


def at_most(column, maximum, severity, description):
    kwargs = {"column": column, "max_value": maximum}
    return {
        "type": "expect_column_max_to_be_between",
        "kwargs": kwargs,
        "severity": severity,
        "description": description,
    }


def with_suites(site, **by_subject):
    for subject, expectation in by_subject.items():
        site.with_name(f"{subject}.json").write_text(json.dumps({"name": subject, "expectations": [expectation]}))
    suites = [{"path": f"{subject}.json", "applies_to": subject} for subject in by_subject]
    return str(edit_site(site, contracts={"suites": suites}))


def test_each_subject_is_checked_under_its_own_names_and_the_results_are_kept(tmp_path, prefect_server):
    lidar = {"name": "lidar", "path": "lidar.csv", "latitude": 53.301, "longitude": -6.2}
    site = write_site(tmp_path, instruments=[lidar], farm=None, height_m=80)
    write_csv(tmp_path / "lidar.csv", region(3, 2)[0].loc["2012-03":"2012-05"], 79)
    columns = {"target": "speed_80m", "lidar": "speed_79m", "a": "speed_50m", "long_term": "speed"}
    expectations = {subject: at_most(column, 1, "warning", f"Calm {subject}") for subject, column in columns.items()}
    summary = assess(
        with_suites(site, **expectations, results=at_most("long_term_mean_ms", 1, "info", "Calm on average"))
    )

    assert [sum(f"Calm {subject}." in warning for warning in summary["warnings"]) for subject in columns] == [1] * 4
    assert {each["channel"] for each in summary["findings"] if "Calm" in each["message"]} == {*columns, "results"}
    (note,) = (finding for finding in summary["findings"] if "Calm on average" in finding["message"])
    assert note["severity"] == "note" and f"found {summary['wind']['long_term_mean_ms']:.7g}." in note["message"]
    kept = json.loads(Path(summary["path"], "validation_results.json").read_text())
    names = [result["suite_name"] for result in kept]
    assert {*columns, "results", "The target", "Reference 'b'", "Instrument 'lidar'", "The long-term series"} <= set(
        names
    )
    assert len(set(names)) == len(names) and sum(len(result["results"]) for result in kept) == len(summary["contracts"])

    notebook = longwind.assess(site).summary
    assert notebook["wind"] == summary["wind"] and not any("Calm" in warning for warning in notebook.warnings)
    assert any("did not run" in warning and "target.json" in warning for warning in notebook.warnings)


def test_a_reference_that_a_suite_drops_stays_dropped_in_diff_and_verify(tmp_path, prefect_server):
    site = write_site(tmp_path, farm=None)
    both = assess(with_suites(site, b=at_most("speed_50m", 99, "critical", "No hurricanes")))
    assert not assess(str(site))["published"]
    tmp_path.joinpath("b.json").write_text(tmp_path.joinpath("b.json").read_text().replace("99", "1"))
    one = assess(str(site))
    assert [(each["name"], each["weight"]) for each in one["references"]] == [("a", 1), ("b", 0)]
    assert "No hurricanes" in one["references"][1]["dropped"]
    assert (one["change"]["causes"], one["change"]["changed_files"]) == (["settings"], ["b.json"])

    moved = one["wind"]["long_term_mean_ms"] - both["wind"]["long_term_mean_ms"]
    parts = ask("diff", site)["figures"]["long_term_mean_ms"]["parts"]
    assert moved != 0 and parts == pytest.approx({"settings": moved, "site_data": 0, "reference_data": 0, "code": 0})
    assert ask("verify", site, "--recompute")["ok"]


def test_each_grid_node_is_checked_by_itself_under_the_plain_names(tmp_path, prefect_server):
    nodes = list(region(3, 4)[1].values())
    speeds = np.stack([node["speed"] * factor for node, factor in zip(nodes, (1, 1, 1, 1.5), strict=True)], axis=1)
    axes = {
        "valid_time": nodes[0].index.tz_convert(None).to_numpy(),
        "latitude": [53.5, 53.25],
        "longitude": [-6.25, -6.0],
    }
    turn = np.radians(nodes[0]["direction"].to_numpy())[:, None]
    parts = {"u100": -speeds * np.sin(turn), "v100": -speeds * np.cos(turn)}
    grid = xr.Dataset(
        {name: (list(axes), part.reshape(-1, 2, 2), {"units": "m s**-1"}) for name, part in parts.items()}, axes
    )
    site = write_site(tmp_path, farm=None, references=[{"name": "era5", "path": "era5.nc", "nodes": "surrounding"}])
    grid.to_netcdf(tmp_path / "era5.nc")
    limit = 1.05 * speeds[:, :3].max()
    summary = assess(with_suites(site, era5=at_most("speed_100m", limit, "critical", "No hurricanes")))
    assert [each["name"] for each in summary["references"] if each["dropped"]] == ["era5 53.25,-6"]
    assert ask("verify", site, "--recompute")["ok"]


def test_the_pages_show_a_stopped_run_until_the_next_one(tmp_path, prefect_server, page):
    site = write_site(tmp_path / "gusty", count=1, farm=None)
    rule = "No <b>gusts</b> over 5 m/s"
    with pytest.raises(ContractFailure, match=rule):
        assess(with_suites(site, target=at_most("speed_80m", 5, "critical", rule)))
    with serve_pages(tmp_path, None, "127.0.0.1", 0, None) as address:
        site_page = f"{address}/sites/{page_key(Store.for_site(site), 'gusty')}"
        page.goto(site_page)
        page.get_by_role("link", name="validation results").click()
        page.wait_for_load_state()  # a click may return before the page is whole, and all_inner_texts does not wait
        assert page.locator("tr.failed-critical td").all_inner_texts()[:3] == ["failed", "critical", rule]
        kept = httpx.get(address + page.get_by_role("link", name="Download").get_attribute("href")).json()
        assert [(result["suite_name"], result["success"]) for result in kept] == [
            ("The target", True),
            ("target", False),
        ]

        assess(with_suites(site, target=at_most("speed_80m", 5, "warning", rule)))
        page.goto(site_page)
        assert "stopped" not in page.inner_text("main")
        page.get_by_role("link", name="contracts").click()
        page.wait_for_load_state()
        assert page.locator("tr.failed-warning td").all_inner_texts()[:3] == ["failed", "warning", rule]


def test_a_faulty_suite_for_the_results_is_refused_before_anything_is_fitted(tmp_path, prefect_server, monkeypatch):
    monkeypatch.setattr("longwind.assessment.pipeline.assess", lambda *_: pytest.fail("the assessment began"))
    site = with_suites(write_site(tmp_path, count=1), results={"type": "expect_a_miracle", "kwargs": {}})
    with pytest.raises(longwind.LongwindError, match=r"results\.json, expectation 1"):
        assess(site)


@pytest.mark.parametrize(
    ("applies_to", "words"),
    [
        ("mera", "which this site does not have. Did you mean 'merra'"),
        ("results", "write 'reference results' or 'the results'"),
    ],
)
def test_a_suite_must_name_one_subject(applies_to, words, tmp_path):
    references = [{"name": name, "path": "a.csv"} for name in ("merra", "results")]
    site = write_site(tmp_path, references=references, contracts={"suites": [{"path": "x", "applies_to": applies_to}]})
    with pytest.raises(longwind.LongwindError, match=words):
        load_site(site)
    for unambiguous in ("MERRA", "reference results", "the results", "Long-term series"):
        edit_site(site, contracts={"suites": [{"path": "x", "applies_to": unambiguous}]})
        assert isinstance(load_site(site), Site)
