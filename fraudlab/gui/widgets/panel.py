"""What every panel does alike: show the desk, and redraw on a tick, only while it can be seen.

A panel changes the desk only through the desk's methods. To make a party's name a link, give its `Cell` a `link`, and
connect the table's `followed` to `desk.navigation.open_party`.
"""

from typing import ClassVar

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.guard import guarded

_WORKSPACE = Change.WORKSPACE.value


class Panel(QWidget):
    follows: ClassVar[Change] = Change.CARD
    pace: ClassVar[int] = 150
    """The least milliseconds between two redraws while the replay plays."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self._missed = (~Change(0)).value
        """As plain bits, since every panel hears every change and flags are slow to combine."""
        self._resting = QTimer(self, interval=self.pace, singleShot=True)
        self._resting.timeout.connect(self._catch_up)
        desk.changed.connect(self._hear)

    def refresh(self, change: Change) -> None:
        """Shows the desk as it is. `change` is all that has happened since the last time."""
        raise NotImplementedError

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._catch_up()

    def _hear(self, change: Change) -> None:
        self._missed |= change.value
        if not (self.desk.player.playing and self._resting.isActive()):
            self._catch_up()

    def _catch_up(self) -> None:
        if self._missed & (self.follows.value | _WORKSPACE) and self.desk.ready and self.isVisible():
            change, self._missed = Change(self._missed), 0
            self.refresh(change)
            if self.desk.player.playing:
                self._resting.start()
