"""Writing a note on the card or attack in view, and snoozing it."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFormLayout, QPlainTextEdit
from shiboken6 import isValid

from fraudlab.cases.editing import clean_note, write_card_note, write_note
from fraudlab.cases.snoozing import check_words, snooze_words, wake
from fraudlab.detectors.own.rulebook import rules_in
from fraudlab.domain.clock import DAY, date_words, days_words, time_words
from fraudlab.domain.subjects import Subject
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, button, choice_box, column, row
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.masking import MaskingNotice
from fraudlab.store.snoozes import OWN_RULE

SNOOZE_DAYS = 30
LONGEST_SNOOZE = 100 * 365 * DAY


def _subject(desk: Desk) -> Subject:
    case = desk.caseload.current
    return case.subject if case else Subject(desk.selection.card)


def _span(desk: Desk) -> tuple[int, int]:
    """The first and last time of the case in view, or else of the week."""
    case = desk.caseload.current
    return (case.start, case.end) if case else desk.selection.week


class NoteDialog(Dialog):
    def __init__(self, window: Window) -> None:
        desk = self._desk = window.desk
        self._case, self._subject, self._span = desk.caseload.current, _subject(desk), _span(desk)
        super().__init__(window, f"Note on {desk.caseload.title}, {days_words(*self._span)}")
        self.text = QPlainTextEdit(tabChangesFocus=True, placeholderText="What you found out")
        self.text.setAccessibleName("Note")
        self.text.installEventFilter(self)
        hint, self.masking = Text("Enter saves. Shift+Enter starts a new line.", faint=True), MaskingNotice()
        self.text.textChanged.connect(lambda: self.masking.show_for(self.text.toPlainText()))
        body = column(self.text, self.masking, hint, grow=self.text)
        if history := self._history():
            self.history = QPlainTextEdit(history, readOnly=True)
            self.history.setAccessibleName(earlier := f"Earlier on this {self._subject.noun}")
            body.insertLayout(0, column(Text(earlier, bold=True), self.history), 1)
        self.lay_out(body, "Save")
        self.size_to(520, 340 if history else 190)
        self.text.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not shifted:
            self.accept()
            return True
        return False

    def accept(self) -> None:
        """It stays open until the note is on disk, so that a refusal loses no text."""
        desk, (start, end) = self._desk, self._span
        if not (text := clean_note(self.text.toPlainText())):
            self.reject()
        elif not (self.text.isReadOnly() and desk.busy):
            self.text.setReadOnly(True)
            if self._case:
                change = partial(write_note, case=self._case, text=text)
            else:
                change = partial(write_card_note, card=self._subject.card, start=start, end=end, text=text)
            desk.caseload.write(change, lambda _: self._saved())

    def _saved(self) -> None:
        self._desk.said.emit("The note is saved.")
        if isValid(self):
            super().accept()

    def _history(self) -> str:
        queue = self._desk.caseload.queue
        if queue is None:
            return ""
        notes = queue.book.notes_on(self._subject, 0, self._desk.player.cursor.time)
        notes = sorted({*notes, *(self._case.notes if self._case else ())})
        entries = [(n.time, n.user, f"On {days_words(n.start, n.end)}: {n.text}") for n in notes]
        entries += [(r.time, r.user, r.summary) for r in queue.book.rulings if r.subject == self._subject]
        return "\n\n".join(
            f"{time_words(time)}, {user}\n{text}" for time, user, text in sorted(entries)[::-1]
        )


class SnoozeDialog(Dialog):
    def __init__(self, window: Window) -> None:
        desk = self._desk = window.desk
        self._subject, (self._start, end) = _subject(desk), _span(desk)
        super().__init__(window, f"Snooze {desk.caseload.title}")
        caseload = desk.caseload
        raising = caseload.current.checks if caseload.current else []
        own = [OWN_RULE + rule.name for rule in rules_in(desk.decisions.settings) if rule.on]
        names = dict.fromkeys([*raising, *own, *(check.name for check in desk.decisions.alerting)])
        choices = {"All of its alerts": None} | {f"Only: {check_words(name)}": name for name in names}
        self.check = choice_box("What to snooze", choices)
        self.until = DateBox("Through", end + SNOOZE_DAYS * DAY, (self._start, self._start + LONGEST_SNOOZE))
        form = QFormLayout()
        form.addRow("Snooze", self.check)
        form.addRow("From", Text(date_words(self._start)))
        form.addRow("Through", self.until)
        body = column(
            form, Text("Its alerts of those days wait under Snoozed in the queue.", faint=True), spacing=8
        )
        for each in [] if caseload.queue is None else caseload.queue.book.snoozes:
            if each.subject == self._subject:
                body.addLayout(
                    row(Text(snooze_words(each)), None, button("Wake", partial(self._wake, each.number)))
                )
        self.lay_out(body, "Snooze")

    def accept(self) -> None:
        self._desk.judging.snooze(self._subject, self._start, self.until.seconds(), self.check.currentData())
        super().accept()

    def _wake(self, number: int) -> None:
        desk = self._desk
        desk.caseload.write(
            partial(wake, number=number), lambda _: desk.said.emit("Its alerts are open again.")
        )
        self.reject()
