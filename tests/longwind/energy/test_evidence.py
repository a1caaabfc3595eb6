"""The budget's lines for the measurement and the correction follow what could be checked."""

from itertools import pairwise

import numpy as np
import pytest

import longwind
from tests.masts import CUPS, assessed, mast, nodes
from tests.random_sites import Sensor, World, budget
from tests.weather import region

MAST, A = mast(), nodes()["a"]["2020":]


def measurement(data, **settings):
    summary = assessed(data, {"a": A}, **settings)
    line = next(line for line in summary.energy.budget if line.name == "measurement")
    assert (line.speed_pct, line.basis) == (pytest.approx(summary.wind.measurement_pct), summary.wind.measurement_basis)
    return line


def test_each_sensor_that_can_check_the_top_one_lowers_the_measurement_line():
    masts = (["Spd80mN"], ["Spd80mN", "Spd40mN"], CUPS[::2], CUPS)
    lines = [measurement(MAST[cups]) for cups in masts]
    assert all(wider.speed_pct > narrower.speed_pct + 0.15 for wider, narrower in pairwise(lines))
    assert "a second anemometer at that height would lower it" in lines[0].basis
    copied = MAST[["Spd80mN"]].assign(Spd80mS=1.002 * MAST["Spd80mN"])
    assert measurement(copied).speed_pct == lines[0].speed_pct
    assert measurement(MAST, quality={"checks": []}).speed_pct > 2.3
    assert measurement(MAST, farm={"uncertainty": {"measurement_pct": 1.2}}).speed_pct == 1.2


def test_a_second_instrument_lowers_it_too(tmp_path):
    sensors = (Sensor("mast", place=-200, levels_m=(80,)), Sensor("other", place=200, levels_m=(80,)))
    one, two = (budget(World(sensors[:count]).summary(tmp_path))["measurement"] for count in (1, 2))
    assert two == pytest.approx(np.sqrt(1.5**2 + (one**2 - 1.5**2) / 2), abs=0.03)


def test_only_a_reference_from_another_source_checks_the_first():
    site, references = region(5, 2, noise=0.35)
    a, b = references.values()
    node = a.assign(speed=0.9 * a["speed"] + 0.1 * b["speed"])

    def unchecked_pct(**others):
        result = longwind.long_term(site["2014":], {"a": a, **others}, method="speed_ratio")
        return 100 * result.uncertainty_parts["unchecked references"]

    assert unchecked_pct() == unchecked_pct(node=node) == pytest.approx(0.75 * 4 / 5)
    assert unchecked_pct(b=b["2012":]) == pytest.approx(0.75 * 2 / 5)
    assert unchecked_pct(b=b) == 0
