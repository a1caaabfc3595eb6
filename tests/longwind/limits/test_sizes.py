"""Each limit, tried in a process with capped memory and CPU time. Over it comes a refusal, and under it a result."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.conftest import ROOT
from tests.longwind.limits import parsers
from tests.longwind.limits.parsers import resource_row
from tests.made_files import archive, kml

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")
MIB = 2**20

# The imports take seconds, so one process makes them, and then forks a child with its own caps for each request.
# The caps count from the end of the imports. They are many times what is needed, so a slow machine passes.
CAPPED = """
import json, os, resource, sys, time, psutil
from pathlib import Path
from longwind import LongwindError
from tests.longwind.limits import parsers

for request in sys.stdin:
    kind, path, megabytes, seconds = json.loads(request)
    if child := os.fork():
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        continue
    for stream, suffix in ((1, ".out"), (2, ".err")):
        os.dup2(os.open(path + suffix, os.O_WRONLY | os.O_CREAT), stream)
    resource.setrlimit(resource.RLIMIT_DATA, (psutil.Process().memory_info().data + megabytes * 2**20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + seconds,) * 2)
    try:
        (parsers.series(timezone="UTC") if kind == "series" else getattr(parsers, kind))(Path(path))
        print("It was read.", flush=True)
    except LongwindError as refusal:
        print(refusal, flush=True)
    os._exit(0)
