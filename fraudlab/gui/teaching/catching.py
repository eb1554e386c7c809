"""The dialog that answers "What would have caught this?" for the selected payment or its case."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from fraudlab.domain.clock import days_words
from fraudlab.domain.labels import enough_for_figures
from fraudlab.domain.settings import Needs, Setting
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.cards.page import case_in_view
from fraudlab.gui.evaluation.setting_controls import decimals_of
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.teaching.scoreboard_view import Scoreboard
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, choice_box, column, framed, row
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import money_in_full, when
from fraudlab.teaching.catching import Catch, Catches, catches
from fraudlab.teaching.injection import injected

FIELDS = (
    TableField("Check", 116),
    TableField(
        "What it takes", help="The threshold nearest to the present one at which the check raises the alert"
    ),
    TableField(
        "Saves",
        88,
        True,
        "What stopping the card at that alert would have kept. A day or week is judged too late.",
    ),
    TableField("More alerts", 86, True, "On all cards"),
    TableField("Of them false", 96, True, "The change in false alarms, on all cards"),
    TableField("Net", 84, True, "The change in what blocking every alert would earn, on all cards"),
)
_LABELLED_FIELDS = 2


class CatchDialog(Dialog):
    """It stays open beside the sliders. Each trial starts from the settings that it was opened with."""

    def __init__(self, parent: QWidget, desk: Desk, payment: int) -> None:
        super().__init__(parent, "What would have caught this?")
        subjects = _subjects(desk, payment)
        desk.player.pause()
        self._desk, self._runner, self._choice = desk, Runner(self), desk.tuning.choice
        self._state = desk.decisions, desk.timeline, desk.player.cursor
        self._subjects = list(subjects.values())
        self.found: Catches | None = None
        self.subject = choice_box("What to catch", dict.fromkeys(subjects), self._ask)
        self.lead, self.note = Text(bold=True, wrap=True), Text(faint=True, wrap=True)
        self.table, self.scoreboard = Table("Thresholds that would have caught it", FIELDS), Scoreboard()
        self.table.activated.connect(self._try)
        self.trial = button("Try it", self._try, "Moves the slider and ticks the check. Nothing is saved.")
        back = button(
            "Put back", partial(desk.tuning.use, self._choice), "The settings from before any trial"
        )
        table, race = framed(self.table), Text("Who noticed first, under the present thresholds", bold=True)
        top = row(self.subject, None, back, self.trial)
        self.lay_out(column(top, self.lead, table, self.note, race, self.scoreboard, spacing=6, grow=table))
        self.trial.setEnabled(False)
        self.size_to(760, 560)
        desk.changed.connect(self._hear)
        self._ask()

    def done(self, result: int) -> None:
        self._runner.cancel()
        super().done(result)

    def _hear(self, change: Change) -> None:
        if change & (Change.WORKSPACE | Change.SECRECY):
            self.reject()

    def _ask(self) -> None:
        payments = self._subjects[self.subject.currentIndex()]
        self.lead.setText("Trying each check…")
        work = partial(catches, *self._state, payments, not self._desk.labels_hidden, self._runner.progress)
        self._runner.run(work, partial(self._show, payments))

    def _show(self, payments: Array, found: Catches) -> None:
        self.found, effects, decisions = found, found.effects, self._state[0]
        labelled = enough_for_figures(effects.labelled, effects.counted) and not self._desk.labels_hidden
        self.table.show_fields(FIELDS if labelled else FIELDS[:-_LABELLED_FIELDS])
        lines = [self._line(found, each)[: len(self.table.fields)] for each in found.catches]
        self.table.show_list(lines, 0 if lines else None)
        self.table.empty_text = "No check would have flagged it, at any threshold."
        self.table.setFocus()
        self.trial.setEnabled(bool(lines) and not self._desk.tuning.fixed)
        self.lead.setText(f"{found.at_stake:,.2f} was at stake. {_best_words(found)}")
        notes = [f"Alerts are counted on all cards, {days_words(*effects.span)}."]
        notes += ["With ≈, the figures are a preview."] if any(map(_is_preview, found.catches)) else []
        if found.out_of_reach:
            notes.append(
                f"No threshold is enough for {listed_in_words([c.title for c in found.out_of_reach])}."
            )
        if not decisions.scored.live[payments].any():
            notes.append("Training saw this, so it raises no alert until you train through an earlier date.")
        self.note.setText(" ".join(notes))
        self.scoreboard.show_placings(found.placings, int(decisions.rows.time[payments].min()))

    def _line(self, found: Catches, catch: Catch) -> Row:
        setting, now, then = catch.check.threshold, found.effects.alerts, catch.alerts
        if not catch.changes:
            return (
                catch.check.title,
                Cell("Raises the alert already", theme.colours().good),
                f"{catch.saved:,.2f}",
                "",
                "",
                "",
            )
        takes, about = "Tick it", "≈ " if _is_preview(catch) else ""
        if setting and setting.key in catch.changes:
            values = self._state[0].settings[setting.key], catch.changes[setting.key]
            takes = "Move it from {} to {}".format(*(_value_words(setting, value) for value in values))
        elif setting:
            takes = f"Tick it, at its present {_value_words(setting, self._state[0].settings[setting.key])}"
        net = then.earnings.words(then.earnings.net_if_blocked - now.earnings.net_if_blocked, "+,.0f")
        more = then.count - now.count, then.false_alarms - now.false_alarms
        return (
            catch.check.title,
            takes,
            f"{catch.saved:,.2f}",
            *(f"{about}{each:+,}" for each in more),
            about + net,
        )

    def _try(self) -> None:
        if self.found and (place := self.table.currentIndex().row()) >= 0:
            catch, tuning = self.found.catches[place], self._desk.tuning
            tuning.use(self._choice)
            tuning.change(catch.changes)
            self._desk.said.emit(f"Trying {catch.check.title}. Nothing is saved.")


def ask(window: QWidget, desk: Desk) -> None:
    for earlier in window.findChildren(CatchDialog):
        earlier.reject()
    if desk.selection.payment is None:
        desk.said.emit("There is no payment in this week. Select one, and ask again.")
    else:
        CatchDialog(window, desk, desk.selection.payment).show()


def _subjects(desk: Desk, at: int) -> dict[str, Array]:
    """What can be asked about, as positions among the rows on show."""
    view, rows = desk.view, desk.rows
    subjects = {
        f"The payment of {money_in_full(view.rows, at)}, {when(view.rows, at)}": np.array([view.offset + at])
    }
    if view.rows.row[at] < 0:
        return subjects | {"The injected fraud": view.offset + np.flatnonzero(injected(view.rows))}
    if (case := case_in_view(desk)) and len(case.covered):
        numbers = case.queue.decisions.rows.row[case.covered]
        whole = {f"The case: {counted(len(numbers), 'payment')}": np.flatnonzero(np.isin(rows.row, numbers))}
        return whole | subjects if view.rows.row[at] in numbers else subjects | whole
    return subjects


def _is_preview(catch: Catch) -> bool:
    setting = catch.check.threshold
    return bool(setting and setting.key in catch.changes and setting.needs > Needs.DECIDE)


def _value_words(setting: Setting, value: float) -> str:
    return f"{value * setting.shown_times:,.{decimals_of(setting)}f}{setting.unit if len(setting.unit) == 1 else ''}"


def _best_words(found: Catches) -> str:
    if already := [each.check.title for each in found.catches if not each.changes]:
        return f"It is caught by {listed_in_words(already)}."
    if not found.catches:
        return ""
    more = found.catches[0].alerts.count - found.effects.alerts.count
    return (
        f"The cheapest way to catch it is {found.catches[0].check.title}, with {counted(more, 'more alert')}."
    )
