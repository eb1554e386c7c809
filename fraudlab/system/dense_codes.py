"""Numbering the distinct values of a column, by hashing. It is many times quicker than `np.unique`, which sorts."""

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled


def numbered(keys: Array) -> tuple[Array, Array]:
    """For whole numbers: a code for each, and the distinct ones in the order in which they first appear.

    >>> [each.tolist() for each in numbered(np.array([70, -3, 70, 5]))]
    [[0, 1, 0, 2], [70, -3, 5]]
    """
    codes = np.empty(len(keys), np.int32)
    return codes, number_values(keys.astype(np.int64, copy=False), codes, len(keys))


def dense_codes(keys: Array) -> Array:
    return numbered(keys)[0]


@compiled
def number_values(keys: Array, codes: Array, most: int) -> Array:
    """Fills in `codes`, and returns the distinct keys. It gives up, and returns none, if there are over `most`."""
    distinct, count, done, bits = np.empty(most, keys.dtype), 0, 0, 10

    def slot_of(key: int, table: Array, bits: int) -> np.uint64:
        slot = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - bits)
        while table[slot] and distinct[table[slot] - np.uint64(1)] != key:
            slot = (slot + np.uint64(1)) & np.uint64(len(table) - 1)
        return slot

    while done < len(keys):
        # The table holds each key's code plus 1. It is made anew, four times as large, once a quarter is filled.
        bits += 2
        table = np.zeros(1 << bits, np.uint32)
        for code in range(count):
            table[slot_of(distinct[code], table, bits)] = code + 1
        while done < len(keys) and 4 * count < len(table):
            slot = slot_of(keys[done], table, bits)
            if not table[slot]:
                if count == most:
                    return distinct[:0]
                distinct[count], table[slot] = keys[done], count + 1
                count += 1
            codes[done] = table[slot] - 1
            done += 1
    return distinct[:count]
