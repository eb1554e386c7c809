"""Native speed for the recurrences that NumPy cannot express."""

import functools
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from fraudlab.system import paths

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compiles `function` with numba at its first call, so that opening the window never loads numba.

    It takes positional arguments, returns its results, and cannot call another compiled function.
    """

    @functools.cache
    def native() -> Any:
        import numba

        if not numba.config.CACHE_DIR and not _may_write_beside_sources():
            numba.config.CACHE_DIR = str(paths.cache_folder() / "compiled")
        try:
            return numba.njit(cache=True, nogil=True)(function)
        except RuntimeError:
            # numba found no folder in which it may keep the compiled code.
            return numba.njit(nogil=True)(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        # numba would compile once more for each mix of read-only and strided arrays.
        return native()(
            *(np.require(a, None, ["C", "W"]) if isinstance(a, np.ndarray) else a for a in arguments)
        )

    return cast(Function, call)


def _may_write_beside_sources() -> bool:
    """Never in a bundle, whose signature a new file would break."""
    return not getattr(sys, "frozen", False) and os.access(Path(__file__).parent, os.W_OK)
