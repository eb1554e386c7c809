"""The case in view: where it stands, the card's usual behaviour, its notes and its payments."""

from collections import Counter

from PySide6.QtWidgets import QAbstractItemView

from fraudlab.cases.case import Case
from fraudlab.cases.queue import Status
from fraudlab.cases.summary import summary, usual_words
from fraudlab.detectors.contract import Decision
from fraudlab.domain.clock import NEVER, days_words, time_words
from fraudlab.domain.subjects import Subject
from fraudlab.domain.words import counted, risk_words
from fraudlab.engine.registry import CHECKS
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, column, set_colour, tip
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.table import Cell, Field, Row, Table
from fraudlab.gui.widgets.words import MARKS, merchant_words, money, status_colour, when

FIELDS = (
    Field("When", fits="Wed 28 May 00:00"),
    Field("Merchant"),
    Field("Amount", 90, numeric=True),
    Field(
        "Risk",
        38,
        numeric=True,
        help="From 0 to 100, and red if declined. Bold rows are those that a verdict of fraud labels.",
    ),
    Field(
        "Verdict",
        60,
        help="Select rows to give a verdict on those payments only. Esc goes back to the whole case.",
    ),
)


class CasePanel(Panel):
    follows = Change.QUEUE | Change.SELECTION | Change.SECRECY

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._caseload = desk.caseload
        self._case: Case | None = None
        self._showing = False
        self.heading, self.usual = Line(bold=True), Text(faint=True, wrap=True)
        self.later, self.past = Line(), Line()
        set_colour(self.later, theme.colours().warning)
        self.table = Table("The case's payments", FIELDS)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.empty_text = (
            "No case in this week. A verdict goes to the selected payment, and N opens the next case."
        )
        self.table.chosen.connect(self._look_at)
        self.table.selectionModel().selectionChanged.connect(self._choose)
        head = column(self.heading, self.later, self.usual, self.past, margin=5, spacing=2)
        self.setLayout(column(head, self.table, spacing=0, grow=self.table))

    def refresh(self, change: Change) -> None:
        caseload, before = self._caseload, self._case
        self._case = case = caseload.current
        rows = self.desk.as_shown(self.desk.view.rows)
        attack = case and not case.subject.is_card
        self.usual.setText(
            summary(case)
            if case and attack
            else usual_words(rows, case.start if case else self.desk.selection.week[0])
        )
        later = int(case.queue.later_alerts[case.index]) if case else 0
        self.later.setText(f"! {counted(later, 'new alert')} on its payments since the verdict")
        self.later.setVisible(bool(later))
        self.heading.setVisible(case is not None)
        self._show_past(case)
        self._showing = True
        if case is None:
            self.table.show_rows(0, lambda _: ())
        elif case is not before:
            self._show_case(case, moved=not before or (before.card, before.start) != (case.card, case.start))
        if not caseload.chosen:
            self.table.clearSelection()
        self._showing = False

    def _show_case(self, case: Case, moved: bool) -> None:
        status, ruling = case.status.word.capitalize(), case.ruling
        self.heading.setText(
            f"{status}  ·  {days_words(case.start, case.end)}  ·  {counted(case.alert_count, 'alert')}  ·  "
            f"{case.money:,.2f} at risk" + ("  ·  declined" if case.declined else "")
        )
        set_colour(self.heading, status_colour(case.status))
        checks = ", ".join(CHECKS[name].title for name in case.checks) or "the analyst"
        settings = case.snapshot.settings_name if case.snapshot else self._caseload.settings_name
        closed = (
            f"\nCase {case.number}, closed by {ruling.user} on {time_words(ruling.time)}." if ruling else ""
        )
        self.heading.setToolTip(tip(f"{case.reason}\nRaised by {checks}. Settings: {settings}.{closed}"))
        self.table.show_rows(len(case.suspected_first), lambda at: _row(case, int(case.suspected_first[at])))
        numbers = case.queue.decisions.rows.row[case.suspected_first].tolist()
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.MultiSelection)
        for number in set(self._caseload.chosen).intersection(numbers):
            self.table.selectRow(numbers.index(number))
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        if moved:
            self.table.scrollToTop()

    def _show_past(self, case: Case | None) -> None:
        """The verdicts and notes on this card."""
        queue, card, now = self._caseload.queue, self.desk.selection.card, self.desk.player.cursor.time
        parts = []
        if queue is not None:
            cases = queue.cases
            others = (
                queue.about(Subject(card))
                & (cases.number > 0)
                & (cases.number != (case.number if case else 0))
            )
            if counts := Counter(Status(status).word for status in cases.status[others]):
                parts.append(
                    "Its other cases: " + ", ".join(f"{count} {word}" for word, count in counts.items())
                )
            notes = queue.book.notes_on(case.subject if case else Subject(card), -NEVER, now)
            parts += [f"Note: {' '.join(note.text.split())}" for note in reversed(notes)]
        self.past.setText("  ·  ".join(parts))
        self.past.setVisible(bool(parts))

    def start_choosing(self) -> None:
        self.table.setFocus()
        if not self._caseload.chosen:
            self.table.selectRow(0)

    def _look_at(self, place: int) -> None:
        if self._case and not self._showing:
            rows, position = self._case.queue.decisions.rows, self._case.suspected_first[place]
            self.desk.selection.choose(
                int(rows.card[position]), int(rows.time[position]), int(rows.row[position])
            )

    def _choose(self) -> None:
        if self._case and not self._showing:
            places = [index.row() for index in self.table.selectionModel().selectedRows()]
            self._caseload.choose_payments(
                self._case.queue.decisions.rows.row[self._case.suspected_first[places]].tolist()
            )


def _row(case: Case, position: int) -> Row:
    decisions, colours = case.queue.decisions, theme.colours()
    rows, risk = decisions.rows, float(decisions.values["risk"][position])
    bold, colour = position in case.suspected, "" if position in case.covered else colours.faint
    declined = decisions.decision[position] == Decision.DECLINE
    words = when(rows, position).split()
    label = case.queue.book.labels.get(int(rows.row[position]))
    status = Status.after(label.verdict if label else None)
    return (
        Cell(" ".join(words[:3] + words[4:]), colour),
        Cell(merchant_words(rows, position), colour),
        Cell(money(rows, position), colour, bold),
        Cell(risk_words(risk), colours.alert if declined else colour, bold),
        Cell(f"{MARKS[status]} {status.word}" if label else "", status_colour(status)),
    )
