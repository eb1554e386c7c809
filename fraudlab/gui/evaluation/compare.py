"""Two settings side by side on a range of dates, with the alerts that each has and the other lacks."""

from functools import partial
from operator import attrgetter

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QFormLayout, QPlainTextEdit, QTabWidget

from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import date_words
from fraudlab.domain.costs import Earnings
from fraudlab.domain.labels import enough_for_figures
from fraudlab.domain.pricing import SUMS
from fraudlab.domain.reasons import reason_words
from fraudlab.domain.settings import Settings
from fraudlab.domain.words import capitalised
from fraudlab.engine.decisions import decide
from fraudlab.engine.findings import reasons
from fraudlab.evaluation.comparison import Comparison, Side, compare
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.evaluation.settings_choices import kept_settings, on_offer
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, choice_box, column, framed, row
from fraudlab.gui.widgets.cells import WIDEST_TIME, Cell, Row, TableField
from fraudlab.gui.widgets.dates import day_box, reset_range
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.table import Table, fit_rows
from fraudlab.gui.widgets.words import label_cell, money, refusal_words, when, with_currency
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.scoring import score_inputs

REST_MILLISECONDS = 250
"""A comparison waits so long, in case a slider is still moving."""

_NUMBERS = tuple(TableField(title, 78, numeric=True) for title in ("Before", "After", "Change"))
_ALERTS = (
    TableField("Card"),
    TableField("When", fits=WIDEST_TIME),
    TableField("Amount", 76, numeric=True),
    TableField("Label", 76),
    TableField("Why", 600),
)
_WHY = len(_ALERTS) - 1
"""Too long for so narrow a table: it is shown underneath for one alert, and exported for all."""


