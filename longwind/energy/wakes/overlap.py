"""How much of a wake falls on a rotor."""

import math
from functools import cache

import numpy as np
from scipy.special import i0e

from longwind.numerics.arrays import Array

NODES_PER_WIDTH = 50  # linear interpolation between the nodes then errs by under 0.00005
FAINT_WIDTHS = 7  # a Gaussian is below 1e-10 of its peak this many standard deviations out


def top_hat_overlap(wake_radius: Array, rotor_radius: Array, distance: Array) -> Array:
    """Return the share of a rotor that a circular wake covers. The arguments broadcast, and share any unit.

    As in PyWake, a wake that is narrower than the rotor counts for more than its area, and in full if it lies within.
    """
    inner, outer = np.abs(wake_radius - rotor_radius), wake_radius + rotor_radius
    share = (distance <= inner).astype(float)
    is_partial = (distance > inner) & (distance < outer)
    wake, rotor, apart = (each[is_partial] for each in np.broadcast_arrays(wake_radius, rotor_radius, distance))
    large, small = np.maximum(wake, rotor) ** 2, np.minimum(wake, rotor) ** 2
    # The lens is a sector of each circle, less the kite between the centres and the points where the circles cross.
    cos_large = np.clip((large + apart**2 - small) / (2 * np.sqrt(large) * apart), -1, 1)
    cos_small = np.clip((small + apart**2 - large) / (2 * np.sqrt(small) * apart), -1, 1)
    kite = np.sqrt(1 - cos_large**2) * wake * apart
    lens = np.arccos(cos_large) * large + np.arccos(cos_small) * small - kite
    share[is_partial] = np.maximum(lens / (np.pi * rotor**2), 0)
    return share


def gaussian_overlap(width: Array, rotor_radius: Array, distance: Array) -> Array:
    """Return a Gaussian wake's mean over a rotor, as a share of its peak. `width` is its standard deviation."""
    in_nodes = NODES_PER_WIDTH / width
    row, column = rotor_radius * in_nodes, distance * in_nodes
    table = _gaussian_table(2 ** max(math.ceil(math.log2(row.max(initial=1) / NODES_PER_WIDTH + 0.1)), 1))
    columns = table.shape[1]
    np.minimum(column, columns - 1, out=column)
    first_row, first_column = np.floor(row), np.floor(column)
    row -= first_row
    column -= first_column
    cell = table.reshape(-1, 4).take((first_row * columns + first_column).astype(np.intp), axis=0)
    return cell[..., 0] + cell[..., 1] * row + (cell[..., 2] + cell[..., 3] * row) * column


@cache
def _gaussian_table(max_radius: int) -> Array:
    """Tabulate the mean of a unit Gaussian over a disc, by the disc's radius and its distance from the peak.

    Over a ring of radius `r` at the distance `c`, the mean is `exp(-(r^2 + c^2) / 2) I0(r c)`. The rings are summed by
    Simpson's rule. Each cell holds its corner's value, the two slopes and the twist, for bilinear interpolation.
    """
    step = 1 / NODES_PER_WIDTH
    radius = step / 2 * np.arange(2 * max_radius * NODES_PER_WIDTH + 1)[:, None]
    distance = step * np.arange((max_radius + FAINT_WIDTHS) * NODES_PER_WIDTH + 1)
    ring = 2 * radius * np.exp(-((radius - distance) ** 2) / 2) * i0e(radius * distance)
    within = np.cumsum(step / 6 * (ring[:-2:2] + 4 * ring[1::2] + ring[2::2]), axis=0)
    mean = np.vstack([np.exp(-(distance**2) / 2), within / radius[2::2] ** 2])
    by_radius = np.diff(mean, axis=0)
    return np.stack([mean[:-1, :-1], by_radius[:, :-1], np.diff(mean[:-1]), np.diff(by_radius)], axis=-1)
