"""What a rule would have hit, with the payments to click through."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.wording import row_noun
from fraudlab.gui.background.lanes import Lane
from fraudlab.gui.own_rules.benches import bench_maker, period_box
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, column, framed, row, set_colour
from fraudlab.gui.widgets.payments import PaymentsTable
from fraudlab.own_rules.trial import Bench, Trial
from fraudlab.own_rules.wording import abstention_words, added_words, outcome_words, volume_words

REPLAY_PACE_MILLISECONDS = 500
OUTDATES_A_BENCH = Change.DECISIONS | Change.CURSOR | Change.RECORDS


class Hits(QWidget):
    """A finished trial: its figures and its payments."""

    def __init__(self, desk: Desk, *heading: QWidget) -> None:
        """`heading` stands before the first line."""
        super().__init__()
        self._desk, self._opening = desk, "it" if heading else "It"
        self.volume, self.outcome, self.adds, self.abstains = Line(bold=True), Line(), Line(), Line()
        set_colour(self.abstains, theme.colours().warning)
        self.table = PaymentsTable(desk, "Payments that the rule would have hit")
        self.table.chosen.connect(
            lambda place: desk.selection.choose_stored(int(self.table.positions[place]))
        )
        head, table = row(*heading, self.volume, grow=self.volume), framed(self.table)
        self.setLayout(column(head, self.outcome, self.adds, self.abstains, table, grow=table))

    def clear(self, why: str) -> None:
        self.table.empty_text, self.table.positions = why, np.zeros(0, int)
        self.table.show_rows(0, lambda _: ())
        for line in (self.volume, self.outcome, self.adds, self.abstains):
            line.setText("")
        self.abstains.hide()

    def show_trial(self, bench: Bench, trial: Trial) -> None:
        caught, noun = trial.caught, row_noun(trial.rule.judged)
        self.volume.setText(f"{self._opening} would have hit {volume_words(bench, trial)}")
        hidden = self._desk.labels_hidden
        unlabelled = "The labels are hidden." if hidden else "No fraud labels are known for these payments."
        self.outcome.setText(outcome_words(bench, caught) if bench.labelled else unlabelled)
        self.adds.setText(added_words(bench, trial))
        self.abstains.setText(abstention_words(trial))
        self.abstains.setVisible(bool(trial.abstained))
        self.table.empty_text = f"It would have hit no {noun}."
        # The alerts may have moved since the trial, as when its rule was switched on.
        stored = self._desk.stored
        self.table.show_payments(
            stored if stored.rows.row is bench.rows.row else bench.decisions, trial.positions
        )


class TrialView(Hits):
    """Tries the rule in the form, again whenever it or the desk changes."""

    def __init__(self, desk: Desk) -> None:
        self.period = period_box(desk, self._outdate)
        super().__init__(desk, Text("Of the payments"), self.period)
        self._lane = Lane(self)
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
        self._lane.cancel()

    def _hear(self, change: Change) -> None:
        if change & (Change.WORKSPACE | Change.SECRECY):
            self.clear("")
            self._outdate()
        elif change & OUTDATES_A_BENCH and not self._pacing.isActive():
            self._pacing.start() if self._desk.player.playing else self._outdate()

    def _outdate(self) -> None:
        self._bench = None
        self._try()

    def _try(self) -> None:
        desk, rule, replacing, progress = self._desk, self._rule, self._replacing, self._lane.progress
        if rule is None or not desk.ready:
            self._lane.cancel()
            self.clear("The payments that the rule would have hit are listed here.")
            return
        bench = self._bench = self._bench or bench_maker(desk, self.period.currentData())
        self._lane.run(
            lambda: bench().trial(rule, replacing, progress), lambda t: self.show_trial(bench(), t)
        )
