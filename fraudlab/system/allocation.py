"""How a process of the program's own manages its memory. A program that imports Fraud Lab keeps its own ways."""

import ctypes
import gc
import sys
from contextlib import suppress

_MIB = 2**20
_GLIBC_OPTIONS = {-1: 256 * _MIB, -3: 32 * _MIB, -8: 1}
"""For `mallopt`: the free memory to keep, the size from which a block is mapped apart, and the number of arenas."""


def suit_large_arrays() -> None:
    # Loading libraries makes many objects that live to the end. Looking through them only delays the work.
    gc.set_threshold(50_000)
    # By default each large temporary array is given back to the system, and the next must be paged in anew.
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            for option, value in _GLIBC_OPTIONS.items():
                ctypes.CDLL(None).mallopt(option, value)
