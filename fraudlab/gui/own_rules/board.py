"""What the three panels of rules share: a table of rules with their figures, over the chosen rule's hits."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.rulebook import Entry, saved_twin
from fraudlab.detectors.own.wording import sentence
from fraudlab.engine.registry import CHECKS
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.evaluation.effect_words import rate_words
from fraudlab.gui.own_rules.saved_rules import SavedRules
from fraudlab.gui.own_rules.trial_view import Hits
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Item, Text, button, column, framed, row
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.table import Table, fit_rows
from fraudlab.own_rules.saving import with_added
from fraudlab.own_rules.scorecard import state_of
from fraudlab.own_rules.trial import Bench, Trial

STATE = TableField(
    "State", 62, help="A muted rule raises no alert, since its check is not ticked under Thresholds."
)
_FIGURES = (
    TableField("Hits", 60, True, "How many transactions it would have hit"),
    TableField("A day", 54, True, "Hits a day"),
    TableField("Money", 104, True, "The amounts of its hits, added up"),
    TableField("Only it", 60, True, "The hits that no other rule or check alerts on"),
)
_BY_LABELS = (
    TableField("Frauds", 60, True, "The hits that are labelled as fraud"),
    TableField("False alarms", 92, True, "The hits that are genuine"),
    TableField("Precision", 74, True, "The share of fraud among the hits that have a label"),
    TableField("Net", 104, True, "What blocking its hits earns: fraud and fees saved, less the margin lost"),
)
LEAST_ROWS, MOST_ROWS = 3, 8


class Listed(NamedTuple):
    rule: Entry
    trial: Trial | None
    remark: str = ""
    warning: str = ""
    """A word or two beside its name."""


class Board(Panel):
    follows: ClassVar[Change] = Change.DECISIONS | Change.CURSOR | Change.RECORDS | Change.SECRECY
    pace = 1000

    def __init__(self, desk: Desk, saved_rules: SavedRules, name: str) -> None:
        super().__init__(desk)
        self._saved_rules, self._runner = saved_rules, Runner(self)
        self._listed: Sequence[Listed] = ()
        self._bench: Bench | None = None
        self.chosen: Listed | None = None
        self.table, self.says, self.hits = (
            Table(name, ()),
            Text(wrap=True),
            Hits(desk),
        )
        self.says.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.table.chosen.connect(self._choose)
        self.table.doubleClicked.connect(self._open)
        self.open = button("Open in the form…", self._open, "Change it, and see its hits change.")
        self.add = button("Switch it on", self._add, "Saves it among your own rules, switched on.")

    def lay_out(
        self, controls: Sequence[Item], actions: Sequence[QWidget], note: QWidget | None = None
    ) -> None:
        sentence_row = row(self.says, *actions, grow=self.says)
        for action in actions:
            sentence_row.setAlignment(action, Qt.AlignmentFlag.AlignTop)
        above: list[Item] = [row(*controls), *([note] if note else []), framed(self.table), sentence_row]
        self.setLayout(column(*above, self.hits, margin=8, spacing=8, grow=self.hits))
        self.show_rules(None, ())

    def show_rules(self, bench: Bench | None, listed: Sequence[Listed]) -> None:
        """The rule that was chosen stays so."""
        names, name = [each.rule.name for each in listed], self.chosen.rule.name if self.chosen else ""
        self._bench, self._listed = bench, listed
        by_labels = _BY_LABELS if bench and bench.labelled else ()
        self.table.show_fields((STATE, TableField("Rule"), *_FIGURES, *by_labels))
        rows = [self._row(bench, each) for each in listed] if bench else []
        place = names.index(name) if name in names else 0
        self.table.show_list(rows, place if rows else None)
        fit_rows(self.table, min(max(len(rows), LEAST_ROWS), MOST_ROWS))
        self._choose(place)

    def _row(self, bench: Bench, listed: Listed) -> Row:
        rule, trial = listed.rule, listed.trial
        saved = rule if rule in self._saved_rules.rules else self._twin(rule)
        state = state_cell(state_of(saved, self.desk.tuning.settings, bench.rows.kept) if saved else "off")
        figures = [""] * (len(_FIGURES) + len(_BY_LABELS))
        if trial:
            caught, added = trial.caught, trial.added
            known = caught.frauds + caught.false_alarms
            figures = [
                f"{caught.hits:,}",
                rate_words(caught.hits / bench.days),
                f"{caught.money:,.0f}",
                *(f"{count:,}" for count in (added.hits, caught.frauds, caught.false_alarms)),
                f"{caught.precision:.0%}" if known else "–",
                caught.earnings.words(caught.earnings.net_if_blocked) if known else "–",
            ]
        name = (
            Cell(f"{rule.name}  ({listed.warning})", theme.colours().warning) if listed.warning else rule.name
        )
        return state, name, *figures[: None if bench.labelled else len(_FIGURES)]

    def _twin(self, rule: Entry) -> Rule | None:
        return saved_twin(rule, self._saved_rules.rules) if isinstance(rule, Rule) else None

    def _choose(self, place: int) -> None:
        chosen = self.chosen = self._listed[place] if self._listed else None
        self.says.setText(f"{sentence(chosen.rule, CHECKS)}\n{chosen.remark}".strip() if chosen else "")
        self.open.setEnabled(chosen is not None)
        twin = self._twin(chosen.rule) if chosen else None
        self.add.setEnabled(chosen is not None and not (twin and twin.on))
        if chosen and chosen.trial and self._bench:
            self.hits.show_trial(self._bench, chosen.trial)
        else:
            self.hits.clear("The chosen rule's hits are listed here.")

    def _open(self) -> None:
        if self.chosen:
            self.desk.rule_wanted.emit(self.chosen.rule)

    def _add(self) -> None:
        if self.chosen and isinstance(rule := self.chosen.rule, Rule):
            said = f'"{rule.name}" is saved among your own rules, and switched on.'
            self._saved_rules.store(
                with_added(self._saved_rules.rules, [rule]), lambda: self.desk.said.emit(said)
            )


def state_cell(state: str) -> Cell:
    colours = theme.colours()
    colour = {"broken": colours.alert, "muted": colours.warning, "off": colours.faint}.get(state, "")
    return Cell(state, colour, state != "off")
