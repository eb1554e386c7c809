"""Giving the case in view an owner and a due date, with a note for whoever takes it over."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QFormLayout
from shiboken6 import isValid

from fraudlab.cases.case import Case
from fraudlab.cases.owners import assign
from fraudlab.domain import clock
from fraudlab.domain.clock import DAY
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import choice_box, column, text_box
from fraudlab.gui.widgets.dates import day_box
from fraudlab.gui.widgets.dialogs import Dialog

NOBODY = "Nobody"


class AssignDialog(Dialog):
    def __init__(self, window: Window, case: Case) -> None:
        super().__init__(window, f"Assign case {case.number or ''}".strip())
        self._desk, self._case = window.desk, case
        roster, record = window.desk.team.roster, case.record
        names = roster.analysts or sorted(
            {roster.user, *(each.assignee for each in case.queue.book.cases.values())} - {""}
        )
        self.owner = choice_box("Owner", {name: name for name in (*names, NOBODY)})
        self.owner.setEditable(not roster.members)
        self.owner.setCurrentText((record and record.assignee) or roster.user)
        due = record.due if record else None
        self.dated = QCheckBox("Due on")
        self.dated.setChecked(due is not None)
        self.due = day_box("Due on", due or clock.now() + DAY, lambda: self.dated.setChecked(True))
        self.note = text_box("A note for the new owner")
        form = QFormLayout()
        form.addRow("Owner", self.owner)
        form.addRow(self.dated, self.due)
        form.addRow("Note", self.note)
        self.lay_out(column(form), "Assign")
        self.size_to(440, 150)

    def accept(self) -> None:
        """It stays open until the change is stored, so that a refusal loses no text."""
        if not self._desk.caseload.saving:
            name, due = self.owner.currentText(), self.due.seconds() if self.dated.isChecked() else None
            user = "" if name == NOBODY else name
            change = partial(assign, case=self._case, user=user, due=due, note=self.note.text())
            self._desk.caseload.write(change, self._saved)

    def _saved(self, words: str) -> None:
        self._desk.said.emit(words)
        if isValid(self):
            super().accept()
