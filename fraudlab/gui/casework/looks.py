"""How a status looks, and the small boxes that the casework's panels and dialogs share."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QComboBox, QDateEdit, QLineEdit

from fraudlab.cases.queue import Status
from fraudlab.clock import to_datetime, to_time
from fraudlab.gui import theme
from fraudlab.gui.widgets import describe

MARKS = {Status.OPEN: "", Status.SNOOZED: "z", Status.UNSURE: "?", Status.FRAUD: "✗", Status.GENUINE: "✓"}


def status_colour(status: Status) -> str:
    c = theme.colours()
    return dict(zip(Status, (c.accent, c.faint, c.warning, c.alert, c.good), strict=True))[status]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def choice_box(
    name: str, choices: Mapping[str, Any], changed: Callable[[], object] | None = None
) -> QComboBox:
    """Each choice is its text and its `currentData`."""
    box = QComboBox()
    describe(box, name)
    for text, value in choices.items():
        box.addItem(text, value)
    if changed:
        box.currentIndexChanged.connect(lambda: changed())
    return box


def text_box(name: str) -> QLineEdit:
    box = QLineEdit(placeholderText=name)
    box.setAccessibleName(name)
    return box


def date_of(time: int) -> QDate:
    moment = to_datetime(time)
    return QDate(moment.year, moment.month, moment.day)


class DayBox(QDateEdit):
    def __init__(self, name: str, time: int, changed: Callable[[], object] | None = None) -> None:
        super().__init__()
        describe(self, name)
        self.setCalendarPopup(True)
        self.setDisplayFormat("yyyy-MM-dd")
        self.set_day(time)
        if changed:
            self.dateChanged.connect(lambda: changed())

    @property
    def day(self) -> int:
        """Its first second."""
        return to_time(self.date().toString("yyyy-MM-dd"))

    def set_day(self, time: int) -> None:
        self.setDate(date_of(time))
