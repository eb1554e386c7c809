"""One rule, laid out as its sentence."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QScrollArea, QWidget

from fraudlab.detectors.own.rule import DECISIONS, LONGEST_NAME, Condition, Recent, Rule
from fraudlab.domain.card_numbers import scrub
from fraudlab.gui.own_rules.clauses import Clause, ConditionClause, RecentClause
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, choice_box, column, row, text_box

SMALL = Condition("amount", "is under", (5,))
BURST = Recent("count", 3, 60, "minutes")
BURST_BY_DATES = Recent("count", 3, 24, "hours")
"""For a file with no times of day, on which a look back of under a day abstains."""
MOST_LINES_IN_VIEW = 6


class RuleForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.conditions: list[ConditionClause] = []
        self.recents: list[RecentClause] = []
        self.names: Mapping[str, Sequence[str]] = {}
        """To suggest as the user types."""
        self.burst = BURST
        """What a new count starts as."""
        self.name, self.on = text_box("The rule's name"), QCheckBox("Switched on")
        self.name.setMaxLength(LONGEST_NAME)
        self.decision = choice_box("Decision", {word.capitalize(): word for word in DECISIONS})
        for signal in (self.name.textChanged, self.on.toggled, self.decision.currentIndexChanged):
            signal.connect(self.changed)
        self._lines, lines, self._scroller = column(None), QWidget(), QScrollArea(widgetResizable=True)
        lines.setLayout(self._lines)
        self._scroller.setWidget(lines)
        self._adding = (
            button("Add a condition", lambda: self._added(ConditionClause(SMALL, self.names))),
            button(
                "Add a count or sum",
                lambda: self._added(RecentClause(self.burst)),
                "Of the card's recent payments",
            ),
        )
        self.setLayout(
            column(
                row(Text("Name"), self.name, self.on, spacing=8),
                row(self.decision, Text("a payment"), None),
                self._scroller,
                row(*self._adding, None),
                spacing=6,
            )
        )

    def show_rule(self, rule: Rule) -> None:
        self.blockSignals(True)
        self.name.setText(rule.name)
        self.on.setChecked(rule.on)
        self.decision.setCurrentIndex(DECISIONS.index(rule.decision))
        for clause in self._clauses():
            self._remove(clause)
        for clause in (
            *(ConditionClause(each, self.names) for each in rule.when),
            *map(RecentClause, rule.recent),
        ):
            self._add(clause)
        self.blockSignals(False)

    def read(self) -> Rule:
        """Raises a `SettingError` that says what is amiss."""
        when, recent = (
            tuple(each.read() for each in self.conditions),
            tuple(each.read() for each in self.recents),
        )
        name = scrub(" ".join(self.name.text().split()))
        return Rule(name, self.on.isChecked(), self.decision.currentData(), when, recent)

    def _clauses(self) -> list[Clause]:
        return [*self.conditions, *self.recents]

    def _added(self, clause: Clause) -> None:
        self._add(clause)
        (clause.field if isinstance(clause, ConditionClause) else self.recents[-1].over).setFocus()

    def _add(self, clause: Clause) -> None:
        if isinstance(clause, ConditionClause):
            self.conditions.append(clause)
        elif isinstance(clause, RecentClause):
            self.recents.append(clause)
        self._lines.insertWidget(self._clauses().index(clause), clause)
        clause.show()
        clause.changed.connect(self.changed)
        clause.removed.connect(lambda: self._remove(clause))
        self._rearranged()

    def _remove(self, clause: Clause) -> None:
        self.conditions = [each for each in self.conditions if each is not clause]
        self.recents = [each for each in self.recents if each is not clause]
        self._lines.removeWidget(clause)
        clause.hide()
        clause.deleteLater()
        self._rearranged()

    def _rearranged(self) -> None:
        clauses = self._clauses()
        order: list[QWidget] = [self.decision]
        for place, clause in enumerate(clauses):
            clause.joint.setText("and" if place else "when")
            order += clause.boxes
        for each in self.recents:
            each.matching.setVisible(bool(self.conditions))
        for first, second in pairwise([*order, *self._adding]):
            self.setTabOrder(first, second)
        line = (
            max((each.sizeHint().height() for each in clauses), default=theme.px(24)) + self._lines.spacing()
        )
        self._scroller.setFixedHeight(line * min(max(len(clauses), 2), MOST_LINES_IN_VIEW))
        self.changed.emit()
