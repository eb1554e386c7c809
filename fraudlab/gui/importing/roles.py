"""The roles of the kept columns: a box for each, and the dialog that changes them after the import."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QScrollArea

from fraudlab.domain.fields import Role
from fraudlab.domain.words import listed_in_words
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.shell.window import Window
from fraudlab.gui.training.commands import ask_training
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, column, describe, tip
from fraudlab.gui.widgets.dialogs import Dialog, confirm
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.columns import StoredColumn, list_columns

ROLES = {
    Role.LINK: ("link", "names a party that payments share, such as a customer or a device"),
    Role.TRAIT: ("trait", "has one of a few values, such as the entry mode"),
    Role.NUMBER: ("number", "is a quantity, or a date taken as an age"),
    Role.DETAIL: ("detail", "is shown and searched, and never learned from"),
    Role.DROPPED: ("dropped", "is not stored"),
}


class FormBox(QComboBox):
    """A box in a form that scrolls."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the form must not change a choice."""
        event.ignore()


def role_box(name: str, role: str) -> QComboBox:
    box = FormBox()
    for each, (word, meaning) in ROLES.items():
        box.addItem(word, each.value)
        box.setItemData(box.count() - 1, tip(f"The column {meaning}"), Qt.ItemDataRole.ToolTipRole)
    box.setCurrentIndex(box.findData(str(role)))
    describe(box, f"Role of {name}")
    return box


class ColumnsDialog(Dialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window, "Columns")
        self._window, self._runner = window, Runner(self)
        self._stored: dict[str, Role] = {}
        self.boxes: dict[str, QComboBox] = {}
        self._area = QScrollArea(widgetResizable=True)
        meanings = (
            f"A {word} {meaning}." for role, (word, meaning) in ROLES.items() if role is not Role.DROPPED
        )
        self.lay_out(
            column(self._area, Text(" ".join(meanings), wrap=True, faint=True), spacing=8, grow=self._area),
            "Apply",
        )
        self.action.setEnabled(False)
        self.size_to(760, 460)
        self._runner.run(partial(list_columns, window.desk.path), self._show)

    def _show(self, columns: Sequence[StoredColumn]) -> None:
        if not columns:
            empty = Text(
                "Every column of the imported files fills a field, so there are no others.",
                wrap=True,
                faint=True,
            )
            empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self._area.setWidget(empty)
            return
        grid = QGridLayout()
        grid.setHorizontalSpacing(12)
        for place, (title, stretch) in enumerate(
            (("Column", 3), ("Role", 0), ("For example", 5), ("Note", 3))
        ):
            grid.addWidget(Text(title, bold=True), 0, place)
            grid.setColumnStretch(place, stretch)
        for place, each in enumerate(columns, 1):
            box = self.boxes[each.name] = role_box(each.name, each.role)
            box.setFixedWidth(theme.px(96))
            box.currentIndexChanged.connect(lambda: self.action.setEnabled(bool(self._changes())))
            self._stored[each.name] = each.role
            examples = (
                "hidden" if each.private and self._window.desk.names_hidden else ", ".join(each.examples)
            )
            for at, widget in enumerate((Line(each.name), box, Line(examples), Line(each.note, faint=True))):
                grid.addWidget(widget, place, at)
        grid.setRowStretch(len(columns) + 1, 1)
        self._area.setWidget(boxed(grid))

    def _changes(self) -> dict[str, str]:
        return {
            name: box.currentData()
            for name, box in self.boxes.items()
            if box.currentData() != self._stored[name]
        }

    def accept(self) -> None:
        if dropped := [f'"{name}"' for name, role in self._changes().items() if role == Role.DROPPED]:
            text = f"Erase the cells of {listed_in_words(dropped)}? Only importing the files again brings them back."
            confirm(self, "Drop columns", text, "Erase", self._apply)
        else:
            self._apply()

    def _apply(self) -> None:
        window, desk = self._window, self._window.desk

        def show(said: list[str]) -> None:
            desk.reload(partial(window.tell, " ".join(said), "Train…", partial(ask_training, window)))

        desk.write(partial(_change_roles, self._changes()), show)
        super().accept()


def _change_roles(roles: dict[str, str], workspace: Workspace) -> list[str]:
    """Polars loads here, off the window's thread."""
    from fraudlab.workflows.importing.roles import change_roles

    return change_roles(workspace.path, roles)
