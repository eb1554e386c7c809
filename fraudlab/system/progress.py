"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Takes the step's name and the share done, from 0 to 1. It may raise `CancelledError` to stop the work."""


def silent(step: str, done: float) -> None:
    """Progress that nobody watches."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Progress for a part of the work that takes the bar from `start` to `end`."""
    return lambda step, done: progress(step, start + done * (end - start))
