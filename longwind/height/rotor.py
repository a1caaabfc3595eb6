"""The wind over a whole rotor (IEC 61400-12-1), where the measured levels span it."""

from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import mean_turn, turn
from longwind.height.extrapolation import MIN_ROWS, MeasuredProfile
from longwind.numerics.arrays import Array

REACH = 2 / 3  # of the radius: a level must lie at least this far above the hub, and one below
TURNING_MS = 4.0


@dataclass(frozen=True)
class RotorWind:
    heights_m: tuple[float, ...]
    equivalent_speed_ratio: float  # to the speed at the hub
    veer_deg: float | None  # from the lowest vane to the highest, clockwise


def rotor_wind(column: MeasuredProfile, vanes: dict[float, Array], hub_m: float, diameter_m: float) -> RotorWind | None:
    """`v_eq^3 = sum(A_i / A (v_i cos(veer_i))^3)`, over the strips of the rotor that each level stands for."""
    order = np.argsort(column.heights_m)
    inside = column.of(order[np.abs(column.heights_m[order] - hub_m) <= 1.1 * diameter_m / 2])
    places = (inside.heights_m - hub_m) / (diameter_m / 2)
    if len(places) < 3 or places[0] > -REACH or places[-1] < REACH:
        return None
    at_hub = np.array([np.interp(np.log(hub_m), np.log(inside.heights_m), only) for only in np.eye(len(places))])
    hub_speed = at_hub @ inside.speeds
    rows = hub_speed > TURNING_MS
    if rows.sum() < MIN_ROWS:
        return None
    edges = np.clip(np.r_[-1, (places[1:] + places[:-1]) / 2, 1], -1, 1)
    areas = np.diff(np.arcsin(edges) + edges * np.sqrt(1 - edges**2)) / np.pi
    speeds, veer_deg = inside.speeds, None
    if len(near := sorted(height for height in vanes if abs(height - hub_m) <= 1.1 * diameter_m / 2)) > 1:
        veer = turn(vanes[near[0]], vanes[near[-1]])
        veer_deg = mean_turn(veer[rows])[0]
        speeds = speeds * np.cos(
            np.radians(np.outer(inside.heights_m - hub_m, np.nan_to_num(veer)) / (near[-1] - near[0]))
        )
    equivalent = np.cbrt(areas @ np.maximum(speeds[:, rows], 0) ** 3)
    return RotorWind(tuple(inside.heights_m.tolist()), float(equivalent.sum() / hub_speed[rows].sum()), veer_deg)
