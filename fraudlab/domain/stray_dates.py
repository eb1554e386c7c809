"""Stray dates: the few that lie far from all the rest, as a mistyped year or a placeholder does."""

import math

import numpy as np
from numpy.typing import NDArray

from fraudlab.domain.clock import DAY

STRAY_SHARE = 0.02
"""At most this share of the rows, or else one row, can be stray at either end. More are a period of their own."""
SHORTEST_GAP = 90 * DAY
LONGEST_GAP = 300 * DAY
"""Less than a year, so that a year mistyped by one is found."""
_FEWEST_ROWS = 3


def usual_span(times: NDArray[np.int64]) -> tuple[int, int]:
    """The first and the last time that are not stray. `times` need not be sorted, but may not be empty.

    A date is stray if an empty stretch cuts it off from the bulk of the rows. That stretch must be longer than the
    bulk's own span, kept between `SHORTEST_GAP` and `LONGEST_GAP`, and than twice any gap within the bulk.
    """
    days, counts = np.unique(times // DAY * DAY, return_counts=True)
    if len(times) < _FEWEST_ROWS:
        return int(times.min()), int(times.max())
    few = math.ceil(STRAY_SHARE * len(times))
    low, high = np.searchsorted(np.cumsum(counts), [few, len(times) - few - 1], side="right")
    gaps = np.diff(days)
    span = np.clip(days[high] - days[low], SHORTEST_GAP, LONGEST_GAP)
    wide = np.flatnonzero(gaps > max(span, 2 * gaps[low:high].max(initial=0)))
    first = days[wide[wide < low].max(initial=-1) + 1]
    last = days[wide[wide >= high].min(initial=len(days) - 1)]
    return int(times[times >= first].min()), int(times[times < last + DAY].max())


def is_stray(times: NDArray[np.int64]) -> NDArray[np.bool_]:
    """For each time, whether it lies outside `usual_span`."""
    if not len(times):
        return np.zeros(0, bool)
    first, last = usual_span(times)
    return (times < first) | (times > last)
