"""Room on disk for the arrays that need an entry for every row."""

import tempfile
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

from fraudlab.domain.transactions import Array
from fraudlab.system import paths

MOST_IN_MEMORY, _MOST_TOGETHER = 16 * 2**20, 256 * 2**20
"""In bytes: for one array, and for all that are made together."""
_AT_ONCE = 2**17


def scratch_array(size: int, blank: float, kind: DTypeLike, among: int = 1) -> Array:
    """As `np.full`, but a long one is mapped from a file, whose pages the system can take back at need.

    It is `among` so many like it. The file goes when the array does, or the process. Where none can be written,
    the array is in memory.
    """
    if size * np.dtype(kind).itemsize > min(MOST_IN_MEMORY, _MOST_TOGETHER // among):
        with suppress(OSError):
            return _mapped(size, np.full(_AT_ONCE, blank, kind))
    return np.full(size, blank, kind) if blank else np.zeros(size, kind)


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
