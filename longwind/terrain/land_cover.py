"""Telling a map of classes, such as land cover or roughness, from one of elevations."""

import numpy as np

from longwind.numerics.arrays import Array

MAX_CLASSES = 60  # CORINE has 44
MIN_PATCH_SHARE = 0.5  # of the neighbouring cells that are equal: classes come in patches
MIN_DISORDER = 0.5  # see `holds_classes`
MIN_BORDERS = 30  # between different values; fewer say nothing


def holds_classes(values: Array) -> bool:
    """Return whether a grid holds a few codes in patches, which border each other in no order.

    Ground passes through each level on its way up, so a step between neighbours is small against the differences
    across the map. Between classes, it is about as large. The noise of level ground also has no order, but its values
    are successive whole metres.
    """
    land = np.where(values == 0, np.nan, values)  # the sea, or a border
    codes, counts = np.unique(land[~np.isnan(land)], return_counts=True)
    if not 3 <= len(codes) <= MAX_CLASSES:
        return False
    ranks = np.where(np.isnan(land), np.nan, np.searchsorted(codes, land))
    steps = np.abs(np.r_[np.diff(ranks, axis=0).ravel(), np.diff(ranks, axis=1).ravel()])
    borders = steps[steps > 0]
    if len(borders) < MIN_BORDERS or np.sum(steps == 0) < MIN_PATCH_SHARE * np.sum(steps >= 0):
        return False
    apart = np.abs(np.subtract.outer(np.arange(len(codes)), np.arange(len(codes))))
    pairs = np.outer(counts, counts) * (apart > 0)
    # A step of one rank is the least possible, so only the excess over it counts.
    is_disordered = borders.mean() - 1 > MIN_DISORDER * (np.average(apart, weights=pairs) - 1)
    common = codes[counts >= 0.01 * counts.sum()]
    return bool(is_disordered and not (len(common) > 2 and (np.diff(common) == 1).all()))
