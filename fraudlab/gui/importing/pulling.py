"""The dialog that imports from a database."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFormLayout, QLineEdit, QPlainTextEdit

from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.background.jobs import Jobs
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.importing.destination import Destination
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, column, describe, set_colour, text_box
from fraudlab.gui.widgets.dialogs import Dialog, ask
from fraudlab.gui.widgets.words import without_options
from fraudlab.importing.options import ImportOptions, Question
from fraudlab.workflows.importing.background import pull
from fraudlab.workflows.importing.imports import ImportReport
from fraudlab.workflows.importing.pulling import Query, saved_query


class PullDialog(Dialog):
    """It stays open while it fetches, so that a mistake in the query or the password can be mended."""

    def __init__(self, window: Window, imported: Callable[[Path, ImportReport], object]) -> None:
        super().__init__(window, "Import from a database")
        desk = window.desk
        self._imported, self._options = imported, ImportOptions()
        self.destination = Destination("Database", desk.path if desk.has_workspace else None, True)
        self.jobs, self._runner = Jobs(self), Runner(self)
        self.finished.connect(self.jobs.cancel)
        self.url, self.password, self.after = (
            text_box(name) for name in ("Database URL", "Password", "New rows by")
        )
        self.url.setPlaceholderText("postgresql://USER@HOST/DATABASE")
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        self.password.setPlaceholderText("It is used once, and never saved")
        self.after.setPlaceholderText("A column that grows with each row, such as id or inserted_at")
        self.query = QPlainTextEdit()
        self.query.setPlaceholderText("SELECT * FROM payments")
        self.query.setTabChangesFocus(True)
        describe(self.query, "Query", "One SELECT, which only reads")
        form = QFormLayout()
        for title, widget in (
            ("Database URL", self.url),
            ("Password", self.password),
            ("Query", self.query),
            ("New rows by", self.after),
        ):
            form.addRow(title, widget)
        self.status = Text(wrap=True)
        self.jobs.progressed.connect(lambda step, _: self._say(f"{step}…"))
        self.lay_out(column(form, self.status, self.destination, spacing=8, grow=form), "Import")
        self.size_to(760, 400)
        if desk.has_workspace:
            self._runner.run(partial(saved_query, desk.path), self._fill)

    def _fill(self, saved: Query | None) -> None:
        if saved and not self.url.text():
            self.url.setText(saved.url)
            self.query.setPlainText(saved.sql)
            self.after.setText(saved.after or "")

    def _say(self, text: str, trouble: bool = False) -> None:
        set_colour(self.status, theme.colours().alert if trouble else theme.colours().faint)
        self.status.setText(without_options(text))

    def accept(self) -> None:
        query = Query(self.url.text(), self.query.toPlainText(), self.after.text().strip() or None)
        self.action.setEnabled(False)
        work = partial(pull, self.destination.path, query, self._options, self.password.text() or None)
        self.jobs.run("Fetching rows", work, self._done, self._refuse)

    def _done(self, result: ImportReport | Question | None) -> None:
        self.action.setEnabled(True)
        self._say("" if result else "The query gave no new row.")
        if isinstance(result, ImportReport):
            super().accept()
            self._imported(self.destination.path, result)
        elif result:
            answers = {
                words: partial(self._answer, result, answer) for answer, words in result.choices.items()
            }
            ask(self, "How to read the rows", result.text, answers)

    def _refuse(self, error: FraudLabError) -> None:
        self.action.setEnabled(True)
        self._say(str(error), trouble=True)

    def _answer(self, question: Question, answer: str) -> None:
        self._options = question.answered(self._options, answer)
        self.accept()
