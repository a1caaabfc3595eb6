import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from longwind.energy.table_lookup import TableLookup

NODES = np.array([0, 3, 4, 6.5, 12, 25.0])
TABLE = np.random.default_rng(0).random((360, len(NODES)))


def test_the_lookup_is_scipys_across_north_and_level_beyond_the_last_speed():
    rng = np.random.default_rng(1)
    speed = np.r_[rng.uniform(0, 30, 500), 0, 25, 40, 8]
    direction = np.r_[rng.uniform(0, 360, 500), 0, 359.5, 360, np.nextafter(360, 0)]
    peer = RegularGridInterpolator((np.arange(361), NODES), np.vstack([TABLE, TABLE[0]]))
    found = TableLookup.of(NODES, speed, direction).interpolate(TABLE)
    np.testing.assert_allclose(found, peer((direction, speed.clip(max=25))), atol=1e-12)


def test_an_hour_without_a_direction_takes_the_mean_over_the_other_hours_rose():
    lookup = TableLookup.of(NODES, np.full(4, 4.0), np.array([10, 10, 200, np.nan]))
    assert lookup.interpolate(TABLE)[-1] == pytest.approx((2 * TABLE[10, 2] + TABLE[200, 2]) / 3, abs=1e-6)


def test_the_frequencies_weigh_the_table_as_the_hours_do():
    rng = np.random.default_rng(2)
    direction = np.r_[rng.uniform(0, 360, 200), 359.7, np.nan]
    lookup, weights = TableLookup.of(NODES, rng.uniform(0, 30, 202), direction), rng.random(202)
    assert (lookup.frequency(weights) * TABLE).sum() == pytest.approx(weights @ lookup.interpolate(TABLE))
