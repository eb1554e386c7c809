"""A dialog that reads and changes the workspace's records, off the GUI thread."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from fraudlab.gui.background.runner import Runner
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.store.workspace import Workspace

Result = TypeVar("Result")


class RecordsDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk, title: str) -> None:
        super().__init__(parent, title)
        self.desk = desk
        self.runner = Runner(self)
        self.outcome = Text(wrap=True)
        """What the last change did."""

    def read(self, query: Callable[[Workspace], Result], show: Callable[[Result], object]) -> None:
        path = self.desk.path

        def work() -> Result:
            with Workspace.open(path) as workspace:
                return query(workspace)

        self.runner.run(work, show)

    def write(self, change: Callable[[Workspace], str], then: Callable[[], object]) -> None:
        """`change` says what it did. It goes through even if the dialog is closed meanwhile."""

        def written(said: str) -> None:
            if isValid(self):
                self.outcome.setText(said)
                then()

        self.desk.write(change, written)

    def done(self, result: int) -> None:
        self.runner.cancel()
        super().done(result)
