"""Effective turbulence in a farm (Frandsen 2007; IEC 61400-1, Annex E)."""

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.inflow import DIRECTIONS
from longwind.geo.angles import bearing, turn
from longwind.numerics.arrays import Array

WOEHLER_EXPONENT = 10  # of glass-fibre blades
WAKE_REACH_D = 10.0
WAKE_HALF_ANGLE_DEG = 10.8  # each neighbour wakes 6% of the compass


def effective_sigma_ms(farm: Farm, count: int, speeds_ms: Array, ambient_ms: Array, rose: Array) -> Array:
    """For the first `count` turbines, by speed. `ambient_ms` is the representative one, by whole degree and speed."""
    diameters = np.array([each.diameter_m for each in farm.turbines])
    found = np.empty((count, len(speeds_ms)))
    for number in range(count):
        east, north = farm.x_m - farm.x_m[number], farm.y_m - farm.y_m[number]
        distance_d, added = np.hypot(east, north) / diameters, np.zeros_like(ambient_ms)
        near = np.flatnonzero((distance_d > 0) & (distance_d <= WAKE_REACH_D))
        for other in near[np.argsort(-distance_d[near])]:  # the nearest hides those behind it
            turbine = farm.turbines[other]
            thrust = np.maximum(np.interp(speeds_ms, turbine.speed_ms, turbine.thrust, left=0, right=0), 1e-9)
            waked = np.abs(turn(bearing(east[other], north[other]), DIRECTIONS)) <= WAKE_HALF_ANGLE_DEG
            added[waked] = speeds_ms / (1.5 + 0.8 * distance_d[other] / np.sqrt(thrust))
        found[number] = (rose @ np.hypot(added, ambient_ms) ** WOEHLER_EXPONENT) ** (1 / WOEHLER_EXPONENT)
    return found
