"""Finding the threads, timers and listeners that a test leaves running."""

import threading
from contextlib import contextmanager

import pytest
from PySide6.QtCore import QTimer
from shiboken6 import isValid

from fraudlab.system import cautions

GRACE_SECONDS = 20
"""Cancelled work stops at its next report of progress, which can take a while on a busy machine."""


def repeating_timers(window):
    """The names of the classes that own one. Qt's own widgets look after theirs."""
    running = (
        timer for timer in window.findChildren(QTimer) if timer.isActive() and not timer.isSingleShot()
    )
    owners = (type(timer.parent()) for timer in running)
    return [owner.__name__ for owner in owners if owner.__module__.startswith("fraudlab.")]


@contextmanager
def leaks_refused(grace=GRACE_SECONDS):
    earlier, timers, start = set(threading.enumerate()), set(), QTimer.start
    listeners = list(cautions._listeners)

    def start_and_note(timer, *interval):
        timers.add(timer)
        start(timer, *interval)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(QTimer, "start", start_and_note)
        yield
    threads = [thread for thread in threading.enumerate() if thread not in earlier]
    for thread in threads:
        thread.join(grace)
    leaked = [thread for thread in threads if thread.is_alive()]
    leaked += [timer for timer in timers if isValid(timer) and timer.isActive()]
    leaked += [listener for listener in cautions._listeners if listener not in listeners]
    assert not leaked, f"Still running after the test: {leaked}"
