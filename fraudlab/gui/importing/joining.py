"""The dialog that joins a table to the payments. It tries each choice, and shows what that would do."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFormLayout

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.background.jobs import Jobs
from fraudlab.gui.shell.window import Window
from fraudlab.gui.training.commands import ask_training
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, column, describe, set_colour
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.words import without_options
from fraudlab.workflows.importing import background


class JoinDialog(Dialog):
    def __init__(self, window: Window, file: Path) -> None:
        super().__init__(window, f"Join {scrub(file.name)}")
        self._window, self._file = window, file
        self.jobs = Jobs(self, keeps_process=True)
        self.finished.connect(self.jobs.cancel)
        self.on, self.to, self.since, self.order = (QComboBox() for _ in range(4))
        form = QFormLayout()
        for title, box, about in (
            ("The table's column", self.on, "It names the customer, merchant, BIN or employee"),
            ("Matches the payments'", self.to, ""),
            ("Each row holds from", self.since, "A payment gets only what was known by its time"),
            ("Order of dates", self.order, ""),
        ):
            describe(box, title, about)
            box.activated.connect(self._try)
            form.addRow(title, box)
        self.trouble, self.summary = Text(wrap=True, bold=True), Text("Reading…", wrap=True)
        set_colour(self.trouble, theme.colours().alert)
        self.trouble.hide()
        body = column(form, self.trouble, self.summary, spacing=10)
        body.addStretch(1)
        self.lay_out(body, "Join")
        self.action.setEnabled(False)
        self.size_to(640, 330)
        self.jobs.run(
            "Reading", partial(background.join_choices, window.desk.path, file), self._offer, self._refuse
        )

    def _offer(self, choices: tuple[list[str], list[str], str]) -> None:
        columns, targets, likeliest = choices
        self.to.addItem("column that fits best", None)
        self.since.addItem("its own column of such dates, if it has one", None)
        self.since.addItem("always", "")
        for box, names in ((self.on, columns), (self.to, targets), (self.since, columns)):
            for name in names:
                box.addItem(name, name)
        for words, order in (("as the dates show", None), ("day first", "dmy"), ("month first", "mdy")):
            self.order.addItem(words, order)
        self.on.setCurrentIndex(self.on.findData(likeliest))
        self._try()

    def _work(self, trial: bool) -> "partial[list[str]]":
        boxes = {"on": self.on, "to": self.to, "since": self.since, "date_order": self.order}
        choices = {name: box.currentData() for name, box in boxes.items()}
        return partial(background.join, self._window.desk.path, self._file, choices, trial)

    def _try(self) -> None:
        if self.jobs.busy:
            self.jobs.cancel()
        self.action.setEnabled(False)
        self.jobs.run("Trying", self._work(trial=True), self._show, self._refuse)

    def _show(self, lines: Sequence[str]) -> None:
        self.trouble.hide()
        self.summary.setText(without_options("\n".join(line.strip() for line in lines)))
        self.action.setEnabled(True)

    def _refuse(self, error: FraudLabError) -> None:
        self.trouble.setText(without_options(str(error)))
        self.trouble.show()
        self.summary.setText("")

    def accept(self) -> None:
        window, desk = self._window, self._window.desk

        def show(lines: list[str]) -> None:
            desk.reload(partial(window.tell, lines[0], "Train…", partial(ask_training, window)))

        desk.jobs.run("Joining", self._work(trial=False), show, process=self.jobs.hand_over())
        super().accept()
