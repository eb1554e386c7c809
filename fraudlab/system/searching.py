"""Looking many numbers up in a sorted table."""

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled

_BLOCK = 64


def count_below(table: Array, keys: Array) -> Array:
    """As `np.searchsorted`, for whole numbers, and several times as quick where the keys are in no order.

    >>> count_below(np.array([10, 20, 20, 30]), np.array([20, 5, 31])).tolist()
    [1, 0, 4]
    """
    # A compiled function takes its own copy of a table that is mapped from the cache, which a long one does not repay.
    if 0 < len(table) <= 16 * len(keys):
        return _search(table, keys)
    order, found = np.argsort(keys), np.empty(len(keys), np.int64)
    found[order] = np.searchsorted(table, keys[order])
    return found


@compiled
def _search(table: Array, keys: Array) -> Array:
    """Halves the ranges of a block of keys together, with no branch for the processor to guess at."""
    found = np.zeros(len(keys), np.int64)
    for first in range(0, len(keys), _BLOCK):
        low, block, size = found[first : first + _BLOCK], keys[first : first + _BLOCK], len(table)
        while size > 1:
            half = size // 2
            for i in range(len(block)):
                low[i] += half * (table[np.uint64(low[i] + half - 1)] < block[i])
            size -= half
        for i in range(len(block)):
            low[i] += table[np.uint64(low[i])] < block[i]
    return found
