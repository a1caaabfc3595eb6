"""The charts that are written straight to SVG, against Matplotlib and in a real browser."""

import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import longwind
from longwind.report.charts.colours import rgba_of
from longwind.report.charts.figure import chart_figure
from longwind.report.charts.model import Axis, Bars, Chart, ColourScale, Line, Panel, as_days
from longwind.report.charts.scales import MINUS, axis_limits, axis_ticks, round_ticks
from longwind.report.charts.svg import chart_svg
from longwind.report.style import short_label
from tests.weather import write_site

SVG = "{http://www.w3.org/2000/svg}"
TEXT_BOXES = """() => {
    const box = (element) => element.getBoundingClientRect().toJSON();
    const texts = [...document.querySelectorAll("text")].map((text) => [text.textContent, box(text)]);
    return [box(document.querySelector("svg")), texts];
}"""
LINE_SPACING_PX = 3  # a text's box is this much higher than its letters


def drawn(*marks, **options):
    return ElementTree.fromstring(chart_svg(Chart([Panel(marks, Axis("x"), Axis("y"), **options)])))


@given(st.lists(st.integers(-9999, 9999), min_size=2, max_size=6, unique=True), st.booleans())
def test_the_limits_are_those_that_matplotlib_chooses(values, as_bars):
    places, axes = range(len(values)), Figure().subplots()
    axes.bar(places, values, 0.8) if as_bars else axes.plot(places, values)
    panel = Panel([Bars(places, values, 0.8) if as_bars else Line(places, values)], Axis(), Axis())
    assert axis_limits(panel, "x") == pytest.approx(axes.get_xlim())
    assert axis_limits(panel, "y") == pytest.approx(axes.get_ylim())


@given(st.floats(-100, 100), st.floats(1, 10), st.integers(-6, 7), st.integers(2, 9))
def test_each_tick_lies_at_the_number_that_its_label_says(start, length, power, steps):
    low, high = start * 10.0**power, (start + length) * 10.0**power
    ticks = round_ticks((low, high), steps)
    assert steps // 2 <= len(ticks) <= steps + 1
    for tick in ticks:
        assert float(tick.label.replace(MINUS, "-")) == pytest.approx(tick.value, abs=1e-6 * (high - low))


@pytest.mark.parametrize(
    ("first", "last", "first_tick", "labels"),
    [
        ("2020-02-27", "2020-03-02", "2020-02-27", ["27 Feb 2020", "28 Feb", "29 Feb", "1 Mar", "2 Mar"]),
        ("2020-02-10", "2020-06-20", "2020-03-01", ["Mar 2020", "Apr", "May", "Jun"]),
        ("2019-05-10", "2020-07-20", "2019-07-01", ["Jul", "Oct", "2020", "Apr", "Jul"]),
        ("1999-06-01", "2021-01-01", "2000-01-01", ["2000", "2005", "2010", "2015", "2020"]),
    ],
)
def test_dates_are_ticked_at_round_days_and_name_their_year(first, last, first_tick, labels):
    limits = tuple(as_days([first, last]))
    ticks = axis_ticks(Axis(has_dates=True), limits, 5)
    assert [tick.label for tick in ticks] == labels
    assert pd.Timestamp(ticks[0].value, unit="D") == pd.Timestamp(first_tick)


def test_a_point_is_drawn_level_with_the_ticks_of_its_values():
    picture = drawn(Line([0, 4, 10], [100, 160, 200], dash="", marker="o"))
    dot, labels = list(picture.iter(f"{SVG}circle"))[1], {text.text: text for text in picture.iter(f"{SVG}text")}
    assert float(dot.get("cx")) == pytest.approx(float(labels["4"].get("x")), abs=0.01)
    assert float(dot.get("cy")) == pytest.approx(float(labels["160"].get("y")), abs=4)  # which is its baseline
    assert float(labels["200"].get("y")) < float(labels["100"].get("y"))


def test_the_shades_are_matplotlibs_cividis_and_a_gap_is_clear():
    places, scale = np.linspace(0, 1, 50), ColourScale("", 2, 4)
    assert np.abs(rgba_of(2 + 2 * places, scale) - 255 * matplotlib.colormaps["cividis"](places)).max() < 12
    assert rgba_of([np.nan], scale)[0, 3] == 0


@pytest.mark.parametrize("values", [[], [np.nan, np.nan], [0, 0], [5.0], [1, np.inf, 3], [1e-300, 2e-300]])
def test_values_that_span_nothing_still_give_a_picture(values):
    places = range(len(values))
    chart = Chart([Panel([Line(places, values, marker="o"), Bars(places, values, 0.8)], Axis(), Axis())])
    picture = chart_svg(chart)
    assert len(list(ElementTree.fromstring(picture).iter(f"{SVG}text"))) >= 4
    assert b"nan" not in picture and b"inf" not in picture


def test_a_users_name_stays_text():
    name = '</text><script>$a_1$ & "b"'
    chart = Chart([Panel([Line([0, 1], [0, 1], label=name + "\x07")], Axis(), Axis(), title=name, legend="upper left")])
    picture = ElementTree.fromstring(chart_svg(chart))
    assert [text.text.strip() for text in picture.iter(f"{SVG}text")].count(name) == 2
    assert chart_figure(chart).axes[0].get_title() == name


def test_long_names_that_differ_at_the_end_keep_different_labels():
    labels = {short_label(f"Anemometer on the north boom at {height} m") for height in (40, 60)}
    assert len(labels) == 2 and {len(label) for label in labels} == {26}


def overlap(a, b):
    wide, high = (
        min(a[end], b[end]) - max(a[start], b[start]) for start, end in (("left", "right"), ("top", "bottom"))
    )
    return wide > 0 and high > LINE_SPACING_PX


def test_no_text_of_the_demos_plots_is_cut_off_or_covers_another(demo, page):
    assessment = longwind.assess(demo / "site.yaml")
    images = list(assessment._page().images)
    assert len(images) >= 10 and set(assessment.figures()) == {image.name for image in images}
    for image in images:
        page.set_content(image.drawing.svg.decode())
        picture, texts = page.evaluate(TEXT_BOXES)
        for words, box in texts:
            assert all(box[side] >= picture[side] for side in ("left", "top")), (image.name, words)
            assert all(box[side] <= picture[side] for side in ("right", "bottom")), (image.name, words)
        assert [(a[0], b[0]) for a, b in combinations(texts, 2) if overlap(a[1], b[1])] == [], image.name


def test_a_plain_sites_report_loads_none_of_the_slow_libraries(tmp_path):
    program = "import sys, longwind; longwind.assess(sys.argv[1]).write_report(sys.argv[2]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, write_site(tmp_path), tmp_path], capture_output=True, text=True, check=True
    )
    assert "numpy" in (loaded := set(done.stdout.split()))
    assert not loaded & {"matplotlib", "py_wake", "scipy.stats", "sklearn", "statsmodels", "rasterio", "plotly"}
