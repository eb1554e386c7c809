"""The card score: rule results added up over a card's life."""

import numpy as np

from fraudlab.detectors.runs import card_index
from fraudlab.transactions import Array

_APART = 2**36
"""More than any card's total can stray, so that one pass over all rows keeps the cards apart."""


def running_sum(counts: Array, bounds: Array) -> Array:
    """Each card's sum up to and including each row."""
    total = np.cumsum(counts)
    return total - (total - counts)[bounds[:-1]][card_index(bounds)]


def add_up(
    judged: Array, so_far: Array, fails: Array, cost: int, bounds: Array, ceiling: int | None
) -> Array:
    """Each card's running sum of 1 a pass and -`cost` a fail. With a ceiling it starts there and never passes it.

    The sum only rises between fails, so the work that a slider repeats is done at the failed rows alone.
    """
    turns = fails > 0
    turns[bounds[:-1]] = True
    at = np.flatnonzero(turns)
    firsts = np.searchsorted(at, bounds)
    card = card_index(firsts)
    loss = fails[at] * np.int64(1 + cost)
    lost = running_sum(loss, firsts)
    shortfall = lost
    if ceiling is not None:
        # The capped score lies under the ceiling by as much as the plain sum lies under its own peak.
        before = np.nan_to_num(so_far[at] - judged[at]).astype(np.int64) - (lost - loss)
        peak = np.maximum.accumulate(before + card * _APART) - card * _APART
        shortfall = lost + peak - ceiling
    score = np.repeat(shortfall.astype(np.float32), np.diff(at, append=len(fails)))
    np.subtract(so_far, score, out=score)
    return score if ceiling is None else np.minimum(score, ceiling, out=score)
