"""Sorting rows by several columns."""

from collections.abc import Sequence

import numpy as np

from fraudlab.domain.fields import Array


def order_by(*keys: Array) -> Array:
    """The positions sorted by the first column of whole numbers, then the second, and so on.

    Rows that tie keep their order. A column that is in order already costs next to nothing.

    >>> order_by(np.array([2, 1, 2]), np.array([9, 8, 7])).tolist()
    [1, 2, 0]
    """
    order = None
    for key in reversed(_joined(keys)):
        values = key if order is None else key[order]
        if (values[1:] < values[:-1]).any():
            order = _stable_order(values) if order is None else order[_stable_order(values)]
    return np.arange(len(keys[0])) if order is None else order


def _joined(keys: Sequence[Array]) -> Sequence[Array]:
    """Two keys as one, if that leaves room for `_stable_order`. It saves a sort."""
    if len(keys) != 2 or not len(keys[0]):
        return keys
    (first, low), (second, least) = ((key, int(key.min())) for key in keys)
    size = int(second.max()) - least + 1
    if ((int(first.max()) - low + 1) * size).bit_length() + len(first).bit_length() > 63:
        return keys
    joined = first - np.int64(low)
    joined *= size
    joined += second
    return [joined]


def _stable_order(values: Array) -> Array:
    """Where a value and its position fit in one number, sorting those numbers is many times quicker."""
    low, bits = int(values.min()), len(values).bit_length()
    if (int(values.max()) - low).bit_length() + bits > 63:
        return np.argsort(values, kind="stable")
    packed = values - np.int64(low)
    packed <<= bits
    packed |= np.arange(len(values))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def places_among(keys: Sequence[Array], others: Sequence[Array]) -> Array:
    """As `np.searchsorted`, for rows that are sorted by several columns. It reads few of those rows.

    >>> places_among([np.array([1, 1, 2]), np.array([5, 9, 7])], [np.array([1, 3]), np.array([6, 0])]).tolist()
    [1, 3]
    """
    low, high = (np.searchsorted(keys[0], others[0], side) for side in ("left", "right"))
    while len(open_ := np.flatnonzero(low < high)):
        middle, before = (low[open_] + high[open_]) // 2, np.zeros(len(open_), bool)
        for key, other in zip(keys[:0:-1], others[:0:-1], strict=True):
            ours, theirs = key[middle], other[open_]
            before = (ours < theirs) | ((ours == theirs) & before)
        low[open_[before]], high[open_[~before]] = middle[before] + 1, middle[~before]
    return low
