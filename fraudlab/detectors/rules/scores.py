"""The rule score of a payment, and the card score: rule results added up over a card's life.

Both start from what they would be if no rule had failed, so a slider repeats work at the failed rows alone.
"""

from typing import NamedTuple, Self

import numpy as np

from fraudlab.detectors.runs import card_index
from fraudlab.domain.transactions import Array

_APART = 2**36
"""More than any card's total can stray, so that one pass over all rows keeps the cards apart."""


class Fails(NamedTuple):
    """The rows at which a rule failed, and each card's first row in any case."""

    position: Array
    number: Array
    bounds: Array
    """Where each card's entries start, and then their number."""

    @classmethod
    def among(cls, fails: Array, bounds: Array) -> Self:
        """From how many rules each row failed."""
        listed = fails > 0
        listed[bounds[:-1]] = True
        position = np.flatnonzero(listed)
        return cls(position, fails[position].astype(np.int64), np.searchsorted(position, bounds))


def running_sum(counts: Array, bounds: Array) -> Array:
    """Each card's sum up to and including each row."""
    total = np.cumsum(counts)
    return total - np.repeat(total[bounds[:-1]] - counts[bounds[:-1]], np.diff(bounds))


def rule_score(judged: Array, fails: Fails) -> Array:
    """Passes minus fails, from how many rules judged each row."""
    score = np.array(judged)
    score[fails.position] -= 2 * fails.number
    return score


def card_score(judged: Array, judged_so_far: Array, fails: Fails, cost: int, ceiling: int | None) -> Array:
    """Each card's running sum of 1 a pass and -`cost` a fail. With a ceiling it starts there and never passes it."""
    at, loss = fails.position, fails.number * (1 + cost)
    shortfall = running_sum(loss, fails.bounds)
    if ceiling is not None:
        # The capped score lies under the ceiling by as much as the plain sum lies under its own peak.
        # That sum only rises between fails, so its peaks come just before them.
        before = np.nan_to_num(judged_so_far[at] - judged[at]).astype(np.int64) - (shortfall - loss)
        apart = card_index(fails.bounds) * _APART
        shortfall += np.maximum.accumulate(before + apart) - apart - ceiling
    score = np.repeat(shortfall.astype(np.float32), np.diff(at, append=len(judged)))
    np.subtract(judged_so_far, score, out=score)
    return score if ceiling is None else score.clip(-np.inf, ceiling, out=score)
