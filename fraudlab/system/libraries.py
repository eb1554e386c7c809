"""Loading and calling the large scientific libraries, in a program that has several threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

IN_TURN = threading.RLock()
"""Held by whoever changes what all threads share: the loaded modules, the warning filters or BLAS's threads.

A late import takes it too, or one thread could meet a package that another has only half loaded.
"""


@contextmanager
def on_one_core() -> Iterator[None]:
    """One thread adds up in one order, so a fit gives the same result on every machine."""
    from threadpoolctl import threadpool_limits

    with IN_TURN, threadpool_limits(1):
        yield
