"""What a rule would have hit, with the payments to click through."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.wording import row_noun
from fraudlab.domain.clock import days_words
from fraudlab.domain.transactions import Array
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.own_rules.benches import bench_maker, period_box
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, column, describe, framed, row, set_colour
from fraudlab.gui.widgets.payments import PaymentsTable
from fraudlab.gui.widgets.words import money_in_full, when
from fraudlab.own_rules.misses import Matched
from fraudlab.own_rules.trial import Bench, Trial
from fraudlab.own_rules.wording import abstention_words, added_words, net_words, outcome_words, volume_words

REPLAY_PACE_MILLISECONDS = 500
OUTDATES_A_BENCH = Change.DECISIONS | Change.CURSOR | Change.RECORDS


class Hits(QWidget):
    """A finished trial: its figures and its payments."""

    def __init__(self, desk: Desk, *heading: QWidget) -> None:
        """`heading` stands before the first line."""
        super().__init__()
        self._desk, self._opening = desk, "it" if heading else "It"
        self.volume, self.outcome, self.adds, self.abstains = Line(bold=True), Line(), Line(), Line()
        self.net = Text(wrap=True)
        set_colour(self.abstains, theme.colours().warning)
        self.table = PaymentsTable(desk, "Payments that the rule would have hit")
        self.table.chosen.connect(
            lambda place: desk.selection.choose_among(desk.stored.rows, int(self.table.positions[place]))
        )
        head, table = row(*heading, self.volume, grow=self.volume), framed(self.table)
        self.lines = column(head, self.outcome, self.net, self.adds, self.abstains, table, grow=table)
        self.setLayout(self.lines)

    def clear(self, why: str) -> None:
        self.table.empty_text, self.table.positions = why, np.zeros(0, int)
        self.table.clear_rows()
        for line in (self.volume, self.outcome, self.net, self.adds, self.abstains):
            line.setText("")
        self.abstains.hide()

    def show_trial(self, bench: Bench, trial: Trial) -> None:
        caught, noun = trial.caught, row_noun(trial.rule.judged)
        days = f", {days_words(*bench.span)}" if bench.span else ""
        self.volume.setText(f"{self._opening} would have hit {volume_words(bench, trial)}{days}")
        self.net.setText(net_words(caught, trial.cautions))
        self.net.setVisible(bool(self.net.text()))
        hidden = self._desk.labels_hidden
        unlabelled = "The labels are hidden." if hidden else "No fraud labels are known for these payments."
        self.outcome.setText(outcome_words(bench, caught) if bench.labelled else unlabelled)
        self.adds.setText(added_words(bench, trial))
        self.abstains.setText(abstention_words(trial))
        self.abstains.setVisible(bool(trial.abstained))
        self.table.empty_text = f"It would have hit no {noun}."
        self.list_payments(bench, trial.positions)

    def list_payments(self, bench: Bench, positions: Array) -> None:
        # The alerts may have moved since the trial, as when its rule was switched on.
        stored = self._desk.stored
        self.table.show_payments(stored if stored.rows.row is bench.rows.row else bench.decisions, positions)


class TrialView(Hits):
    """Tries the rule in the form, again whenever it or the desk changes."""

    def __init__(self, desk: Desk) -> None:
        self.period = period_box(desk, self._outdate)
        super().__init__(desk, Text("Of the payments"), self.period)
        self._runner, self._listing, self._explaining = Runner(self), Runner(self), Runner(self)
        self._tried: tuple[Bench, Trial, Matched] | None = None
        self.near, self.why = QCheckBox("List the near misses"), Text(wrap=True)
        describe(
            self.near,
            "List the near misses",
            "The payments that miss by one clause alone, the nearest first.",
        )
        self.near.toggled.connect(self._list)
        self.lines.addLayout(row(self.why, self.near, grow=self.why))
        self._rule: Rule | None = None
        self._replacing = ""
        self._bench: Callable[[], Bench] | None = None
        self._pacing = QTimer(self, interval=REPLAY_PACE_MILLISECONDS, singleShot=True)
        self._pacing.timeout.connect(self._outdate)
        desk.changed.connect(self._hear)

    def show_rule(self, rule: Rule | None, replacing: str = "") -> None:
        """`replacing` names the saved rule whose place it would take."""
        self._rule, self._replacing = rule, replacing
        self._try()

    def stop(self) -> None:
        self._rule = None
        self._pacing.stop()
        self._runner.cancel()
        self._forget()

    def _hear(self, change: Change) -> None:
        if change & (Change.WORKSPACE | Change.SECRECY):
            self.clear("")
            self._forget()
            self._outdate()
        elif change & OUTDATES_A_BENCH and not self._pacing.isActive():
            self._pacing.start() if self._desk.player.playing else self._outdate()
        elif Change.SELECTION in change:
            self._explain()

    def _outdate(self) -> None:
        self._bench = None
        self._try()

    def _try(self) -> None:
        desk, rule, replacing, progress = self._desk, self._rule, self._replacing, self._runner.progress
        if rule is None or not desk.ready:
            self._runner.cancel()
            self._forget()
            self.clear("The payments that the rule would have hit are listed here.")
            return
        bench = self._bench = self._bench or bench_maker(desk, self.period.currentData())
        self._runner.run(
            lambda: bench().trial(rule, replacing, progress), lambda trial: self._show(bench(), trial)
        )

    def _show(self, bench: Bench, trial: Trial) -> None:
        self._tried = bench, trial, Matched(trial.rule, partial(bench.facts, trial.rule))
        self.show_trial(bench, trial)
        self._list()

    def _forget(self) -> None:
        self._listing.cancel()
        self._explaining.cancel()
        self._tried = None
        self.why.clear()

    def _list(self) -> None:
        if not self._tried:
            return
        bench, trial, matched = self._tried
        if self.near.isChecked():
            self.table.empty_text = "No payment misses by one clause alone."
            self._listing.run(partial(matched.near_misses, bench.tried), partial(self.list_payments, bench))
        else:
            self._listing.cancel()
            self.list_payments(bench, trial.positions)
        self._explain()

    def _explain(self) -> None:
        """Says how the rule takes the payment that is selected, here or anywhere in the window."""
        desk = self._desk
        payment = desk.selection.payment if self._tried and desk.ready else None
        if not self._tried or payment is None or desk.names_hidden:
            self._explaining.cancel()
            self.why.setText("" if desk.names_hidden else "Select any payment to see which clause it misses.")
            return
        (bench, _, matched), own = self._tried, desk.view.rows[payment : payment + 1]
        subject = f"The selected payment, {money_in_full(own, 0)} on {when(own, 0)}"

        def work() -> str:
            stored = np.flatnonzero(bench.rows.row == own.row[0])
            return f"{subject}: {matched.words(int(stored[0])) if len(stored) else 'it is not stored'}."

        self._explaining.run(work, self.why.setText)
