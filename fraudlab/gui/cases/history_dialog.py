"""Every change to the case in view, with who made it and when."""

from functools import partial

from PySide6.QtWidgets import QPlainTextEdit

from fraudlab.domain.clock import time_words
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import column, framed
from fraudlab.gui.widgets.records_dialog import RecordsDialog
from fraudlab.store.cases import CaseEvent, read_history


class CaseHistoryDialog(RecordsDialog):
    def __init__(self, window: Window) -> None:
        case = window.desk.caseload.current
        super().__init__(
            window, window.desk, f"History of case {case.number}" if case and case.number else "History"
        )
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setAccessibleName("The case's history, newest first")
        self.lay_out(column(framed(self.text)))
        self.size_to(640, 400)
        if case and case.number:
            self.read(partial(read_history, number=case.number), self._show)
        elif case:
            self.text.setPlaceholderText(
                "Only the unsaved settings raise this case, so it has no history yet."
            )
        else:
            self.text.setPlaceholderText("No case is in view. Press N to open the next one.")

    def _show(self, events: list[CaseEvent]) -> None:
        entries = (
            f"{time_words(each.time)}, {each.user}: {each.action}\n{each.detail}" for each in events[::-1]
        )
        self.text.setPlainText("\n\n".join(entries))
