"""One rule, laid out as its sentence."""

from itertools import pairwise

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QMenu, QPushButton, QScrollArea, QWidget

from fraudlab.detectors.own.rule import DECISIONS, LONGEST_NAME, ROW_KINDS, Condition, Recent, Rule
from fraudlab.detectors.own.wording import one_row
from fraudlab.domain.card_numbers import scrub
from fraudlab.gui.own_rules.clauses import SMALL, Clause, ConditionClause, RecentClause
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, boxed, button, choice_box, column, describe, row, text_box
from fraudlab.own_rules.vocabulary import Vocabulary

BURST = Recent("count", 3, 60, "minutes")
BURST_BY_DATES = Recent("count", 3, 24, "hours")
"""For a file with no times of day, on which a look back of under a day abstains."""
LEAST_HEIGHT, MOST_HEIGHT = 60, 230
"""The height of the clauses in view, in pixels. Beyond the most, they scroll."""


class RuleForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.conditions: list[ConditionClause] = []
        self.recents: list[RecentClause] = []
        self.choices: list[Clause] = []
        """The clauses of which any one must hold."""
        self._words: Vocabulary
        self.name, self.on = text_box("The rule's name"), QCheckBox("Switched on")
        self.name.setMaxLength(LONGEST_NAME)
        self.decision = choice_box("Decision", {word.capitalize(): word for word in DECISIONS})
        self.judges = choice_box(
            "What it judges", {one_row(kind): kind for kind in ROW_KINDS}, self._rearranged
        )
        describe(
            self.judges, "What it judges", "An attempt is a payment, whether it went through or was declined."
        )
        for signal in (self.name.textChanged, self.on.toggled, self.decision.currentIndexChanged):
            signal.connect(self.changed)
        self._any = Text("and any of these")
        self._lines, self._scroller = column(self._any, None), QScrollArea(widgetResizable=True)
        self._scroller.setWidget(boxed(self._lines))
        self._scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.add_choice = QPushButton("Add to “any of”", autoDefault=False)
        describe(self.add_choice, "Add to any of", "For conditions and counts of which one is enough.")
        self.add_choice.setMenu(menu := QMenu(self.add_choice))
        menu.addAction("A condition", lambda: self._added(SMALL, choice=True))
        menu.addAction("A count or sum", lambda: self._added(self.burst, choice=True))
        self._adding = (
            button("Add a condition", lambda: self._added(SMALL)),
            button(
                "Add a count or sum",
                lambda: self._added(self.burst),
                "Of a card's or another party's recent payments",
            ),
            self.add_choice,
        )
        self.setLayout(
            column(
                row(Text("Name"), self.name, self.on, spacing=8),
                row(self.decision, self.judges, None),
                self._scroller,
                row(*self._adding, None),
                spacing=6,
            )
        )

    @property
    def burst(self) -> Recent:
        """What a new count starts as."""
        return BURST if self._words.rows.timed.any() else BURST_BY_DATES

    def show_rule(self, rule: Rule | str, words: Vocabulary) -> None:
        """A name alone gives an example to start from."""
        self._words = words
        rule = Rule(rule, when=(SMALL,), recent=(self.burst,)) if isinstance(rule, str) else rule
        self.blockSignals(True)
        for clause in self._clauses():
            self._remove(clause)
        self.name.setText(rule.name)
        self.on.setChecked(rule.on)
        self.decision.setCurrentIndex(DECISIONS.index(rule.decision))
        self.judges.setCurrentIndex(ROW_KINDS.index(rule.judges))
        for each in rule.required:
            self._add(each)
        for each in rule.any_of:
            self._add(each, choice=True)
        self.blockSignals(False)

    def read(self) -> Rule:
        """Raises a `SettingError` that says what is amiss."""
        return Rule(
            scrub(" ".join(self.name.text().split())),
            self.on.isChecked(),
            self.decision.currentData(),
            tuple(each.read() for each in self.conditions),
            tuple(each.read() for each in self.recents),
            tuple(each.read() for each in self.choices),
            self.judges.currentData(),
        )

    def _clauses(self) -> list[Clause]:
        return [*self.conditions, *self.recents, *self.choices]

    def _added(self, part: Condition | Recent, choice: bool = False) -> None:
        clause = self._add(part, choice)
        clause.boxes[0].setFocus()
        self._scroller.ensureWidgetVisible(clause)

    def _add(self, part: Condition | Recent, choice: bool = False) -> Clause:
        clause: Clause
        if isinstance(part, Condition):
            clause = condition = ConditionClause(part, self._words)
            self.conditions += [] if choice else [condition]
        else:
            clause = count = RecentClause(part, self._words)
            self.recents += [] if choice else [count]
        self.choices += [clause] if choice else []
        self._lines.insertWidget(self._clauses().index(clause) + choice, clause)
        clause.show()
        clause.changed.connect(self.changed)
        clause.reshaped.connect(self._rearranged)
        clause.removed.connect(lambda: self._remove(clause))
        self._rearranged()
        return clause

    def _remove(self, clause: Clause) -> None:
        self.conditions = [each for each in self.conditions if each is not clause]
        self.recents = [each for each in self.recents if each is not clause]
        self.choices = [each for each in self.choices if each is not clause]
        self._lines.removeWidget(clause)
        clause.hide()
        clause.deleteLater()
        self._rearranged()

    def _rearranged(self) -> None:
        clauses, required = self._clauses(), [*self.conditions, *self.recents]
        for place, clause in enumerate(required):
            clause.joint.setText("and" if place else "when")
        for place, clause in enumerate(self.choices):
            clause.joint.setText("   or" if place else "")
        self._any.setText(f"{'and' if required else 'when'} any of these holds:")
        self._any.setVisible(bool(self.choices))
        plain_choice = bool(self.choices) and all(isinstance(each, ConditionClause) for each in self.choices)
        for clause in clauses:
            if isinstance(clause, RecentClause):
                clause.suit_rule(self.judges.currentData(), bool(self.conditions) or plain_choice)
        for first, second in pairwise(
            [self.judges, *(b for each in clauses for b in each.boxes), *self._adding]
        ):
            self.setTabOrder(first, second)
        shown = [*clauses, *([self._any] if self.choices else [])]
        height = sum(each.sizeHint().height() + self._lines.spacing() for each in shown)
        self._scroller.setFixedHeight(min(max(height, theme.px(LEAST_HEIGHT)), theme.px(MOST_HEIGHT)))
        self.changed.emit()
