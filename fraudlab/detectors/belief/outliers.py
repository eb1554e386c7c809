"""Outlierness: how far an amount lies from the dense parts of a card's history, by DBSCAN."""

import numpy as np

from fraudlab.detectors.amount_clusters import is_core
from fraudlab.detectors.runs import card_index, place_in_run, run_starts
from fraudlab.domain.transactions import Array

LEAST_PAYMENTS = 10
NEIGHBOURS = 4
MOST_RANGES = 24


def dense_ranges(ordered: Array, bounds: Array, eps: Array) -> Array:
    """[card, range] -> its first and last core point, padded with NaN. Each card's amounts are in ascending order.

    An amount between two core points that are within 2 eps of each other has no outlierness, so those are
    one range. Should more ranges remain than there is room for, the narrowest gaps are closed too.
    """
    ranges, card = np.full((len(eps), MOST_RANGES, 2), np.nan), card_index(bounds)
    core = is_core(ordered, bounds, eps, NEIGHBOURS) & (np.diff(bounds) >= LEAST_PAYMENTS)[card]
    cores, card = ordered[core], card[core]
    starts, width = run_starts(card), np.diff(cores, prepend=0)
    wide = np.flatnonzero(~starts & (width > 2 * eps[card]))
    wide = wide[np.lexsort((-width[wide], card[wide]))]
    starts[wide[place_in_run(run_starts(card[wide])) < MOST_RANGES - 1]] = True
    owner = card[starts]
    ranges[owner, place_in_run(run_starts(owner))] = np.c_[cores[starts], cores[np.roll(starts, -1)]]
    return ranges


def outlierness(amounts: Array, card: Array, ranges: Array, eps: Array) -> Array:
    """1 - eps/d for an amount at a distance d > eps from its card's nearest core point, else 0."""
    distance = np.full(len(amounts), np.nan)
    for first, last in np.moveaxis(ranges, 0, -1):
        if not np.isnan(first).all():
            distance = np.fmin(distance, np.maximum(first[card] - amounts, amounts - last[card]))
    return 1 - eps[card] / np.maximum(distance, eps[card])
