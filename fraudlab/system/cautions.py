"""What the user must be told although the work goes on, such as that a detector failed.

Any code may give a caution. The command line prints it, the Python API warns of it, and the window shows it.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fraudlab.domain.errors import FraudLabWarning

Listener = Callable[[str], object]

_listeners: list[Listener] = []


def caution(*sentences: str) -> None:
    """Tells the latest listener of this process, on the caller's thread. With none, each is a Python warning."""
    hear = next(reversed(_listeners), _warn)
    for sentence in sentences:
        hear(sentence)


def _warn(sentence: str) -> None:
    warnings.warn(sentence, FraudLabWarning, stacklevel=1)


@contextmanager
def listening(hear: Listener) -> Iterator[None]:
    _listeners.append(hear)
    try:
        yield
    finally:
        _listeners.remove(hear)


def once_each(hear: Listener) -> Listener:
    """A listener that passes over what it has heard before."""
    heard: set[str] = set()

    def hear_if_new(sentence: str) -> None:
        if sentence not in heard:
            heard.add(sentence)
            hear(sentence)

    return hear_if_new
