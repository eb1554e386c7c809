"""A round of "judge these ten": the payments that teach the most, and then what the risk has learned from them."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtGui import QKeySequence
from shiboken6 import isValid

from fraudlab.cases import sampling
from fraudlab.cases.queue import Queue
from fraudlab.cases.updating import read_queue
from fraudlab.cases.verdicts import label_payments
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import risk_words
from fraudlab.engine.registry import RISK
from fraudlab.engine.risk_summary import what_was_learned
from fraudlab.gui.shell.window import Window
from fraudlab.gui.training.running import retrain
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, row
from fraudlab.gui.widgets.cells import WIDEST_CARD, WIDEST_TIME, Cell, Row, TableField
from fraudlab.gui.widgets.records_dialog import RecordsDialog
from fraudlab.gui.widgets.table import Table, fit_rows
from fraudlab.gui.widgets.words import merchant_words, money, when, with_currency
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace

FIELDS = (
    TableField("Verdict", width=72),
    TableField("Risk", numeric=True, fits="100"),
    TableField("Card", fits=WIDEST_CARD),
    TableField("Time", fits=WIDEST_TIME),
    TableField("Amount", numeric=True, fits="100,000.00 BRL"),
    TableField("Merchant"),
)
ABOUT = (
    "Your verdicts on these payments teach the risk the most. Three are drawn at random from under the threshold, to "
    "estimate the missed fraud. The main window shows the selected payment."
)


class JudgingRound(RecordsDialog):
    """It leaves the main window in use. Each verdict is saved as it is given."""

    def __init__(self, window: Window) -> None:
        super().__init__(window, window.desk, "Judge these ten")
        self._queue: Queue | None = None
        self._positions: Array = np.zeros(0, np.int64)
        self._given: dict[int, Verdict] = {}
        self._path = self.desk.path
        self.table, self.why = Table("Payments to judge", FIELDS), Text(wrap=True)
        self.table.empty_text = "Choosing the payments…"
        self.table.chosen.connect(self._select)
        fit_rows(self.table, sampling.ROUND)
        self.why.setMinimumHeight(2 * self.why.fontMetrics().lineSpacing())
        self.verdicts = [
            button(f"{each.capitalize()} ({each[0].upper()})", partial(self._give, each)) for each in Verdict
        ]
        for made, verdict in zip(self.verdicts, Verdict, strict=True):
            made.setShortcut(QKeySequence(verdict[0].upper()))
        self.learn = button("Learn from these", self._learn, "Train again, and choose the next ten")
        actions = row(*self.verdicts, None, self.learn)
        self.lay_out(
            column(Text(ABOUT, wrap=True), self.table, self.why, actions, self.outcome, None, spacing=8)
        )
        self.size_to(640, 500)
        # In the corner, it leaves the selected payment's plot and its related payments in view.
        self.move(window.frameGeometry().bottomLeft() - QPoint(0, self.height() + theme.px(40)))
        self.desk.opened.connect(self._reopened)
        self._begin()

    def _reopened(self, _: object) -> None:
        if self.desk.path != self._path or self.desk.borrowed:
            self.reject()
        else:
            self._begin()

    def _begin(self) -> None:
        self._queue, self._given = None, {}
        self._enable()
        self.read(_next_round, self._show_round)

    def _show_round(self, found: tuple[Queue, Array, list[str]]) -> None:
        self._queue, self._positions, learned = found
        self.table.show_fields(with_currency(FIELDS, self.desk.rows))
        self.table.empty_text = sampling.NOTHING_TO_JUDGE
        self.outcome.setText("\n".join(learned))
        self._show_rows(0)
        self.table.setFocus()

    def _show_rows(self, current: int) -> None:
        self.table.show_list([self._row(at) for at in self._positions.tolist()], current)
        self._enable()
        self._select(current)

    def _row(self, at: int) -> Row:
        assert self._queue is not None
        decisions, rows, verdict = self._queue.decisions, self._queue.decisions.rows, self._given.get(at, "")
        return (
            Cell(verdict.capitalize(), theme.colours().alert if verdict is Verdict.FRAUD else "", bold=True),
            risk_words(decisions.values["risk"][at]),
            self.desk.card_name(int(rows.card[at])),
            when(rows, at),
            money(rows, at),
            merchant_words(rows, at),
        )

    def _select(self, place: int) -> None:
        self.why.clear()
        if self._queue is not None and 0 <= place < len(self._positions):
            at, rows = int(self._positions[place]), self._queue.decisions.rows
            reading = self._queue.decisions.reading(at)
            self.why.setText(
                "; ".join(each.text for each in RISK.reasons(reading)) or "Nothing about it stands out"
            )
            self.desk.selection.choose_among(rows, at)

    def _give(self, verdict: Verdict) -> None:
        if self._queue is None or (place := self.table.currentIndex().row()) < 0:
            return
        at = int(self._positions[place])

        def saved(_: object) -> None:
            if isValid(self) and self._queue is not None:
                self._given[at] = verdict
                self._show_rows(self.table.currentIndex().row())

        self.desk.caseload.write(
            partial(label_payments, queue=self._queue, positions=np.array([at]), verdict=verdict), saved
        )
        self._show_rows(min(place + 1, len(self._positions) - 1))

    def _learn(self) -> None:
        self.outcome.setText("Training on your verdicts. The main window shows how far it is.")
        self.learn.setEnabled(False)
        retrain(self.desk)

    def _enable(self) -> None:
        for each in self.verdicts:
            each.setEnabled(self._queue is not None and bool(len(self._positions)))
        self.learn.setEnabled(bool(self._given))


def _next_round(workspace: Workspace) -> tuple[Queue, Array, list[str]]:
    queue = read_queue(workspace)
    scored, said = queue.decisions.scored, []
    if not scored.model.labels_allowed:
        said = [sampling.LABELS_IGNORED]
    elif queue.book.labels:
        said = [scored.model.risk_description, *what_was_learned(scored.model, scored.rows)]
        said.append(
            "What it learns judges the payments to come, and chooses these ten. The queue's risks stay."
        )
        said.append(sampling.missed_fraud(queue).sentence())
    return queue, sampling.sample(queue), said
