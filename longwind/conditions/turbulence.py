"""Effective turbulence in a farm (Frandsen 2007; IEC 61400-1, Annex E)."""

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.inflow import DIRECTIONS
from longwind.geo.angles import bearing, turn
from longwind.numerics.arrays import Array

WOEHLER_EXPONENT = 10  # of glass-fibre blades
WAKE_REACH_D = 10.0
WAKE_HALF_ANGLE_DEG = 10.8  # each neighbour's wake covers 6% of all directions


def effective_sigma_ms(farm: Farm, count: int, speeds_ms: Array, ambient_ms: Array, rose: Array) -> Array:
    """Return the effective standard deviation of speed in m/s, with a row per turbine and a column per speed.

    Args:
        farm: The turbines to assess, followed by any neighbouring ones that may wake them.
        count: The number of turbines to assess.
        speeds_ms: The speeds at hub height, in m/s.
        ambient_ms: The ambient representative standard deviation in m/s, by whole degree and speed.
        rose: The frequency of each whole degree of direction, summing to 1.
    """
    diameters = np.array([turbine.diameter_m for turbine in farm.turbines])
    effective_ms = np.empty((count, len(speeds_ms)))
    for number in range(count):
        east, north = farm.x_m - farm.x_m[number], farm.y_m - farm.y_m[number]
        distance_d, added_ms = np.hypot(east, north) / diameters, np.zeros_like(ambient_ms)
        near = np.flatnonzero((distance_d > 0) & (distance_d <= WAKE_REACH_D))
        for other in near[np.argsort(-distance_d[near])]:  # farthest first, so that the nearest turbine's wake counts
            turbine = farm.turbines[other]
            thrust = np.maximum(np.interp(speeds_ms, turbine.speed_ms, turbine.thrust, left=0, right=0), 1e-9)
            waked = np.abs(turn(bearing(east[other], north[other]), DIRECTIONS)) <= WAKE_HALF_ANGLE_DEG
            added_ms[waked] = speeds_ms / (1.5 + 0.8 * distance_d[other] / np.sqrt(thrust))
        effective_ms[number] = (rose @ np.hypot(added_ms, ambient_ms) ** WOEHLER_EXPONENT) ** (1 / WOEHLER_EXPONENT)
    return effective_ms
