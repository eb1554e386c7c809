"""Choosing a date."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QDate, QSignalBlocker
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDateEdit

from fraudlab.domain.clock import DAY

_EPOCH = QDate(1970, 1, 1)


class DateBox(QDateEdit):
    """It speaks in the core's seconds, at the start of the day."""

    def __init__(self, name: str, time: int, span: tuple[int, int] | None = None) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setCalendarPopup(True)
        self.setDisplayFormat("yyyy-MM-dd")
        # Otherwise a date that is half typed, and so out of range, would be put back.
        self.setKeyboardTracking(False)
        if span:
            self.setDateRange(*(_EPOCH.addDays(int(end) // DAY) for end in span))
        self.set_seconds(time)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Lets a whole date be typed. Qt would lose the year after Select All, and skip a part at each dash."""
        selected = self.lineEdit().selectedText()
        if event.text().isdigit() and selected == self.text():
            self.setSelectedSection(QDateEdit.Section.YearSection)
        if not (event.text() == "-" and selected):
            super().keyPressEvent(event)

    def seconds(self) -> int:
        self.interpretText()
        return _EPOCH.daysTo(self.date()) * DAY

    def set_seconds(self, time: int) -> None:
        self.setDate(_EPOCH.addDays(int(time) // DAY))


def reset_range(first: DateBox, last: DateBox, span: Sequence[int]) -> None:
    """Sets both ends of a range without signalling a change."""
    for box, time in zip((first, last), span, strict=True):
        with QSignalBlocker(box):
            box.set_seconds(time)


def day_box(name: str, time: int, changed: Callable[[], object]) -> DateBox:
    box = DateBox(name, time)
    box.dateChanged.connect(lambda: changed())
    return box
