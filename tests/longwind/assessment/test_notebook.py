import json
import re
import subprocess
import sys

import pandas as pd
import pytest
from matplotlib.figure import Figure

import longwind
from longwind.site import load_site
from tests.conftest import ROOT
from tests.weather import edit_site, region, write_csv, write_site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return write_site(tmp_path_factory.mktemp("notebook"), name="<hill>")


@pytest.fixture(scope="module")
def result(site):
    return longwind.assess(site)


def test_the_manuals_code_runs_without_prefect_or_great_expectations(tmp_path):
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S))
    before = "import sys, longwind; assert not {'numpy', 'pandas', 'pydantic'} & set(sys.modules)\n"
    after = "\nprint({'prefect', 'great_expectations'} & set(sys.modules), result.summary.wind.long_term_mean_ms)"
    done = subprocess.run([sys.executable, "-c", before + code + after], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.startswith("set() 7.5"), done.stderr
    assert (tmp_path / "report.html").stat().st_size > 1e5 and not list(tmp_path.rglob("store"))


def test_a_site_object_finds_its_files_from_any_folder(site, result):
    assert longwind.assess(load_site(site)).summary == result.summary


@pytest.mark.parametrize("key", ["data", "path"])
def test_dataframes_give_the_numbers_of_their_files(site, result, key):
    settings = load_site(site).model_dump(exclude_defaults=True)
    for source in (settings["target"], *settings["references"]):
        source[key] = longwind.read(site.with_name(source.pop("path"))).frame
    assert longwind.assess(settings).summary == result.summary


def test_bare_frames_need_no_position_and_say_so():
    target, references = region(3, 2)
    found = longwind.assess({"target": target.loc["2012"], "references": references, "method": "linear"})
    assert (
        found.summary.wind.long_term_mean_ms == longwind.long_term(target.loc["2012"], references, "linear").mean_speed
    )
    assert "position-unknown" in [each.code for each in found.inputs.findings]
    with pytest.raises(longwind.LongwindError, match="position is needed"):
        longwind.assess({"target": target, "references": [{"name": "m", "service": "nasa_power"}]})


def test_a_frame_that_was_read_is_not_converted_twice(tmp_path):
    target, references = region(3)
    target.loc["2012"].rename(columns={"speed": "speed (knots)"}).to_csv(tmp_path / "mast.csv")
    frame = longwind.read(tmp_path / "mast.csv").frame
    found = longwind.assess({"target": frame.iloc[1:], "references": references, "method": "linear"})
    assert found.summary.wind.measured_mean_ms == pytest.approx(target.loc["2012", "speed"].mean() * 0.5144, rel=1e-3)


def test_the_result_is_json_tables_figures_and_text(result):
    assert json.loads(json.dumps(dict(result.summary)))["energy"]["p50_mwh"] == result.summary.energy.p50_mwh
    assert result.tables["turbines"]["net_mwh"].sum() == pytest.approx(result.summary.energy.p50_mwh)
    assert isinstance(result.power, pd.DataFrame) and len(result.series) == len(result.power)
    figures = result.figures()
    assert {"waterfall", "reference a"} < set(figures) and isinstance(figures["roses"], Figure)
    assert len(repr(result)) < 120 and "&lt;hill&gt;" in result._repr_html_() and "<hill>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda site: write_csv(site.with_name("mast.csv"), region(3)[0].loc["2012"] * [4, 1]), "check the unit"),
        (lambda site: edit_site(site, contracts={"min_correlation": 0.999}), "correlation of at least 0.999"),
        (lambda site: write_csv(site.with_name("mast.csv"), region(6)[0].loc["2015"]), "No usable reference overlaps"),
    ],
)
def test_what_the_flow_refuses_is_refused(tmp_path, spoil, words):
    spoil(site := write_site(tmp_path))
    with pytest.raises(longwind.LongwindError, match=words):
        longwind.assess(site)


def test_a_wrong_key_is_named(site):
    with pytest.raises(longwind.LongwindError, match=r"time_zone: unknown key\. Did you mean 'timezone'"):
        longwind.read(site.with_name("mast.csv"), time_zone="UTC")
    with pytest.raises(longwind.LongwindError, match="DatetimeIndex"):
        longwind.assess({"target": region()[0].reset_index(), "references": region()[1]})


def test_an_alternative_yields_what_it_would_as_the_farm(site, tmp_path):
    settings = load_site(site).model_dump(exclude_defaults=True)
    other = {"turbine": "v112-3450", "layout": {"rows": 2, "columns": 2}}
    cases = [{"name": "<big>", **other}, {"name": "tall", "hub_height_m": 120}]
    both = longwind.assess(settings | {"alternatives": cases}, folder=site.parent)
    alone = longwind.assess(settings | {"farm": settings["farm"] | other}, folder=site.parent).summary.energy
    base, big, tall = both.summary.alternatives
    assert (big.p50_mwh, big.p90_mwh) == (alone.p50_mwh, alone.p90_mwh)
    assert base.p50_mwh == both.summary.energy.p50_mwh < tall.p50_mwh
    assert "&lt;big&gt;" in both.write_report(tmp_path).read_text()


def test_a_rule_that_names_no_turbine_is_refused_with_its_line(tmp_path):
    path = write_site(tmp_path)
    edit_site(
        path, farm={"turbine": "ge-2.5xl", "hub_height_m": 80, "losses": {"rules": [{"name": "a", "turbines": ["T9"]}]}}
    )
    with pytest.raises(
        longwind.LongwindError, match=r"site.yaml, line \d+: the rule 'a' names the turbine 'T9', which is not in"
    ):
        longwind.assess(path)
