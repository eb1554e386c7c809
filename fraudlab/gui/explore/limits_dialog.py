"""Editing the card schemes' limits."""

from collections.abc import Callable

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from fraudlab.disputes.limits import FILE_NAME, limits_file, save_limits
from fraudlab.domain.errors import FileError
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, row, set_colour
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.system.paths import resource


class LimitsDialog(Dialog):
    def __init__(self, parent: QWidget, saved: Callable[[], object]) -> None:
        super().__init__(parent, "The card schemes' limits")
        self.text, self.problem = QPlainTextEdit(), Text(wrap=True)
        self.text.setAccessibleName("The limits")
        self.text.setTabChangesFocus(True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setPlainText(limits_file().read_text(encoding="utf-8-sig", errors="replace"))
        set_colour(self.problem, theme.colours().alert)
        shipped = button(
            "Use the shipped limits",
            lambda: self.text.setPlainText(resource(FILE_NAME).read_text(encoding="utf-8")),
        )
        about = Text("They hold for all your workspaces on this computer.", faint=True)
        self.lay_out(column(row(about, None, shipped), self.text, self.problem, grow=self.text), "Save")
        self.size_to(900, 560)
        self.accepted.connect(saved)

    def accept(self) -> None:
        try:
            save_limits(self.text.toPlainText())
        except FileError as error:
            self.problem.setText(str(error))
        else:
            super().accept()
