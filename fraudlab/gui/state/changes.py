"""What can change on the desk, and how that is announced. A panel names the changes that it follows."""

from enum import Flag, auto

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, Signal

LINGER_MILLISECONDS = 50
NESTED_LAYOUTS = 3


class Change(Flag):
    WORKSPACE = auto()
    """Another workspace, or other rows or another model in this one. Positions from before mean nothing."""
    SETTINGS = auto()
    DECISIONS = auto()
    EFFECTS = auto()
    CURSOR = auto()
    PLAYER = auto()
    """Playing or paused, the speed, or what is being replayed."""
    SELECTION = auto()
    LINGERING = auto()
    """The selection and the decisions have stayed for a moment. For what can wait until the plots are on show."""
    RECORDS = auto()
    """Something that a person recorded: a verdict, a note."""
    QUEUE = auto()
    """The cases, their filter, or the payments chosen for a verdict."""
    LESSON = auto()
    """The lesson in hand, its step, or the lessons to choose from."""
    PLACE = auto()
    """The layout, the party that is open, or the way back."""
    SECRECY = auto()
    """Whether card names and true labels are hidden."""

    CARD = WORKSPACE | DECISIONS | CURSOR | SELECTION | SECRECY
    """All that `Desk.view` depends on."""


class News(QObject):
    """How the parts of the desk speak to the panels, which they know nothing of."""

    changed = Signal(object)
    """A `Change`. All that happens in one turn of the event loop comes as one."""
    said = Signal(str)
    """A passing remark for the status bar."""
    _due = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pending = Change(0)
        # Unlike a timer, this comes before the next paint, so a control and what it changes share one frame.
        self._due.connect(self._announce_now, Qt.ConnectionType.QueuedConnection)
        self._lingering = QTimer(self, interval=LINGER_MILLISECONDS, singleShot=True)
        self._lingering.timeout.connect(lambda: self.announce(Change.LINGERING))

    @property
    def busy(self) -> bool:
        return bool(self._pending) or self._lingering.isActive()

    def announce(self, change: Change) -> None:
        if change and not self._pending:
            self._due.emit()
        self._pending |= change

    def say(self, text: str) -> None:
        self.said.emit(text)

    def _announce_now(self) -> None:
        change, self._pending = self._pending, Change(0)
        self.changed.emit(change)
        # Labels that would otherwise be painted, moved, and painted again are moved first.
        for _ in range(NESTED_LAYOUTS):
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        if change & (Change.SELECTION | Change.DECISIONS):
            self._lingering.start()