class ComparePanel(Panel):
    follows = Change.SETTINGS | Change.RECORDS | Change.SECRECY | Change.CURSOR
    pace = 2000

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._reading, self._runner = Runner(self), Runner(self, delay=REST_MILLISECONDS)
        self.outcome = Line(faint=True)
        self._settings: list[Settings] = []
        self.comparison: Comparison | None = None
        self.before, self.after = choice_box("Before", {}, self._run), choice_box("After", {}, self._run)
        self.first, self.last = day_box("From", 0, self._run), day_box("Through", 0, self._run)
        self.totals = Table("Totals", (TableField("In total"), *_NUMBERS))
        self.detectors = Table("By detector", (TableField("Detector"), *_NUMBERS))
        self._by_what = Text(bold=True)
        self.gained, self.lost = Table("Alerts gained", _ALERTS), Table("Alerts lost", _ALERTS)
        self._lists = QTabWidget()
        for table, side in ((self.gained, "after"), (self.lost, "before")):
            table.empty_text = "None."
            table.hideColumn(_WHY)
            table.chosen.connect(self._explain)
            table.activated.connect(partial(self._look_at, side))
            self._lists.addTab(table, table.accessibleName())
        self._lists.currentChanged.connect(self._explain)
        self.why = QPlainTextEdit(readOnly=True)
        self.why.setAccessibleName("Why the chosen alert was raised")
        self.why.setFixedHeight(theme.px(66))
        choices = QFormLayout()
        choices.addRow("Before", self.before)
        choices.addRow("After", self.after)
        choices.addRow("Dates", row(self.first, Text("to"), self.last, None))
        figures = column(choices, framed(self.totals), self._by_what, framed(self.detectors), None, spacing=8)
        body = row(figures, column(self._lists, self.why, grow=self._lists), spacing=12)
        for place, share in enumerate((4, 5)):
            body.setStretch(place, share)
        self.setLayout(column(body, self.outcome, margin=8, grow=body))
        self._runner.progressed.connect(self._report)

    def refresh(self, change: Change) -> None:
        desk = self.desk
        if change & (Change.WORKSPACE | Change.CURSOR):
            self._clear("")
            latest = min(desk.scored.horizon, desk.player.cursor.time)
            reset_range(self.first, self.last, (min(desk.scored.model.until + 1, latest), latest))
        if change & (Change.WORKSPACE | Change.RECORDS) or not self._settings:
            case = desk.caseload.current
            self._reading.run(partial(kept_settings, desk.path, case.number if case else 0), self._offer)
        else:
            self._settings[:2] = desk.tuning.settings, desk.tuning.saved
            self._run()

    def _report(self, step: str, done: float) -> None:
        self.outcome.setText(f"{step}: {done:.0%}")

    def _offer(self, kept: list[tuple[str, Settings]]) -> None:
        tuning, named = self.desk.tuning, on_offer(self.desk, kept)
        self._settings = []
        for box in (self.before, self.after):
            box.clear()
            box.addItems([name for name, _ in named])
        other = next(at for at, (_, settings) in enumerate(named) if settings != tuning.settings)
        self.before.setCurrentIndex(other)
        self._settings = [settings for _, settings in named]
        self._run()

    def _run(self) -> None:
        if not self._settings:
            return
        chosen = [self._settings[box.currentIndex()] for box in (self.before, self.after)]
        path, inputs, progress = self.desk.path, self.desk.inputs, self._runner.progress
        first, last = self.first.seconds(), min(self.last.seconds(), self.desk.player.cursor.time)

        costs = self.desk.tuning.settings

        def work() -> Comparison:
            with Workspace.open(path) as workspace:
                before, after = (decide(score_inputs(workspace, inputs, each, progress)) for each in chosen)
            return compare(before, after, first, last, costs)

        self.outcome.setText("Comparing…")
        self._runner.run(work, self._show, self._refused)

    def _refused(self, error: Exception) -> None:
        self._clear(refusal_words(error))

    def _clear(self, why: str) -> None:
        self._runner.cancel()
        self.comparison = None
        for table in (self.totals, self.detectors, self.gained, self.lost):
            table.clear_rows()
        self._explain()
        self.outcome.setText(why)

    def _show(self, comparison: Comparison) -> None:
        self.comparison, before, after = comparison, comparison.before, comparison.after
        labels = after.counts.frauds + after.counts.genuine
        labelled = enough_for_figures(labels, after.counts.payments) and not self.desk.labels_hidden
        old, new = before.counts, after.counts
        totals = [_line("Alerts", old.alerts, new.alerts, 0)]
        if labelled:
            totals += [
                _line(f"Frauds caught, of {new.frauds:,}", old.true_positives, new.true_positives, 1),
                _line("False alarms", old.false_positives, new.false_positives, -1),
                *_money_lines(old.earnings, new.earnings),
            ]
        self.totals.show_list(totals)
        fit_rows(self.totals, len(totals))

        title, of, good = (
            ("False alarms", attrgetter("false_positives"), -1)
            if labelled
            else ("Alerts", attrgetter("alerts"), 0)
        )
        pairs = {
            each: (of(before.by_detector[each]), of(counts)) for each, counts in after.by_detector.items()
        }
        ranked = [
            _line(each.title, *pairs[each], good)
            for each in sorted(pairs, key=lambda d: -max(pairs[d]))
            if any(pairs[each])
        ]
        self._by_what.setText(f"{title} by detector")
        self.detectors.show_list(ranked)
        fit_rows(self.detectors, len(ranked))

        for place, (table, side) in enumerate(((self.gained, after), (self.lost, before))):
            table.show_fields(with_currency(_ALERTS, side.decisions.rows))
            table.show_rows(len(side.only), partial(self._alert_row, side), 0 if len(side.only) else None)
            self._lists.setTabText(place, f"{table.accessibleName()} ({len(side.only):,})")
        self._explain()
        self.outcome.setText(
            "Double-click an alert to open its card, and press Backspace to come back."
            + ("" if labelled else " Labels or verdicts in this range would add frauds caught and the net.")
        )

    def _explain(self) -> None:
        table = (self.gained, self.lost)[self._lists.currentIndex()]
        at = table.currentIndex().row()
        self.why.setPlainText(table.cells(at)[_WHY].text if at >= 0 else "")

    def _alert_row(self, side: Side, at: int) -> Row:
        rows, position, scope = side.decisions.rows, int(side.only.position[at]), Scope(side.only.scope[at])
        card, why = self.desk.card_name(int(rows.card[position])), reasons(side.decisions, position, scope)
        if scope is Scope.TRANSACTION:
            label = label_cell(
                rows[position : position + 1], self.desk.player.cursor.time, self.desk.labels_hidden
            )
            return card, when(rows, position), money(rows, position), label, reason_words(why)
        day = date_words(int(side.only.start[at]))
        return card, day if scope is Scope.DAY else f"Week of {day[4:]}", "", "", reason_words(why)

    def _look_at(self, which: str, index: QModelIndex) -> None:
        if self.comparison:
            side: Side = getattr(self.comparison, which)
            self.desk.navigation.open_payment(side.decisions.rows, side.only.position[index.row()])


def _money_lines(before: Earnings, after: Earnings) -> list[Row]:
    """The net and the three sums behind it, each with the sign of a change for the better."""
    unit = f", {after.currency}" if after.currency else ""
    names = {**SUMS, "net_if_blocked": "net if blocked"}
    return [
        _line(f"{capitalised(title)}{unit}", getattr(before, name), getattr(after, name), good)
        for (name, title), good in zip(names.items(), (1, -1, -1, 1), strict=True)
    ]


def _line(title: str, before: float, after: float, good: int) -> Row:
    """`good` is the sign of a change for the better, or 0."""
    change, colours = round(after - before), theme.colours()
    colour = "" if not change * good else colours.good if change * good > 0 else colours.alert
    return (
        title,
        f"{before:,.0f}",
        f"{after:,.0f}",
        Cell(f"{change:+,}".replace("-", "−") if change else "", colour),
    )
