"""Changes to the open workspace, made one after another off the GUI thread."""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from fraudlab.cases.updating import CaseChanges, try_to_update_cases
from fraudlab.domain.errors import ServerAwayError
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.state.showing import Showing
from fraudlab.store.workspace import Workspace

RETRY_SECONDS = 0.5

Result = TypeVar("Result")


class Writer(Runner):
    """A change that finds the server away waits for it, and is then made exactly once."""

    cases_changed = Signal(object)
    """The `CaseChanges` that a write led to, if there were any."""
    stalled = Signal()
    answered = Signal()
    """A change was stored, so the server is there."""

    def __init__(self, parent: QObject, showing: Showing) -> None:
        super().__init__(parent, Order.QUEUE)
        self._showing = showing
        self._closing = threading.Event()
        self.waiting = False
        """Whether a change is waiting for the server."""

    def write(
        self,
        change: Callable[[Workspace], Result],
        done: Callable[[Result], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Runs `change` after every earlier one, and `done` once it is on disk."""
        path = self._showing.path

        def finished(outcome: tuple[Result, CaseChanges]) -> None:
            self.answered.emit()
            done(outcome[0])
            if outcome[1].summary():
                self.cases_changed.emit(outcome[1])

        self.run(lambda: self._make(path, change), finished, failed)

    def finish(self) -> None:
        """What is still waiting for the server is given up. The window asks before it comes to that."""
        self._closing.set()
        with suppress(ServerAwayError):
            super().finish()

    def _make(self, path: Path, change: Callable[[Workspace], Result]) -> tuple[Result, CaseChanges]:
        try:
            while True:
                workspace = None
                try:
                    with Workspace.open(path) as workspace:
                        workspace.keep_waiting = self._wait
                        return change(workspace), try_to_update_cases(workspace)
                except ServerAwayError:
                    # A change that has stored a part of itself must not run again.
                    if (workspace and workspace.commits) or not self._wait():
                        raise
        finally:
            self.waiting = False

    def _wait(self) -> bool:
        """False once the window is closing."""
        self.waiting = True
        self.stalled.emit()
        return not self._closing.wait(RETRY_SECONDS)
