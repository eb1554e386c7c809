"""Erasing a card, a person or old payments, after saying what will go."""

from functools import partial

from shiboken6 import isValid

from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import Role
from fraudlab.domain.parties import CARD
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import Text, choice_box, column, row, text_box
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import Dialog, confirm, show_message
from fraudlab.workflows.erasing import Target, erase, preview_erasure

ABOUT = "Erasing removes payments for good, with their cases and every mention of their cards and people."


class EraseDialog(Dialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window, "Erase")
        self._window, desk = window, window.desk
        rows = desk.stored.rows if desk.ready else desk.untrained
        people = [each.name for each in (rows.kept if rows else ()) if each.role in (Role.LINK, Role.DETAIL)]
        kinds = {
            "The card": CARD,
            **{f"All whose {name} is": name for name in people},
            "Everything before": "",
        }
        self.kind, self.name = choice_box("What to erase", kinds, self._suit), text_box("Name or number")
        self.date, self.refusal = DateBox("Date", rows.span[0] if rows else 0), Text(wrap=True)
        what = row(self.kind, self.name, self.date, grow=self.name)
        self.lay_out(column(Text(ABOUT, wrap=True), what, self.refusal, None, spacing=8), "Show what will go")
        self.size_to(520, 190)
        self._suit()

    def accept(self) -> None:
        kind, desk = self.kind.currentData(), self._window.desk
        target = Target(party=(kind, self.name.text())) if kind else Target(before=self.date.seconds())
        work = partial(preview_erasure, desk.path, target)
        desk.jobs.run("Finding what will go", work, partial(self._ask, target), self._refuse)

    def _suit(self) -> None:
        self.name.setVisible(bool(self.kind.currentData()))
        self.date.setVisible(not self.kind.currentData())

    def _refuse(self, error: FraudLabError) -> None:
        if isValid(self):
            self.refusal.setText(str(error))

    def _ask(self, target: Target, lines: list[str]) -> None:
        window, desk = self._window, self._window.desk

        def done(said: list[str]) -> None:
            desk.reload()
            show_message(window, "Erased", "\n\n".join(said))

        if isValid(self):
            super().accept()
            run = partial(desk.jobs.run, "Erasing", partial(erase, desk.path, target), done)
            confirm(window, "Erase", "\n\n".join(lines), "Erase for good", run)
