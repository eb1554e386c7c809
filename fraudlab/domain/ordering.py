"""Sorting rows by several columns."""

import math

import numpy as np

from fraudlab.domain.fields import Array


def order_by(*keys: Array) -> Array:
    """The positions sorted by the first column of whole numbers, then the second, and so on.

    Together the keys must tell all rows apart. Where they fit in one number, that is many times quicker to sort.

    >>> order_by(np.array([2, 1, 2]), np.array([9, 8, 7])).tolist()
    [1, 2, 0]
    """
    lowest = [int(key.min()) if len(key) else 0 for key in keys]
    sizes = [int(key.max(initial=low)) - low + 1 for key, low in zip(keys, lowest, strict=True)]
    if math.prod(sizes) >= 2**63:
        return np.lexsort(keys[::-1])
    packed = np.zeros(len(keys[0]), np.int64)
    for key, low, size in zip(keys, lowest, sizes, strict=True):
        packed *= size
        packed += key - np.int64(low)
    return np.argsort(packed)
