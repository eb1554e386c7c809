"""Loading and calling the large scientific libraries, in a program that has several threads."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

IN_TURN = threading.RLock()
"""Held by whoever changes what all threads share: the loaded modules, the warning filters or BLAS's threads."""


@contextmanager
def on_one_core() -> Iterator[None]:
    """One thread adds up in one order, so a fit gives the same result on every machine."""
    from threadpoolctl import threadpool_limits

    with IN_TURN, threadpool_limits(1):
        yield


@contextmanager
def loading() -> Iterator[None]:
    """For import statements. Threads take turns, or one could meet a package that another has only half loaded.

    It also hides pandas. sqlite-utils and scikit-learn load that wherever it is installed, which takes about as long
    as the rest of a command's start.
    """
    modules: dict[str, Any] = sys.modules
    with IN_TURN:
        if "pandas" in modules:
            yield
            return
        # Python refuses to import a module that is entered as None.
        modules["pandas"] = None
        try:
            yield
        finally:
            del modules["pandas"]
