"""Arithmetic within runs of neighbouring rows, such as one card's payments on one day."""

from itertools import pairwise

import numpy as np

from fraudlab.domain.ordering import places_among
from fraudlab.domain.transactions import Array, Transactions


def run_starts(*keys: Array) -> Array:
    """True at the first row, and wherever a key differs from the row before."""
    starts = np.zeros(len(keys[0]), bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def first_of_run(starts: Array) -> Array:
    """For each row, the position at which its run began."""
    return np.maximum.accumulate(np.where(starts, np.arange(len(starts)), 0))


def place_in_run(starts: Array) -> Array:
    """How many rows of its run come before each row."""
    return np.arange(len(starts)) - first_of_run(starts)


def running_total(amount: Array, starts: Array) -> Array:
    """The run's sum up to and including each row. Summed as integers, so that other runs leave no trace."""
    thousandths = np.rint(amount * 1000).astype(np.int64)
    total = np.cumsum(thousandths)
    return (total - (total - thousandths)[first_of_run(starts)]) / 1000


def gaps(time: Array, card: Array) -> Array:
    """Seconds since the card's previous row; NaN at its first."""
    return np.where(run_starts(card), np.nan, np.diff(time, prepend=0))


def ranges(starts: Array, stops: Array) -> Array:
    """The positions from each start up to its stop, end to end."""
    sizes = stops - starts
    return np.arange(sizes.sum()) + np.repeat(stops - np.cumsum(sizes), sizes)


def positions_between(rows: Transactions, first: int, last: int) -> Array:
    """Of the rows from the first time through the last. Each card is searched, so the other rows are never read."""
    start, stop = (
        places_among([rows.card, rows.time], [rows.cards, np.full(len(rows.cards), time)])
        for time in (first, last + 1)
    )
    return ranges(start, np.maximum(start, stop))


def card_index(bounds: Array) -> Array:
    """For each row, which of the rows' cards it belongs to."""
    return np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))


def bounds_among(chosen: Array, bounds: Array) -> Array:
    """The cards' bounds among just the chosen rows. A card that has none is left empty."""
    return np.append(0, np.cumsum(chosen))[bounds]


def sorted_by_card(values: Array, bounds: Array) -> Array:
    """Each card's values in ascending order."""
    ordered = np.array(values, float)
    for start, stop in pairwise(bounds.tolist()):
        ordered[start:stop].sort()
    return ordered


def quantile_by_card(ordered: Array, bounds: Array, share: float, least: int = 1) -> Array:
    """Of each card's sorted values, as NumPy interpolates it. NaN for a card with fewer than `least`."""
    found, counts = np.full(len(bounds) - 1, np.nan), np.diff(bounds)
    cards = np.flatnonzero(counts >= least)
    rank = share * (counts[cards] - 1)
    low, high = (ordered[bounds[cards] + rounded(rank).astype(np.int64)] for rounded in (np.floor, np.ceil))
    found[cards] = low + (high - low) * (rank % 1)
    return found
