"""Changes to the open workspace, made one after another off the GUI thread."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from fraudlab.cases.updating import CaseChanges, try_to_update_cases
from fraudlab.gui.background.lanes import Lane, Order
from fraudlab.gui.state.showing import Showing
from fraudlab.store.workspace import Workspace

Result = TypeVar("Result")


class Writer(Lane):
    cases_changed = Signal(object)
    """The `CaseChanges` that a write led to, if there were any."""

    def __init__(self, parent: QObject, showing: Showing) -> None:
        super().__init__(parent, Order.QUEUE)
        self._showing = showing

    def write(self, change: Callable[[Workspace], Result], done: Callable[[Result], object]) -> None:
        """Runs `change` after every earlier one, and `done` once it is on disk."""
        path = self._showing.path

        def work() -> tuple[Result, CaseChanges]:
            with Workspace.open(path) as workspace:
                return change(workspace), try_to_update_cases(workspace)

        def finished(outcome: tuple[Result, CaseChanges]) -> None:
            done(outcome[0])
            if outcome[1].summary():
                self.cases_changed.emit(outcome[1])

        self.run(work, finished)
