"""Finding the threads and timers that a test leaves running."""

import threading
from contextlib import contextmanager

import pytest
from PySide6.QtCore import QTimer
from shiboken6 import isValid

GRACE_SECONDS = 20
"""Cancelled work stops at its next report of progress, which can take a while on a busy machine."""


def repeats(timer):
    return timer.isActive() and not timer.isSingleShot()


@contextmanager
def leaks_refused(grace=GRACE_SECONDS):
    earlier, timers, start = set(threading.enumerate()), set(), QTimer.start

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
    assert not leaked, f"Still running after the test: {leaked}"
