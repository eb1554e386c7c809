"""The panel that suggests rules, from the labels of a range or from the payments in hand."""

from collections.abc import Callable
from enum import Enum

import numpy as np

from fraudlab.domain.clock import end_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.transactions import Array
from fraudlab.gui.evaluation.working import Working
from fraudlab.gui.own_rules.benches import bench_maker
from fraudlab.gui.own_rules.board import Board, Listed
from fraudlab.gui.own_rules.saved_rules import SavedRules
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, boxed, button, choice_box, row
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.own_rules.suggesting import Suggestions, from_labels, from_selection
from fraudlab.own_rules.wording import net_words, outcome_words

INVITATION = "Suggest looks for a few short rules, and tries them on later days that the search did not see."


class Aim(Enum):
    ALL = "all labelled fraud"
    MISSED = "fraud that today's alerts miss"
    SELECTED = "the selected payments, or the open case"


class SuggestedPanel(Board):
    follows = Change.SETTINGS | Change.DECISIONS | Change.SECRECY | Change.CURSOR

    def __init__(self, desk: Desk, saved_rules: SavedRules) -> None:
        super().__init__(desk, saved_rules, "Suggested rules")
        self._found: Suggestions | None = None
        self._cursor = desk.stored_cursor
        self.aim = choice_box("What the rules should catch", {aim.value: aim for aim in Aim}, self._suit_aim)
        self.first, self.last = DateBox("First day to search", 0), DateBox("Last day to search", 0)
        self._range = boxed(row(Text("from"), self.first, Text("to"), self.last))
        self.note, self.working = Text(wrap=True, faint=True), Working(self._runner, "Cancel")
        go = button("Suggest", self.suggest)
        controls = [Text("Rules to catch"), self.aim, self._range, go, self.working, None]
        self.lay_out(controls, [self.open, self.add], self.note)

    def refresh(self, change: Change) -> None:
        desk = self.desk
        if Change.WORKSPACE in change:
            first, last = desk.stored.rows.usual_span
            self.first.set_seconds(first)
            self.last.set_seconds(min(max(desk.scored.model.learned_until, first), last))
            fraud = desk.labels(desk.stored.rows) == 1
            if not (fraud & (desk.stored.rows.time <= desk.scored.model.learned_until)).any():
                self.last.set_seconds(last)
        # What was found may rest on labels that are now hidden, or on payments that have not arrived yet.
        if change & (Change.WORKSPACE | Change.SECRECY) or desk.stored_cursor.arrived < self._cursor.arrived:
            self._runner.cancel()
            self._show(None)
        elif change & (Change.SETTINGS | Change.DECISIONS) and not self._runner.busy:
            self._show(self._found)

    def suggest(self) -> None:
        aim, start, end = self.aim.currentData(), self.first.seconds(), end_of_day(self.last.seconds())
        if aim is Aim.SELECTED:
            self.suggest_for(payments_in_hand(self.desk))
        elif self.desk.labels_hidden:
            self._refused(FraudLabError("The labels are hidden, so no rule can be learned from them."))
        else:
            bench, progress = bench_maker(self.desk, True), self._runner.progress
            self._seek(lambda: from_labels(bench(), start, end, missed=aim is Aim.MISSED, progress=progress))

    def suggest_for(self, positions: Array) -> None:
        """Seeks rules that catch the payments at these positions among the stored rows."""
        self.aim.setCurrentText(Aim.SELECTED.value)
        bench, progress = bench_maker(self.desk, True), self._runner.progress
        self._seek(lambda: from_selection(bench(), positions, progress=progress))

    def _seek(self, work: Callable[[], Suggestions]) -> None:
        self._show(None)
        self._cursor = self.desk.stored_cursor
        self.working.start()
        self._runner.run(work, self._show, self._refused)

    def _refused(self, error: Exception) -> None:
        self._show(None)
        self.table.empty_text = refusal_words(error)

    def _show(self, found: Suggestions | None) -> None:
        self._found = found
        self.working.hide()
        self.table.empty_text = "No rule was found." if found else INVITATION
        if found is None:
            self.note.hide()
            self.show_rules(None, ())
            return
        later = found.later.span is not None
        together = f"Together: {outcome_words(found.later, found.together)}. {net_words(found.together)}"
        self.note.setText(
            " ".join(found.notes) + (f"\n{together}" if len(found.rules) > 1 and found.later.labelled else "")
        )
        self.note.show()
        listed = [
            Listed(each.rule, each.later if later else each.searched, each.origin) for each in found.rules
        ]
        self.show_rules(found.later if later else found.searched, listed)

    def _suit_aim(self) -> None:
        self._range.setVisible(self.aim.currentData() is not Aim.SELECTED)


def payments_in_hand(desk: Desk) -> Array:
    """The positions of the payments that the user has selected in a case, or else of the case's alerted ones."""
    caseload = desk.caseload
    if caseload.chosen:
        return np.flatnonzero(np.isin(desk.stored.rows.row, caseload.chosen))
    if case := caseload.current:
        alerted = case.payments[desk.stored.decision[case.payments] > 0]
        return alerted if len(alerted) else case.payments
    return np.zeros(0, int)
