"""Native speed for the recurrences that NumPy cannot express."""

import functools
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from fraudlab.system import paths

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compiles `function` with numba at its first call, so that opening the window never loads numba.

    It takes positional arguments, returns its results, and cannot call another compiled function.
    """
    native: Any = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal native
        # numba would compile once more for each mix of read-only and strided arrays.
        plain = [np.require(a, None, ["C", "W"]) if isinstance(a, np.ndarray) else a for a in arguments]
        native = native or _with_cache(function, options)
        try:
            return native(*plain)
        except Exception as error:
            # numba reads and writes its cache within a call, and a spoilt file can raise any kind of error.
            signature = _signature(plain)
            if signature in native.signatures and not isinstance(error, OSError):
                raise
        native = _healed(native, signature, options)
        return native(*plain)

    return cast(Function, call)


def vectorised(function: Function) -> Function:
    """As `compiled`, but sums may be added up several at a time, and a division by 0 raises no error.

    The order of a sum then depends on its length and on the processor, and on nothing else.
    """
    return compiled(function, fastmath={"reassoc"}, error_model="numpy")


@compiled
def start_compiler() -> None:
    """The first call of any compiled function sets numba up, which takes about a second."""


def compiler_started() -> bool:
    return "numba" in sys.modules


def _with_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    import numba

    if not numba.config.CACHE_DIR and not _may_write_beside_sources():
        numba.config.CACHE_DIR = str(paths.cache_folder() / "compiled")
    try:
        return numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:
        # numba found no folder in which it may keep the compiled code.
        return _without_cache(function, options)


def _without_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    import numba

    return numba.njit(nogil=True, **options)(function)


def _signature(arguments: list[Any]) -> tuple[Any, ...]:
    import numba

    return tuple(numba.typeof(each) for each in arguments)


def _healed(native: Any, signature: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Fills the cache afresh if it can, and else does without. A fault in the function comes again at its call."""
    _clear_cache(native)
    try:
        native.compile(signature)
    except Exception:
        _clear_cache(native)
    return native if signature in native.signatures else _without_cache(native.py_func, options)


def _clear_cache(native: Any) -> None:
    """The code goes with its index, which might otherwise lead to the code of an older version."""
    if folder := native.stats.cache_path:
        for file in Path(folder).glob(f"*.{native.py_func.__name__}-*.nb[ic]"):
            with suppress(OSError):
                file.unlink()


def _may_write_beside_sources() -> bool:
    """Never in a bundle, whose signature a new file would break."""
    return not getattr(sys, "frozen", False) and paths.may_write(Path(__file__).parent)
