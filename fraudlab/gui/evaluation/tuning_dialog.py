"""Searching for thresholds, and showing before and after on dates that the search did not see."""

from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from fraudlab.domain.clock import days_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.settings import Setting, Settings
from fraudlab.engine.scoring import Scored
from fraudlab.evaluation.search import Aim, Goal
from fraudlab.evaluation.tuning import BeforeAndAfter, Proposal, tune, tuning_range
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.evaluation.headings import SHOWN, plain_title
from fraudlab.gui.evaluation.working import Working
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, describe, framed, row, set_colour
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.workflows.opening import rescore

_AIMS = {
    "The most frauds caught for each false alarm": Aim.RATIO,
    "The least loss": Aim.LOSS,
    "The best net, in money": Aim.MONEY,
    "An alert budget, which needs no labels": Aim.BUDGET,
}
_INVITATION = "The search moves the thresholds of the ticked checks. Nothing changes until you press Apply."
_FIELDS = (
    TableField(""),
    *(
        TableField(f"Later dates\n{when}", 92, True, "The search did not see these.")
        for when in ("before", "after")
    ),
    *(
        TableField(f"Tuning dates\n{when}", 92, True, "These flatter the result.")
        for when in ("before", "after")
    ),
)


class TuningDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk, aim: Aim | None = None) -> None:
        super().__init__(parent, "Tune the thresholds")
        desk.player.pause()
        self._desk, self._searching = desk, Runner(self)
        self._proposal: Proposal | None = None
        self._form = self._ask_goal()
        self.search, self.working = (
            button("Search", self._search),
            Working(self._searching, "Cancel the search"),
        )
        self.working.cancelled.connect(self._clear)
        self.changes, self.ranges, self.warning = (
            Text(wrap=True),
            Text(faint=True, wrap=True),
            Text(wrap=True),
        )
        set_colour(self.warning, theme.colours().warning)
        self.table = Table("Before and after", _FIELDS)
        self.table.empty_text = "Press Search to see before and after."
        self.table.setMinimumHeight(theme.px(21 * len(SHOWN) + 44))
        results = framed(self.table)
        controls = row(self.search, self.working, None)
        body = column(
            self._form, controls, self.changes, results, self.ranges, self.warning, spacing=8, grow=results
        )
        self.lay_out(body, "Apply")
        self.size_to(620, 600)
        self.accepted.connect(self._apply)
        self.finished.connect(self._searching.cancel)
        self._clear()
        if aim:
            self.aim.setCurrentText(next(text for text, each in _AIMS.items() if each is aim))

    def _ask_goal(self) -> QFormLayout:
        desk, scored = self._desk, self._desk.stored.scored
        self.aim = QComboBox()
        self.aim.addItems(
            [text for text, aim in _AIMS.items() if aim is Aim.BUDGET or not desk.labels_hidden]
        )
        if not (desk.scorer.effects and desk.scorer.effects.alerts.frauds):
            self.aim.setCurrentIndex(self.aim.count() - 1)
        self.least_tp = QSpinBox(minimum=1, maximum=100, suffix="% of the frauds")
        self.least_tp.setValue(round(100 * Goal.least_tp))
        self.budget = QDoubleSpinBox(minimum=0.01, maximum=1e6, suffix=" alerts a day")
        self.budget.setValue((desk.scorer.effects and desk.scorer.effects.alerts.a_day) or 1)
        span = scored.horizon, scored.horizon
        # With no dates to tune on, Search says why.
        with suppress(FraudLabError):
            span = tuning_range(scored, now=desk.player.cursor.time)
        self.start, self.end = DateBox("From", span[0]), DateBox("To", span[1])
        form = QFormLayout()
        for name, field in (
            ("Goal", self.aim),
            ("Catch at least", self.least_tp),
            ("I can review", self.budget),
        ):
            describe(field, name)
            form.addRow(name, field)
        describe(self.aim, "Goal", "Frauds caught for each false alarm is the trend paper's TP/FP.")
        form.addRow("Tune on", row(self.start, Text("to"), self.end, None))
        edits = self.aim.currentIndexChanged, self.least_tp.valueChanged, self.budget.valueChanged
        for edited in (*edits, self.start.dateChanged, self.end.dateChanged):
            edited.connect(self._clear)
        return form

    def _clear(self) -> None:
        aim = _AIMS[self.aim.currentText()]
        self._form.setRowVisible(self.least_tp, aim is Aim.RATIO)
        self._form.setRowVisible(self.budget, aim is Aim.BUDGET)
        self._searching.cancel()
        self._proposal = None
        self.working.hide()
        self.table.clear_rows()
        self.changes.setText(_INVITATION)
        self.ranges.clear()
        self.warning.clear()
        self.action.setEnabled(False)
        self.search.setDefault(True)

    def _search(self) -> None:
        desk, progress = self._desk, self._searching.progress
        goal = Goal(_AIMS[self.aim.currentText()], self.least_tp.value() / 100, self.budget.value())
        dates, path, inputs = (self.start.seconds(), self.end.seconds()), desk.path, desk.inputs

        def exact(settings: Settings) -> Scored:
            return rescore(path, inputs, settings, progress).scored

        self._clear()
        self.working.start()
        work = partial(tune, desk.stored, goal, *dates, exact, progress, desk.player.cursor.time)
        self._searching.run(work, self._show, self._refuse)

    def _refuse(self, error: Exception) -> None:
        self.working.hide()
        self.warning.setText(refusal_words(error))

    def _show(self, proposal: Proposal) -> None:
        self._proposal, tuned, later = proposal, proposal.tuned_on, proposal.later
        self.working.hide()
        moves = [
            _move(proposal.after.declared[key], proposal.before[key], to)
            for key, to in proposal.changes.items()
        ]
        self.changes.setText(
            f"Proposed: {'; '.join(moves)}." if moves else "The search found no better thresholds."
        )
        labelled = not self._desk.labels_hidden and any(each.before.frauds for each in (tuned, later) if each)
        sides = (later and later.before, later and later.after, tuned.before, tuned.after)
        looks = ("", False), ("", True), (theme.colours().faint, False), (theme.colours().faint, False)
        rows: list[Row] = [
            [
                plain_title(figure, tuned.after.earnings.currency),
                *(
                    Cell(figure.text(getattr(counts, figure.name) if counts else None), *look)
                    for counts, look in zip(sides, looks, strict=True)
                ),
            ]
            for figure in SHOWN
            if labelled or not figure.needs_labels
        ]
        self.table.show_list(rows)
        self.ranges.setText(
            f"Tuned on {_days(tuned)}. "
            + (
                f"The search did not see {_days(later)}."
                if later
                else "No later dates are left to check it on."
            )
        )
        self.warning.setText(f"{proposal.shortfall or proposal.caution} {proposal.labels_note}".strip())
        self.action.setEnabled(bool(moves))
        self.action.setDefault(bool(moves))

    def _apply(self) -> None:
        if self._proposal:
            self._desk.tuning.change(self._proposal.changes)
            self._desk.said.emit(
                "The tuned thresholds are in use. Save keeps them, and Undo takes them back."
            )


def _days(comparison: BeforeAndAfter) -> str:
    return days_words(comparison.start, comparison.end)


def _move(setting: Setting, before: float, after: float) -> str:
    """In the units of the setting's slider."""
    factor, unit = setting.shown_times, setting.unit if len(setting.unit) == 1 else ""
    return f"{setting.label} from {factor * before:.4g}{unit} to {factor * after:.4g}{unit}"
