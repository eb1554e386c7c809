"""Work that runs on a thread and reports back on the GUI thread. It is given plain data, never a Qt object."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from fraudlab.domain.errors import CancelledError
from fraudlab.system.progress import Progress

PAINT_MILLISECONDS = 30
"""A `delay` in which the window can paint the change that asked for the work."""

Result = TypeVar("Result")
_Request = tuple[Callable[[], Any], Callable[[Any], object], Callable[[Exception], object] | None]


class Order(Enum):
    """What a runner does with earlier requests when a new one comes."""

    LATEST = auto()
    """Drops them, and their results."""
    FOLLOW = auto()
    """Drops those that wait, but delivers the one that runs: for keeping up with a slider."""
    QUEUE = auto()
    """Runs them all: for writes."""


class Runner(QObject):
    """Runs one request at a time. An error that no `failed` takes is raised on the GUI thread."""

    progressed = Signal(str, float)
    _finished = Signal(object)

    def __init__(self, parent: QObject, order: Order = Order.LATEST, delay: int = 0) -> None:
        """A thread slows the window's painting, so work that can wait starts `delay` milliseconds late."""
        super().__init__(parent)
        self._order, self._delay = order, delay
        self._waiting: deque[_Request] = deque()
        self._thread: threading.Thread | None = None
        self._stale = threading.Event()
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._thread is not None or bool(self._waiting)

    def run(
        self,
        work: Callable[[], Result],
        done: Callable[[Result], object],
        failed: Callable[[Exception], object] | None = None,
        at_once: bool = False,
    ) -> None:
        """`at_once` waives the runner's delay."""
        if self._order is Order.LATEST:
            self._stale.set()
        if self._order is not Order.QUEUE:
            self._waiting.clear()
        self._waiting.append((work, done, failed))
        self._start_next() if at_once else self._start_soon()

    @property
    def progress(self) -> Progress:
        """For the work to report through. It stops work whose result nobody wants any more."""

        def report(step: str, done: float) -> None:
            if self._stale.is_set():
                raise CancelledError("Cancelled.")
            self.progressed.emit(step, done)

        return report

    def cancel(self) -> None:
        self._waiting.clear()
        self._stale.set()

    def finish(self) -> None:
        """Waits for the work in hand and does the rest, without calling back: for closing the window."""
        if self._thread:
            self._thread.join()
        self._stale.set()
        while self._waiting:
            self._waiting.popleft()[0]()

    def _start_soon(self) -> None:
        if self._delay and self._waiting:
            QTimer.singleShot(self._delay, self, self._start_next)
        else:
            self._start_next()

    def _start_next(self) -> None:
        if self._thread is None and self._waiting:
            self._stale.clear()
            self._thread = threading.Thread(target=self._work, args=(self._waiting.popleft(),), daemon=True)
            self._thread.start()

    def _work(self, request: _Request) -> None:
        outcome: tuple[Any, Exception | None]
        try:
            outcome = request[0](), None
        except Exception as error:
            outcome = None, error
        # The runner may have gone with its window by now.
        with suppress(RuntimeError):
            self._finished.emit((request, *outcome))

    def _deliver(self, outcome: tuple[_Request, Any, Exception | None]) -> None:
        (_, done, failed), result, error = outcome
        stale, self._thread = self._stale.is_set(), None
        self._start_soon()
        if stale:
            return
        if error is None:
            done(result)
        elif failed:
            failed(error)
        else:
            raise error
