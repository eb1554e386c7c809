"""Marks as one bit a row, so that combining and counting them reads an eighth as much."""

import numpy as np

from fraudlab.domain.transactions import Array


def packed(marked: Array) -> Array:
    bits = np.packbits(marked, bitorder="little")
    bits.resize(-(-len(bits) // 8) * 8, refcheck=False)
    return bits.view(np.uint64)


def ones(bits: Array) -> Array:
    """How many rows are marked, along the last axis."""
    found: Array = np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
    return found
