"""Room for the arrays that need an entry for every row: in memory up to a limit, and then on disk."""

import os
import tempfile
import weakref
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

from fraudlab.domain.transactions import Array
from fraudlab.system import paths

_SMALL, _AT_ONCE = 2**16, 2**17


def _share_of_memory() -> int:
    """An eighth of the computer's, from 256 MiB to 1.5 GiB. Windows does not say, and gets the least."""
    with suppress(AttributeError, ValueError, OSError):
        return min(max(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 8, 2**28), 3 * 2**29)
    return 2**28


MOST_IN_MEMORY = _share_of_memory()
"""In bytes, for all such arrays that exist at one time."""
_in_memory: dict[int, int] = {}
"""The size of each, by its identity."""


def scratch_array(size: int, blank: float, kind: DTypeLike) -> Array:
    """As `np.full`, but beyond `MOST_IN_MEMORY` it is mapped from a file, whose pages the system can take back.

    The file goes when the array does, or the process. Where none can be written, the array is in memory.
    """
    needed = size * np.dtype(kind).itemsize
    large = needed > min(_SMALL, MOST_IN_MEMORY)
    if large and needed + sum(_in_memory.copy().values()) > MOST_IN_MEMORY:
        with suppress(OSError):
            return _mapped(size, np.full(_AT_ONCE, blank, kind))
    array = np.full(size, blank, kind) if blank else np.zeros(size, kind)
    if large:
        _in_memory[id(array)] = needed
        weakref.finalize(array, _in_memory.pop, id(array))
    return array


def _mapped(size: int, blanks: Array) -> Array:
    # The system's folder for temporary files may itself be in memory.
    folder = paths.cache_folder()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder) as file:
        # Written out now, since a disk that fills up under a mapping kills the process.
        for start in range(0, size, len(blanks)):
            file.write(blanks[: size - start].data)
        file.flush()
        return np.asarray(np.memmap(file, blanks.dtype, "r+", shape=size))