"""


@pytest.fixture(scope="module")
def capped():
    # Arrow's own allocator reserves a gigabyte at a time, which the cap would count.
    environment = os.environ | {"ARROW_DEFAULT_MEMORY_POOL": "system", "OMP_NUM_THREADS": "2"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CAPPED], cwd=ROOT, env=environment, **pipes) as parent:

        def read(kind, path, megabytes, seconds):
            print(json.dumps([kind, str(path), megabytes, seconds]), file=parent.stdin, flush=True)
            exit_code = int(parent.stdout.readline())
            path.unlink()
            assert exit_code == 0, Path(f"{path}.err").read_text()[-2000:]
            return Path(f"{path}.out").read_text()

        yield read


def written(tmp_path, data):
    (path := tmp_path / "sample").write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def lines(count, make):
    return "".join(f"{make(number)}\n" for number in range(count))


def npy():
    np.save(stream := io.BytesIO(), np.ones((50, 50)))
    return stream.getvalue()


def laughs(top):
    """Ten lines that stand for a billion values."""
    return "a0: &a0 {x: 1}\n" + lines(9, lambda n: f"a{n + 1}: &a{n + 1} {{<<: [{', '.join([f'*a{n}'] * 10)}]}}") + top


SIZES = {
    "series": (2048, "series", ""),
    "site file": (2, "site_file", ""),
    "layout": (4, "layout", ""),
    "turbine": (16, "turbine", ""),
    "cleaning log": (16, "cleaning_log", ""),
    "data model": (16, "data_model", ""),
    "suite": (1, "suite", ""),
    "speed-ups": (32, "terrain", "turbine,sector,speed_up\n"),
    "resource file": (256, "terrain", parsers.TERRAINS["wrg"]),
    "esri": (256, "terrain", parsers.TERRAINS["esri"]),
    "surfer": (256, "terrain", parsers.TERRAINS["Surfer as text"]),
    "xyz": (256, "terrain", parsers.TERRAINS["xyz"]),
    "packed terrain": (1024, "terrain", parsers.SRTM),
    "kml": (64, "layout", parsers.LAYOUTS["KML"]),
    "geopackage": (64, "layout", parsers.LAYOUTS["GeoPackage"]),
    "workbook": (16, "turbine", parsers.PARSERS["turbine: a workbook"][1]),
    "map": (256, "terrain", parsers.TERRAINS["map"]),
}


@pytest.mark.parametrize("name", SIZES)
def test_a_file_of_three_gigabytes_is_refused_unread(name, tmp_path, capped):
    limit_mib, kind, start = SIZES[name]
    os.truncate(path := written(tmp_path, start), 3 * 2**30)  # a sparse file, which takes no space
    assert f"3,072.0 MiB, over the size limit of {limit_mib:,} MiB" in capped(kind, path, megabytes=200, seconds=10)


RATINGS = parsers.CURVES["windIO ratings"]
REFUSED = {
    "150,000 turbines of unknown types": (
        "layout",
        lambda: "x_m,y_m,type\n" + lines(150_000, lambda n: f"{n % 400 * 200},{n // 400 * 200},kind{n}"),
        "at most 1000 turbines",
    ),
    "1,001 turbines": ("layout", lambda: "x_m,y_m,type\n" + lines(1001, lambda n: f"{n},0,k{n}"), "limit of 1000"),
    "a layout on one line": ("layout", lambda: "x,1," * 1_000_000, "no table"),
    "a cut-out of 1e9": ("turbine", lambda: RATINGS.replace("25", "1e9"), "cut-out speed is 1e+09"),
    "a cut-in of -1e9": ("turbine", lambda: RATINGS.replace("speed: 3", "speed: -1e9"), "cut-in speed is -1e+09"),
    "a table's cut-out": (
        "turbine",
        lambda: parsers.CURVES["a stated cut-out"].replace(": 25", ": 999999999"),
        "cut-out",
    ),
    "a million points": ("turbine", lambda: "speed,power_kw\n" + lines(10**6, lambda n: f"{n / 4e4},9"), "Thin"),
    "4,000 modes": (
        "turbine",
        lambda: "speed" + lines(4000, lambda n: f",power m{n}").replace("\n", "") + "\n1,2\n",
        "1000",
    ),
    "a turbine of aliases": ("turbine", lambda: laughs(RATINGS), "limit of 1,000,000 values"),
    "a turbine of brackets": ("turbine", lambda: RATINGS + "a: " + "[" * 99 + "]" * 99, "limit of 50 levels"),
    "a site of aliases": ("site_file", lambda: laughs("name: hill\n"), "limit of 40,000 values"),
    "a NumPy array": ("terrain", npy, "NumPy array"),
    "a billion stated rows": (
        "terrain",
        lambda: parsers.TERRAINS["esri"].replace("nrows 5", "nrows 999999999"),
        "nrows",
    ),
    "a Surfer grid of a billion rows": ("terrain", lambda: "DSAA\n5 999999999\n0 1\n0 1\n0 1\n1 2 3", "do not fit"),
    "60,000 placemarks": ("layout", lambda: kml("<Placemark/>" * 60_000), "limit of 50,000"),
    "GeoJSON of brackets": ("layout", lambda: '{"type": "Feature", "a": ' + "[" * 10**6, "not valid JSON"),
    "a packed layout": ("layout", lambda: archive({"layout.csv": "x,y\n" * 2**21}), "size limit of 4 MiB"),
    "a model of brackets": ("data_model", lambda: "[" * 10**6, "not an IEA Task 43"),
    "a log of 300,000 lines": ("cleaning_log", lambda: "Sensor,Start,Stop\n" + "All,,\n" * 300_000, "200,000 lines"),
    "rows without their cells": (
        "series",
        lambda: (
            "time"
            + lines(4000, lambda n: f",speed_{n}m").replace("\n", "")
            + "\n2020-01-01 00:00"
            + ",7" * 4000
            + "\n2020-01-01 00:10,7" * 100_000
        ),
        "far fewer cells",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_small_file_that_asks_for_much_is_refused(name, tmp_path, capped):
    kind, make, words = REFUSED[name]
    assert words in capped(kind, written(tmp_path, make()), megabytes=500, seconds=20)


def resource_grid(row):
    """Of a million nodes, each with twelve sectors."""
    return "1000 1000 0 0 10\n" + "".join(row(10 * x, 10 * y) for x in range(1000) for y in range(1000))


def in_columns(x, y):
    return resource_row(x, y)[:69] + " 12" + "  83  81  237" * 12 + "\n"


def contour_map():
    turn = np.exp(2j * np.pi * np.arange(2000) / 2000)
    rings = [f"{n} 2000\n" + lines(2000, lambda k, n=n: "{0.real:.1f} {0.imag:.1f}".format((900 + 90 * n) * turn[k]))
             for n in range(50)]  # fmt: skip
    return "hill\n0 0 0 0\n1 0 1 0\n1 0\n" + "".join(rings) * 170


def log_line(number):
    start = np.datetime64("2019-06-01T00:00") + 10 * number
    return f"speed,{start},{start + 5}"


NEAR_THE_LIMIT = {
    "a resource grid": ("terrain", lambda: resource_grid(in_columns)),
    "a resource grid without columns": (
        "terrain",
        lambda: resource_grid(lambda x, y: f"P {x} {y} 26 80 8.35 2.25 424.9 12{' 83.0 81.0 237.0' * 12}\n"),
    ),
    "a contour map": ("terrain", contour_map),
    "an ESRI grid": (
        "terrain",
        lambda: (
            "ncols 6500\nnrows 6500\nxllcorner -6500\nyllcorner -6500\ncellsize 2\n" + ("123.4 " * 6500 + "\n") * 6500
        ),
    ),
    "speed-ups": (
        "terrain",
        lambda: (
            "turbine,sector,speed_up\nA,0,1\n" + lines(2700 * 360, lambda n: f"turbine {n // 360},{n % 360},1.0123")
        ),
    ),
    "1,000 turbines": ("layout", lambda: "x_m,y_m,type\n" + lines(1000, lambda n: f"{n % 40}000,{n // 40}000,T{n}")),
    "1,000 modes": (
        "turbine",
        lambda: (
            "# diameter: 90\nspeed"
            + lines(1000, lambda n: f",power m{n} kW").replace("\n", "")
            + "\n"
            + lines(2200, lambda n: f"{3 + n / 100}" + f",{min(round((3 + n / 100) ** 3), 2000)}" * 1000)
        ),
    ),
    "windIO": ("turbine", lambda: RATINGS + "aerofoils:\n" + "  - [0.123456, 0.2345678, 0.3456789]\n" * 240_000),
    "a cleaning log": ("cleaning_log", lambda: "Sensor,Start,Stop\n" + lines(199_000, log_line)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NEAR_THE_LIMIT)
def test_a_file_near_its_limit_is_read(name, tmp_path, capped):
    kind, make = NEAR_THE_LIMIT[name]
    assert capped(kind, written(tmp_path, make()), megabytes=3000, seconds=180) == "It was read.\n"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["series", "layout", "turbine", "cleaning_log", "terrain"])
def test_the_search_for_a_header_ends(kind, tmp_path, capped):
    junk = lines(400, lambda row: ",".join(f"a{row} {column}" for column in range(1000)))
    assert "sample" in capped(kind, written(tmp_path, junk), megabytes=500, seconds=60)
