"""The card score: rule results added up over a card's life."""

import numpy as np

from fraudlab.transactions import Array

_APART = 2**36
"""More than any card's total can stray, so that one pass over all rows keeps the cards apart."""


def add_up(points: Array, bounds: Array, ceiling: int | None) -> Array:
    """Each card's running sum of points. With a ceiling it starts there and never passes it."""
    starts = bounds[:-1]
    total = points.astype(np.int64)
    total[starts] += _APART
    np.cumsum(total, out=total)
    opening = total[starts] - points[starts]
    score = np.empty(len(points), np.float32)
    if ceiling is None:
        return np.subtract(total, np.repeat(opening, np.diff(bounds)), out=score, casting="unsafe")
    # The capped score lies under the ceiling by as much as the plain sum lies under its own peak.
    first = total[starts]
    total[starts] = np.maximum(first, opening)
    peak = np.maximum.accumulate(total)
    total[starts] = first
    np.subtract(total, peak, out=score, casting="unsafe")
    score += ceiling
    return score
