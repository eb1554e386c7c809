"""What the rule in the form would have hit, with the payments to click through."""

from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.trial import Trial, try_rule
from fraudlab.detectors.own.wording import lack_words
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import Decisions
from fraudlab.gui.background.lanes import Lane
from fraudlab.gui.evaluation.effect_words import rate_words
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, choice_box, column, framed, row, set_colour
from fraudlab.gui.widgets.table import WIDEST_CARD, WIDEST_TIME, Cell, Field, Row, Table
from fraudlab.gui.widgets.words import RISK_HELP, merchant_words, money, risk_words, when

FIELDS = (
    Field("Time", fits=WIDEST_TIME),
    Field("Card", fits=WIDEST_CARD),
    Field("Merchant"),
    Field("Amount", 96, True),
    Field("Risk", 48, True, RISK_HELP),
    Field("Label", 64),
)
PERIODS = {"since training": False, "from the start": True}
REPLAY_PACE_MILLISECONDS = 500


class TrialView(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._lane = desk, Lane(self)
        self._rule: Rule | None = None
        self._hits: Array = np.zeros(0, int)
        self.period = choice_box("The payments to try it on", PERIODS)
        self.period.setCurrentIndex(int(not desk.scored.live.any()))
        self.period.currentIndexChanged.connect(self._try)
        self.volume, self.outcome, self.abstains = Line(bold=True), Line(), Line()
        set_colour(self.abstains, theme.colours().warning)
        self.table = Table("Payments that the rule would have hit", FIELDS)
        self.table.chosen.connect(lambda place: desk.selection.choose_stored(int(self._hits[place])))
        self._pacing = QTimer(self, interval=REPLAY_PACE_MILLISECONDS, singleShot=True)
        self._pacing.timeout.connect(self._try)
        desk.changed.connect(self._hear)
        head = row(Text("Had it been on"), self.period, self.volume, grow=self.volume)
        table = framed(self.table)
        self.setLayout(column(head, self.outcome, self.abstains, table, grow=table))

    def show_rule(self, rule: Rule | None) -> None:
        self._rule = rule
        self._try()

    def stop(self) -> None:
        self._rule = None
        self._lane.cancel()

    def _hear(self, change: Change) -> None:
        if change & (Change.WORKSPACE | Change.SECRECY):
            self._clear("")
            self._try()
        elif change & (Change.CURSOR | Change.RECORDS) and not self._pacing.isActive():
            self._pacing.start()

    def _clear(self, why: str) -> None:
        self._lane.cancel()
        self.table.empty_text = why
        self.table.show_rows(0, lambda _: ())
        for line in (self.volume, self.outcome, self.abstains):
            line.setText("")
        self.abstains.hide()

    def _try(self) -> None:
        desk, rule, progress = self._desk, self._rule, self._lane.progress
        if rule is None or not desk.ready:
            self._clear("The payments that the rule would have hit are listed here.")
            return
        decisions, timeline, cursor, hidden = (
            desk.stored,
            desk.stored_timeline,
            desk.stored_cursor,
            desk.labels_hidden,
        )
        from_the_start = self.period.currentData()

        def work() -> tuple[Trial, Array]:
            scored, rows = decisions.scored, decisions.rows
            tried = (timeline.rank < cursor.arrived) & (scored.live | from_the_start)
            if rule.decision == "review" and scored.lists:
                tried &= ~scored.trusted
            labels = np.full(len(rows), UNKNOWN, np.int8) if hidden else rows.labels_known_by(cursor.time)
            return try_rule(rule, rows, tried, labels, progress), labels

        self._lane.run(work, lambda result: self._show(decisions, *result))

    def _show(self, decisions: Decisions, trial: Trial, labels: Array) -> None:
        self._hits, rate = trial.hits, rate_words(trial.a_day)
        self.volume.setText(
            f"it would have hit {counted(len(trial.hits), 'payment')} on {counted(trial.cards, 'card')}, {rate} a day"
            if len(trial.hits)
            else f"it would have hit none of {counted(trial.payments, 'payment')}"
        )
        unknown = len(trial.hits) - trial.caught - trial.false_alarms
        self.outcome.setText(
            f"{trial.caught:,} of {counted(trial.frauds, 'fraud')} caught  ·  "
            f"{counted(trial.false_alarms, 'false alarm')}"
            + f"  ·  {unknown:,} with no label"
            * bool(unknown)
            if trial.labelled
            else "The labels are hidden."
            if self._desk.labels_hidden
            else "No fraud labels are known for these payments."
        )
        self.abstains.setVisible(bool(trial.abstained))
        self.abstains.setText(
            f"It abstains on {trial.abstained:,} of {counted(trial.payments, 'payment')}: {lack_words(trial.lacking)}."
        )
        self.table.empty_text = "It would have hit no payment."
        self.table.show_rows(len(trial.hits), partial(_row, self._desk, decisions, trial.hits, labels))


def _row(desk: Desk, decisions: Decisions, hits: Array, labels: Array, place: int) -> Row:
    rows, at, colours = decisions.rows, int(hits[place]), theme.colours()
    return (
        when(rows, at),
        desk.card_name(int(rows.card[at])),
        merchant_words(rows, at),
        money(rows, at),
        risk_words(decisions.values["risk"][at]),
        (Cell("genuine", colours.faint), Cell("fraud", colours.alert, True), "")[labels[at]],
    )
