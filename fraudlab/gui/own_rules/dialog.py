"""The analyst's rules, the form for one of them, and its trial. The window stays in reach beside it."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QDialogButtonBox, QMessageBox
from shiboken6 import isValid

from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.rulebook import RULES, Broken, Entry, free_name, from_data, with_rule, write_rules
from fraudlab.detectors.own.wording import sentence
from fraudlab.domain.errors import SettingError
from fraudlab.domain.fields import Role
from fraudlab.domain.parties import CARD
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.rule_checks import rule_problem
from fraudlab.gui.own_rules.board import STATE, state_cell
from fraudlab.gui.own_rules.form import RuleForm
from fraudlab.gui.own_rules.saved_rules import SavedRules
from fraudlab.gui.own_rules.trial_view import TrialView
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, framed, row, set_colour
from fraudlab.gui.widgets.cells import TableField
from fraudlab.gui.widgets.dialogs import Dialog, confirm, show_message
from fraudlab.gui.widgets.table import Table
from fraudlab.own_rules.scorecard import state_of
from fraudlab.own_rules.vocabulary import Vocabulary
from fraudlab.store.rule_values import with_shown_names
from fraudlab.store.text_gate import masked_texts
from fraudlab.store.workspace import Workspace

SWITCHED_OFF = " It is switched off, so it raises no alert."


class RulesDialog(Dialog):
    def __init__(self, window: Window, saved_rules: SavedRules) -> None:
        super().__init__(window, "Own rules")
        self._window, self._desk, self._saved_rules = window, window.desk, saved_rules
        self._listed: tuple[Entry, ...] = ()
        self._opened: Entry | None = None
        """The saved rule that the form began from."""
        self._draft: Rule | None = None
        """What the form says, if that is a whole rule."""
        self._offered: Rule | None = None
        """A rule that was put in the form. It can be had again, so leaving it unchanged loses nothing."""
        self._unsaved = False
        self._words = Vocabulary(self._desk.stored.rows, self._desk.names_hidden)
        self.rules = Table("Own rules", (TableField("Rule"), STATE))
        self.rules.empty_text = "No rule is saved yet."
        self.rules.chosen.connect(self._choose)
        self.form, self.says, self.trial = RuleForm(), Text(wrap=True), TrialView(self._desk)
        self.form.changed.connect(self._edited)
        self.delete = button("Delete", self._ask_to_delete)
        self.save = button("Save the rule", self._save, "Keeps it in the workspace at once.")
        self.buttons.addButton(self.save, QDialogButtonBox.ButtonRole.ActionRole)

        listing = framed(self.rules)
        listing.setFixedWidth(theme.px(200))
        left = column(
            listing, row(button("New", partial(self._leave, self._open)), self.delete), grow=listing
        )
        right = column(self.form, self.says, self.trial, spacing=10, grow=self.trial)
        self.lay_out(row(left, right, spacing=14, grow=right))
        self.save.setDefault(True)
        self.size_to(1120, 640)
        self._desk.changed.connect(self._hear)
        window.installEventFilter(self)
        self._open(next(iter(saved_rules.rules), None))
        self.form.name.setFocus()

    def begin_with(self, rule: Entry | None) -> None:
        """Opens a saved rule, or puts any other in the form as a new one. None starts from an example."""

        def begin() -> None:
            if not isinstance(rule, Rule) or rule in self._saved_rules.rules:
                self._open(rule)
            else:
                self._opened = None
                self.form.show_rule(
                    replace(rule, name=free_name(rule.name, self._saved_rules.rules)), self._words
                )
                self._edited()
                self._list()
                self._offered = self._draft

        self._leave(begin)

    def reject(self) -> None:
        self._leave(self._close)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The window, too, waits for an answer before it closes on an unsaved rule."""
        if event.type() != QEvent.Type.Close or not self._at_stake:
            return False
        event.ignore()
        self._leave(self._window.close)
        return True

    @property
    def _at_stake(self) -> bool:
        return self._unsaved and (self._draft is None or self._draft != self._offered)

    def _close(self) -> None:
        self.trial.stop()
        super().reject()

    def _hear(self, change: Change) -> None:
        if self._desk.ready and change & (Change.SETTINGS | Change.WORKSPACE | Change.SECRECY):
            self._words = Vocabulary(self._desk.stored.rows, self._desk.names_hidden)
            rules = self._saved_rules.rules
            if self._unsaved or self._opened in (None, *rules):
                self._list()
            else:
                self._open(next(iter(rules), None))

    def _list(self) -> None:
        rules = self._listed = self._saved_rules.rules
        place = rules.index(self._opened) if self._opened in rules else None
        settings, kept = self._desk.tuning.settings, self._words.rows.kept
        self.rules.show_rows(
            len(rules), lambda at: (rules[at].name, state_cell(state_of(rules[at], settings, kept))), place
        )
        self.delete.setEnabled(place is not None)

    def _choose(self, place: int) -> None:
        if (chosen := self._listed[place]) != self._opened:
            self._leave(partial(self._open, chosen))

    def _open(self, entry: Entry | None = None) -> None:
        """A new rule, or a broken one, starts from an example."""
        taken = {rule.name.casefold() for rule in self._saved_rules.rules}
        name = entry.name if entry else next(f"Rule {n}" for n in count(1) if f"rule {n}" not in taken)
        self._opened = entry
        self.form.show_rule(entry if isinstance(entry, Rule) else name, self._words)
        self._edited()
        self._unsaved = False
        if isinstance(entry, Broken):
            self._say(f"{sentence(entry, CHECKS)} Saving puts the rule above in its place.", amiss=True)
        self._list()

    def _edited(self) -> None:
        try:
            self._draft = self._read()
            if problem := rule_problem(self._draft, self._words.rows.kept):
                raise SettingError(problem)
            self._say(sentence(self._draft, CHECKS) + ("" if self._draft.on else SWITCHED_OFF))
        except SettingError as error:
            self._draft = None
            self._say(str(error), amiss=True)
        self._unsaved = self._draft is None or self._draft != self._opened
        self.save.setEnabled(self._unsaved and self._draft is not None)
        self.trial.show_rule(self._draft, self._opened.name if self._opened else "")

    def _read(self, register: bool = False) -> Rule:
        """The form's rule, with a name as shown in place of each card number or hashed value."""
        typed = write_rules([rule := self.form.read()])
        hashed = {
            column.key for column in self._words.rows.kept if column.role is Role.LINK or column.identifying
        }
        if masked_texts(typed) == typed and not any(
            each.field in {CARD, *hashed} for each in rule.conditions()
        ):
            return rule
        with Workspace.open(self._desk.path) as workspace:
            return from_data(
                json.loads(with_shown_names(workspace, {RULES.key: typed}, register)[RULES.key])[0]
            )

    def _say(self, text: str, amiss: bool = False) -> None:
        self.says.setText(text)
        set_colour(self.says, theme.colours().alert if amiss else theme.colours().text)

    def _save(self, then: Callable[[], object] | None = None) -> None:
        if self._draft is None:
            return
        try:
            rule = self._read(register=True)
            rules = with_rule(self._saved_rules.rules, self._opened, rule)
        except SettingError as error:
            self._say(str(error), amiss=True)
            return

        def saved() -> None:
            self._desk.said.emit(f'"{rule.name}" is saved, and switched {"on" if rule.on else "off"}.')
            if isValid(self):
                self._opened = rule
                self._edited()
                self._list()
                if then:
                    then()

        self._saved_rules.store(rules, saved)

    def _leave(self, then: Callable[[], object]) -> None:
        """Goes on once the form holds nothing that would be lost."""
        if not self._at_stake:
            then()
            return

        def discard() -> None:
            self._unsaved = False
            then()

        box = show_message(
            self, "Own rules", "The rule in the form is not saved.", QMessageBox.StandardButton.Cancel
        )
        box.addButton("Discard it", QMessageBox.ButtonRole.DestructiveRole).clicked.connect(discard)
        if self._draft:
            box.addButton("Save it", QMessageBox.ButtonRole.AcceptRole).clicked.connect(
                lambda: self._save(then)
            )
        box.finished.connect(self._list)

    def _ask_to_delete(self) -> None:
        doomed = self._opened

        def delete() -> None:
            self._unsaved = False
            self._saved_rules.store([rule for rule in self._saved_rules.rules if rule != doomed])

        if doomed:
            text = (
                f'Delete "{doomed.name}"? Its untouched cases are withdrawn. Switching it off would keep it.'
            )
            confirm(self, "Delete a rule", text, "Delete", delete)
