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
_AT_ONCE = 20_000
"""Times are read in parts, so that a large workspace needs no copy of them all."""


def usual_span(times: NDArray[np.int64]) -> tuple[int, int]:
    """The first and the last time that are not stray. `times` need not be sorted, but may not be empty.

    A date is stray if an empty stretch cuts it off from the bulk of the rows. That stretch must be longer than the
    bulk's own span, kept between `SHORTEST_GAP` and `LONGEST_GAP`, and than twice any gap within the bulk.
    """
    earliest, latest = int(times.min()), int(times.max())
    if len(times) < _FEWEST_ROWS or latest - earliest < SHORTEST_GAP - DAY:
        return earliest, latest
    parts = np.array_split(times, -(-len(times) // _AT_ONCE))
    on_day = np.zeros(latest // DAY - earliest // DAY + 1, np.int64)
    for part in parts:
        np.add.at(on_day, part // DAY - earliest // DAY, 1)
    days, counts = (np.flatnonzero(on_day) + earliest // DAY) * DAY, on_day[on_day > 0]
    few = math.ceil(STRAY_SHARE * len(times))
    low, high = np.searchsorted(np.cumsum(counts), [few, len(times) - few - 1], side="right")
    gaps = np.diff(days)
    span = np.clip(days[high] - days[low], SHORTEST_GAP, LONGEST_GAP)
    wide = np.flatnonzero(gaps > max(span, 2 * gaps[low:high].max(initial=0)))
    if not len(wide):
        return earliest, latest
    first = days[wide[wide < low].max(initial=-1) + 1]
    last = days[wide[wide >= high].min(initial=len(days) - 1)]
    return (
        min(int(part[part >= first].min(initial=latest)) for part in parts),
        max(int(part[part < last + DAY].max(initial=earliest)) for part in parts),
    )


def is_stray(times: NDArray[np.int64]) -> NDArray[np.bool_]:
    """For each time, whether it lies outside `usual_span`."""
    if not len(times):
        return np.zeros(0, bool)
    first, last = usual_span(times)
    return (times < first) | (times > last)
