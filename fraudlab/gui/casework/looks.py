"""How a status looks, and the small boxes that the casework's panels and dialogs share."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtWidgets import QComboBox, QLineEdit

from fraudlab.cases.queue import Status
from fraudlab.gui import theme
from fraudlab.gui.parts.dates import DateBox
from fraudlab.gui.parts.table import Table
from fraudlab.gui.parts.widgets import describe

MARKS = {Status.OPEN: "", Status.SNOOZED: "z", Status.UNSURE: "?", Status.FRAUD: "✗", Status.GENUINE: "✓"}


def status_colour(status: Status) -> str:
    c = theme.colours()
    return dict(zip(Status, (c.accent, c.faint, c.warning, c.alert, c.good), strict=True))[status]


def fit_rows(table: Table, count: int) -> None:
    """Makes a table just tall enough for so many rows."""
    rows = count * table.verticalHeader().defaultSectionSize()
    table.setFixedHeight(table.horizontalHeader().sizeHint().height() + rows + 2)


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


def day_box(name: str, time: int, changed: Callable[[], object]) -> DateBox:
    box = DateBox(name, time)
    box.dateChanged.connect(lambda: changed())
    return box
