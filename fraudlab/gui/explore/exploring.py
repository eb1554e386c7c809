"""What the pages of Explore share, and keep when the theme changes."""

from PySide6.QtCore import QObject, Signal

from fraudlab.domain.parties import MERCHANT
from fraudlab.explore.breakdown import Filter
from fraudlab.explore.visible import Visible
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk

SHOWN = Change.DECISIONS | Change.CURSOR | Change.SECRECY | Change.RECORDS
"""All that `Exploring.visible` depends on."""
VOIDING = Change.WORKSPACE | Change.SECRECY
"""After one of these, nothing that was worked out before may stay on show."""


class Exploring(QObject):
    _voided = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        self._visible: Visible | None = None
        self._rows: object = None
        self._filter = Filter()
        self.dimension = "amount"
        self.peers_by = ""
        self.kind = MERCHANT
        """The kind of the parties that are listed."""
        self.around_party = False
        """Whether the link graph is of the party that is open, and not of the case."""
        self.steps = 0
        """How far out the link graph goes. With 0, as far as fits."""
        desk.changed.connect(self._hear)

    @property
    def visible(self) -> Visible:
        """The stored rows, since an injected payment feeds nothing that cards share."""
        desk, kept = self._desk, self._visible
        wanted = desk.stored, desk.stored_timeline, desk.stored_cursor, desk.labels_hidden
        if kept is None or (kept.decisions, kept.timeline, kept.cursor, kept.labels_hidden) != wanted:
            kept = self._visible = Visible(*wanted)
        return kept

    @property
    def filter(self) -> Filter:
        """It lapses with the rows that it was made for, since a code may then mean another name."""
        return self._filter if self._rows == (self._desk.path, self._desk.inputs.revision) else Filter()

    def use_filter(self, chosen: Filter) -> None:
        self._filter, self._rows = chosen, (self._desk.path, self._desk.inputs.revision)

    def runner(self, page: QObject, delay: int = 0) -> Runner:
        """Its work is dropped after one of `VOIDING`, even while the page is out of view."""
        runner = Runner(page, Order.FOLLOW, delay)
        self._voided.connect(runner.cancel)
        return runner

    def _hear(self, change: Change) -> None:
        if change & VOIDING:
            self._voided.emit()
        if Change.WORKSPACE in change:
            self.kind = self.kind if self._desk.navigation.party else MERCHANT
            # It would keep another workspace's files open.
            self._visible = None
