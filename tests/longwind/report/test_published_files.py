"""The files of a published assessment, opened as their readers open them."""

import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from benchmarks.common import peer
from flows.assess import assess
from tests.conftest import ROOT
from tests.weather import region, write_csv, write_site

A4_PRINTED_PX = 673, 1001  # within the margins
NAME, REFERENCE = "<script>document.title='run'</script>", "=1+1 $x^2$ <img src=x>"


@pytest.fixture(scope="module")
def summary(tmp_path_factory, prefect_server):
    folder = tmp_path_factory.mktemp("report")
    site = write_site(folder, name=NAME, references=[{"name": REFERENCE, "path": "a.csv"}], method="auto", sectors=12)
    wind = region(3, 2)[1]["a"]
    wind.loc["2010-11":"2011-02", "direction"] = np.nan  # a windy season without directions
    write_csv(folder / "a.csv", wind, 50)
    return assess(str(site))


def test_the_report_opens_offline_leads_with_the_results_and_escapes_names(summary, page):
    errors, requests = [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := Path(summary["path"], "report.html").as_uri())
    assert errors == [] and [url for url in requests if not url.startswith("data:")] == [address]
    assert NAME in page.title() and NAME in page.inner_text("h1") and REFERENCE in page.text_content("body")
    assert page.locator("script").count() == 0
    assert page.evaluate("document.images.length >= 8 && [...document.images].every(i => i.naturalWidth && i.alt)")
    for words in (f"{summary['energy']['p50_mwh'] / 1000:.1f} GWh", "P90", "What is wrong", "What changed"):
        assert page.get_by_text(words).first.bounding_box()["y"] < page.viewport_size["height"]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    details = page.get_by_text("Data contracts").locator("../..").locator("p").first
    assert not details.is_visible()
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_PRINTED_PX[0], "height": A4_PRINTED_PX[1]})
    assert page.locator("header").bounding_box()["height"] < A4_PRINTED_PX[1]
    assert page.pdf(format="A4").count(b"/Type /Page\n") > 5  # the folded details too


def test_the_tab_file_keeps_the_mean_though_directions_are_missing(summary):
    assert pd.read_parquet(f"{summary['path']}/long_term.parquet")["direction"].isna().mean() > 0.1
    lines = Path(summary["path"], "climate.tab").read_text().splitlines()
    sectors, bins = np.array(lines[3].split(), float), np.loadtxt(lines[4:])
    mean = (bins[:, 0] - 0.5) @ bins[:, 1:] @ sectors / 1e5
    assert sectors.sum() == pytest.approx(100, abs=0.01)
    assert mean == pytest.approx(summary["wind"]["long_term_mean_ms"], rel=0.002)


@pytest.mark.skipif(
    not (os.environ.get("WINDKIT_PYTHON") or (ROOT / ".venv-windkit").exists()), reason="needs `make peers`"
)
def test_windkit_reads_the_tab_file(summary):
    mean = peer("windkit", "tab", Path(summary["path"]))["mean_ms"]
    assert mean == pytest.approx(summary["wind"]["long_term_mean_ms"], rel=0.002)


def test_no_text_becomes_a_formula(summary):
    book = openpyxl.load_workbook(Path(summary["path"], "tables.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {NAME, REFERENCE} <= {cell.value for cell in cells} and not any(cell.data_type == "f" for cell in cells)
    assert dict(book["summary"].values)["energy.p50_mwh"] == pytest.approx(summary["energy"]["p50_mwh"])


def test_the_netcdf_and_the_hourly_csv_hold_the_published_figures(summary):
    with xr.open_dataset(Path(summary["path"], "climate.nc")) as climate:
        assert climate.attrs["Conventions"].startswith("CF-")
        assert all("units" in variable.attrs for variable in climate.values())
        assert float(climate["weibull_k"]) == summary["wind"]["weibull_k"]
    hourly = pd.read_csv(Path(summary["path"], "hourly.csv.gz"))
    assert hourly["net_kw"].mean() * 8.766 == pytest.approx(summary["energy"]["p50_mwh"], rel=0.002)


def test_the_report_names_the_last_year_and_day_that_the_references_cover(summary):
    report = Path(summary["path"], "report.html").read_text()
    assert "the years 2010 to 2012" in report and "from 2010-01-01 to 2012-12-31" in report
