"""The tutorial's own commands and edits work, and give what the page says."""

import json
import re

import pandas as pd
import pytest

from scripts.tutorial_steps import PAGE, follow_tutorial, published_versions

VERSION_NAME = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{6}")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tutorial")


@pytest.fixture(scope="module")
def steps(folder, prefect_server):
    return follow_tutorial(folder)


@pytest.fixture(scope="module")
def summaries(folder, steps):
    return [json.loads((version / "summary.json").read_text()) for version in published_versions(folder)]


def lines_of(text):
    """Return the lines that have words or figures, with single spaces and without the names of versions."""
    lines = VERSION_NAME.sub("VERSION", text).splitlines()
    return [" ".join(line.split()) for line in lines if line.strip(" ─")]


def pattern_of(quoted):
    """Return a pattern for consecutive lines, in which `...` stands for any text or, by itself, for any lines."""
    pattern = ""
    for line in lines_of(quoted):
        if line == "...":
            pattern += r"(.*\n)*?"
        else:
            pattern += ".*".join(re.escape(part.strip()) for part in line.split("...")) + r"\n"
    return pattern


def test_each_command_prints_what_the_page_quotes(steps):
    commands = [step.command.split()[1] for step in steps if step.quoted]
    assert commands == ["inspect", "run", "run", "run", "history", "diff"]
    for step in steps:
        printed = "".join(f"{line}\n" for line in lines_of(step.printed))
        assert re.search(f"^{pattern_of(step.quoted)}", printed, re.MULTILINE), f"{step.command}\n{step.printed}"


def test_the_figures_in_the_text_are_those_of_the_runs(summaries):
    first, _, taller = summaries
    before, after, wind = first["energy"], taller["energy"], first["wind"]
    p50_pct, p90_pct = (100 * (after[level] / before[level] - 1) for level in ("p50_mwh", "p90_mwh"))
    text = " ".join(PAGE.read_text(encoding="utf-8").split())
    for phrase in (
        f"P50, is {before['p50_mwh']:,.0f} MWh a year",
        f"the mean of {before['years']} years exceeds P90, which is {before['p90_mwh']:,.0f} MWh",
        f"mean of {wind['measured_mean_ms']:.2f} m/s became a long-term mean of {wind['long_term_mean_ms']:.2f} m/s",
        f"raises P50 by {p50_pct:.1f}%, but P90 by only {p90_pct:.1f}%",
        f"has grown from {before['uncertainty_pct']:.1f}% to {after['uncertainty_pct']:.1f}%",
    ):
        assert phrase in text
    growth = {
        old["name"]: new["energy_pct"] ** 2 - old["energy_pct"] ** 2
        for old, new in zip(before["budget"], after["budget"], strict=True)
    }
    assert max(growth, key=growth.get) == "shear"


def test_the_anemometer_fails_when_the_page_says(folder, steps):
    speed = pd.read_csv(folder / "demo/mast.csv", usecols=["Timestamp", "Spd80mS"], index_col=0)["Spd80mS"]
    assert speed[speed > 0].index[-1].startswith("2017-09-04")


def test_accepting_the_finding_ends_its_warning_and_moves_no_figure(folder, summaries):
    first, reviewed, _ = summaries
    assert (len(first["warnings"]), len(reviewed["warnings"])) == (3, 2)
    assert (reviewed["wind"], reviewed["energy"]) == (first["wind"], first["energy"])
    assert "The north anemometer covers that period." in (published_versions(folder)[1] / "report.html").read_text()
