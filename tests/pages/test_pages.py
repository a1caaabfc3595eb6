"""The pages, from a real server and in a real browser."""

import shutil
import signal
import sys

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

import longwind
from flows.nightly import PortfolioFailure, nightly
from longwind import LongwindError
from longwind.energy.portfolio import PortfolioFarm, portfolio_total
from longwind.geo import Position
from pages.server import serve_pages
from tests.running import ask, background, eventually, free_port
from tests.weather import edit_site, region, write_csv, write_site

NAME = "<img src=x onerror=document.title='run'>"
LOOPBACK = "127.0.0.1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, prefect_server):
    root = tmp_path_factory.mktemp("pages")
    hill = write_site(root / "hill", name=NAME)
    wind = region(3, 2)[0].loc["2012"]
    wind.loc["2012-03-05":"2012-03-09", "speed"] = 7.77  # a stuck cup
    write_csv(root / "hill" / "mast.csv", wind)
    write_site(root / "plain", farm=None)
    write_site(root / "weak", farm=None, contracts={"min_correlation": 0.999})
    (root / "typo").mkdir()
    (root / "typo" / "site.yaml").write_text("name: typo\nsecret_key: hunter2\n")
    with pytest.raises(PortfolioFailure):
        nightly([str(root)], workers=1)
    ask("pin", hill, "--label", "<b>bank</b>")
    ask("run", edit_site(hill, farm={"losses": {"availability_pct": 8}}))
    return root


@pytest.fixture(scope="module")
def address(folder):
    with serve_pages(folder, None, LOOPBACK, 0, None, "http://ui.invalid") as address:
        yield address


@pytest.fixture
def visit(page, address):
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
    page.goto(address)
    yield page
    assert faults == []


def column(page, number):
    return page.locator(f"tbody td:nth-child({number})").all_inner_texts()


def test_the_portfolio_puts_trouble_first_sorts_and_fits_a_phone(visit):
    assert column(visit, 1) == ["typo", "weak", NAME, "plain"] and "hunter2" not in visit.content()
    assert "correlat" in visit.locator("tbody tr").nth(1).inner_text() and column(visit, 6)[2] == "-5.15"
    assert (
        visit.get_by_role("link", name="failed").get_attribute("href").startswith("http://ui.invalid/v2/runs/flow-run/")
    )
    visit.get_by_role("button", name="P50").click()
    assert column(visit, 1)[0] == NAME
    visit.set_viewport_size({"width": 360, "height": 700})
    assert visit.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_site_its_diff_and_its_report(visit):
    visit.get_by_role("link", name=NAME).click()
    expect(visit.locator("#history .point")).to_have_count(4)
    assert column(visit, 6) == ["", "<b>bank</b>"]
    visit.get_by_role("button", name="Show the difference").click()
    expect(visit.get_by_text("farm.losses.availability_pct")).to_be_visible()
    change = column(visit, 3)[1]
    visit.get_by_role("link", name="Split the change").click()
    expect(visit.get_by_role("row", name="settings").first).to_contain_text(change, timeout=60_000)
    visit.get_by_role("link", name=NAME).click()
    visit.get_by_role("link", name="newest report").click()
    assert NAME in visit.inner_text("h1")


def test_a_selected_period_becomes_a_log_line_that_flags_just_it(visit, folder, tmp_path):
    visit.get_by_role("link", name=NAME).click()
    visit.get_by_role("link", name="Data", exact=True).click()
    visit.wait_for_selector("#chart .scatterlayer .trace")
    assert "stuck" in visit.evaluate("document.getElementById('chart').data[1].text")

    def drag():
        box = visit.locator(".nsewdrag").first.bounding_box()
        visit.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 40)
        visit.mouse.down()
        visit.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 42, steps=4)
        visit.mouse.up()

    with visit.expect_response("**/traces?*") as zoomed:
        drag()
    assert len(zoomed.value.json()[0]["x"]) == pytest.approx(878, abs=10)  # every hour of a tenth of the year
    visit.get_by_label("selects a period").check()
    visit.wait_for_timeout(500)
    drag()
    expect(visit.locator("#line")).not_to_have_value("")
    line = visit.input_value("#line")
    site = shutil.copytree(folder / "hill", tmp_path / "hill", ignore=shutil.ignore_patterns("store")) / "site.yaml"
    site.with_name("log.csv").write_text(f"Sensor,Start,Stop,Reason\n{line}\n")
    measured = longwind.assess(edit_site(site, target={"cleaning_log": "log.csv"})).measured["speed"]
    start, stop = line.split(",")[1:3]
    lost = measured.loc["2012-04":].index[measured.loc["2012-04":].isna()]
    assert (
        80 < len(lost) < 95 and start <= f"{lost[0]:%Y-%m-%d %H:%M}+00:00" and f"{lost[-1]:%Y-%m-%d %H:%M}+00:00" < stop
    )


def test_only_published_files_are_served(address, folder):
    site = next(each for each in httpx.get(address).text.split('"') if each.startswith("/sites/img"))
    version = f"{site}/assessment/{ask('history', folder / 'hill' / 'site.yaml')['versions'][0]['version']}"
    assert httpx.get(f"{address}{version}/summary.json").json()["site"] == NAME
    assert "climate.tab" in httpx.get(address + version).text
    others = [
        f"{version}/..%2F..%2F..%2F..%2F..%2Fsite.yaml",
        f"{version}/%2e%2e",
        f"{site}/log/000001.json",
        f"{site}/mast.csv",
    ]
    for path in (*others, "/static/..%2Fapp.py", "/sites/..%2Fhill", "/docs", f"{site}/cache/x/target"):
        assert httpx.get(address + path).status_code == 404, path
    assert httpx.post(address).status_code == 405
    assert httpx.get(address, headers={"host": "elsewhere.invalid"}).status_code == 400


def test_another_host_needs_the_password(folder):
    with pytest.raises(LongwindError, match="without authentication"), serve_pages(folder, None, "0.0.0.0", 0, None):
        pass
    with serve_pages(folder, None, LOOPBACK, 0, "operator:gale") as address:
        codes = [
            httpx.get(address, auth=auth).status_code for auth in (None, ("operator", "calm"), ("operator", "gale"))
        ]
    assert codes == [401, 401, 200]


@pytest.mark.parametrize(
    ("line", "longitude", "sigma"),
    [
        ("future climate", 90, 20),
        ("cup-drift", 0, 200**0.5),
        ("future variability", 0, 20),
        ("future variability", 180, 200**0.5),
    ],
)
def test_shared_errors_add_up_and_others_add_in_quadrature(line, longitude, sigma):
    total = portfolio_total([PortfolioFarm(Position(0, each), 100, {line: 10}) for each in (0, longitude)])
    np.testing.assert_allclose(total.p90_mwh, 200 - 1.2816 * sigma, rtol=1e-4)


def test_view_serves_without_prefect_until_ctrl_c(folder):
    program = "import sys; sys.modules['prefect'] = None; from flows.cli import main; main()"
    with background([sys.executable, "-c", program, "view", folder, "--port", port := free_port()]) as view:
        assert "plain" in eventually(lambda: httpx.get(f"http://{LOOPBACK}:{port}").text, 60)
        view.send_signal(signal.SIGINT)
        assert view.wait(20) == 0
