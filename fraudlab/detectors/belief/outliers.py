"""Outlierness: how far an amount lies from the dense parts of a card's history, by DBSCAN."""

import numpy as np

from fraudlab.detectors.amount_clusters import core_points
from fraudlab.domain.transactions import Array

LEAST_PAYMENTS = 10
NEIGHBOURS = 4
MOST_RANGES = 24


def dense_ranges(amounts: Array, eps: float) -> Array:
    """[range] -> its first and last core point, padded with NaN.

    An amount between two core points that are within 2 eps of each other has no outlierness, so those are
    one range. Should more ranges remain than there is room for, the narrowest gaps are closed too.
    """
    ranges = np.full((MOST_RANGES, 2), np.nan)
    cores = core_points(amounts, eps, NEIGHBOURS)
    if len(amounts) >= LEAST_PAYMENTS and len(cores):
        width = np.diff(cores)
        widest = np.argsort(-width, kind="stable")[: MOST_RANGES - 1]
        breaks = np.sort(widest[width[widest] > 2 * eps])
        ranges[: len(breaks) + 1] = np.c_[cores[np.append(0, breaks + 1)], cores[np.append(breaks, -1)]]
    return ranges


def outlierness(amounts: Array, card: Array, ranges: Array, eps: Array) -> Array:
    """1 - eps/d for an amount at a distance d > eps from its card's nearest core point, else 0."""
    distance = np.full(len(amounts), np.nan)
    for first, last in np.moveaxis(ranges, 0, -1):
        if not np.isnan(first).all():
            distance = np.fmin(distance, np.maximum(first[card] - amounts, amounts - last[card]))
    return 1 - eps[card] / np.maximum(distance, eps[card])
