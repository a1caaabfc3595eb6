"""Each format is tested on a small invented sample, and on real files where they are available."""

import json
import os
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from flows.cli import app
from longwind.sources import ReadOptions, read
from longwind.sources.conformance import check_source
from longwind.sources.registry import sources
from tests.conftest import ROOT
from tests.longwind.sources.samples import SAMPLES, ZONELESS


@pytest.mark.parametrize("name", SAMPLES)
def test_a_format_conforms_and_reads_its_first_row(name, tmp_path):
    text, (time, speed, height, direction) = SAMPLES[name]
    (tmp_path / "sample").write_text(text, encoding="utf-8")
    source = next(source for source in sources() if source.name == name)
    record = check_source(source, tmp_path / "sample", ReadOptions(timezone="UTC" if name in ZONELESS else None))
    (cup,), (vane,), row = record.of("speed"), record.of("direction"), record.frame.iloc[0]
    assert (row.name, cup.height_m) == (pd.Timestamp(time, tz="UTC"), height)
    assert (row[cup.name], row[vane.name]) == pytest.approx((speed, direction))


def test_the_real_files(shared, capsys):
    for row in pd.read_csv(shared / "formats" / "expected.csv", keep_default_na=False).itertuples():
        app(
            ["inspect", str(shared / "formats" / row.file), "--json", *shlex.split(row.args)],
            result_action="return_value",
        )
        found = json.loads(capsys.readouterr().out)
        assert (found["start"] or "").startswith(row.start_utc), row.file
        speeds = [
            (channel["count"], channel["mean"]) for channel in found["channels"] if channel["quantity"] == "speed"
        ]
        assert (row.count, pytest.approx(row.mean_speed_ms, abs=0.002)) in speeds, row.file


def test_a_station_is_chosen_from_a_file_of_several(tmp_path):
    (tmp_path / "two.csv").write_text(SAMPLES["iem_asos"][0] + "BBB,2020-03-02 00:53,20,100\n")
    with pytest.raises(ValueError, match="AAA, BBB"):
        read(tmp_path / "two.csv")
    assert list(read(tmp_path / "two.csv", ReadOptions(station="bbb")).frame["direction"]) == [100]


def test_the_guides_plug_in_installs_and_passes_its_own_test(tmp_path):
    example = ROOT / "examples" / "source_plugin"
    assert (example / "longwind_windlog.py").read_text() in (ROOT / "docs" / "adding.md").read_text()
    install = ["install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", tmp_path, example]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", example], check=True, env=environment
    )
