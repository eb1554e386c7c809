"""The lines of a rule's sentence, each a row of boxes."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QMenu, QPushButton, QToolButton, QWidget

from fraudlab.detectors.own.fields import BETWEEN, Kind, RuleField, field_of
from fraudlab.detectors.own.rule import COUNT, LIMITS, PAYMENTS, ROW_KINDS, TOTAL, UNITS, Condition, Recent
from fraudlab.detectors.own.wording import plain_number, row_noun
from fraudlab.domain.errors import SettingError
from fraudlab.domain.parties import party_noun
from fraudlab.domain.words import listed_in_words, plural
from fraudlab.gui.own_rules.numbers import Dragger, number_in
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Item, Text, button, choice_box, column, describe, literal, row
from fraudlab.own_rules.round_numbers import ROUND, SIGNED, WHOLE
from fraudlab.own_rules.vocabulary import Vocabulary

SEPARATOR = ";"
SMALL = Condition("amount", "is under", (5,))
JOINT_WIDTH = 46
_WIDEST_CHOICE = 200


class Clause(QWidget):
    changed = Signal()
    removed = Signal()
    reshaped = Signal()
    """It has more or fewer boxes than before."""

    def __init__(self) -> None:
        super().__init__()
        self.joint = Text("and")
        self.joint.setFixedWidth(theme.px(JOINT_WIDTH))
        self._remove = QToolButton(autoRaise=True)
        self._remove.setText("×")
        describe(self._remove, "Remove this condition")
        self._remove.clicked.connect(self.removed)
        self._items: list[Item] = []

    @property
    def boxes(self) -> list[QWidget]:
        """Those that Tab visits, in order."""
        kinds = QComboBox | QLineEdit | QPushButton | QToolButton
        return [each for each in self._items if isinstance(each, kinds)]

    def read(self) -> Condition | Recent:
        raise NotImplementedError

    def _choice(self, name: str, choices: Mapping[str, object], chosen: object) -> QComboBox:
        box = choice_box(name, choices)
        box.setMaximumWidth(theme.px(_WIDEST_CHOICE))
        box.setCurrentIndex(box.findData(chosen))
        box.currentIndexChanged.connect(self.changed)
        return box

    def _typed(self, name: str, text: str, width: int) -> QLineEdit:
        box = QLineEdit(text)
        describe(box, name)
        box.textChanged.connect(self.changed)
        box.setFixedWidth(theme.px(width))
        return box


class ConditionClause(Clause):
    """the amount, is under, 2"""

    def __init__(self, condition: Condition, words: Vocabulary) -> None:
        super().__init__()
        self._words, self._suggestions = words, QStringListModel(self)
        self._fields: dict[str, RuleField] = {}
        self.field, self.test = self._choice("Field", {}, None), self._choice("Test", {}, None)
        self._offer_fields(condition)
        self.test.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.value, self.upper = self._typed("Value", "", 80), self._typed("Up to", "", 80)
        self.dragger = Dragger(self.value, ROUND)
        self._second = Text("and"), self.upper, Dragger(self.upper, ROUND)
        completer = QCompleter(self._suggestions, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.value.setCompleter(completer)
        self._items = [self.field, self.test, self.value, self.dragger, *self._second, None, self._remove]
        self.setLayout(row(self.joint, *self._items, spacing=4))
        self.field.currentIndexChanged.connect(self._suit_field)
        self.test.currentIndexChanged.connect(self._suit_test)
        self._suit_field()
        self.test.setCurrentText(condition.test)
        texts = [each if isinstance(each, str) else plain_number(each) for each in condition.values]
        if condition.test == BETWEEN:
            self.upper.setText(texts.pop())
        self.value.setText(f"{SEPARATOR} ".join(texts))
        self.value.setCursorPosition(0)
        self._given = self.value.text(), condition.values

    def read(self) -> Condition:
        key, test = self.field.currentData(), self.test.currentText()
        kind, values = self._fields[key].kind, list[float | str]()
        if kind is Kind.NUMBER:
            values += map(number_in, (self.value, self.upper)[: 1 + (test == BETWEEN)])
        elif kind is not Kind.YES_OR_NO:
            values += filter(None, (part.strip() for part in self.value.text().split(SEPARATOR)))
            # A text that came with the rule may hold the separator itself.
            if self.value.text() == self._given[0] and all(isinstance(each, str) for each in self._given[1]):
                values = list(self._given[1])
        return Condition(key, test, tuple(values))

    def _offer_fields(self, condition: Condition) -> None:
        """The condition's own field is among them, even if the workspace has lost that column."""
        groups, own = self._words.groups, field_of(condition.field, condition.test)
        holder = next((group for group in groups if condition.field in group), groups[1])
        if condition.field not in holder or holder[condition.field].kind is not own.kind:
            holder[condition.field] = own
        for group in filter(None, groups):
            if self._fields:
                self.field.insertSeparator(self.field.count())
            self._fields |= group
            for key, field in group.items():
                self.field.addItem(field.title, key)
        self.field.setMaxVisibleItems(24)
        self.field.setCurrentIndex(self.field.findData(condition.field))

    def _suit_field(self) -> None:
        key = self.field.currentData()
        field = self._fields[key]
        worded = field.kind in (Kind.TEXT, Kind.LISTS)
        self.test.clear()
        self.test.addItems(field.tests)
        self.value.clear()
        self.value.setVisible(field.kind is not Kind.YES_OR_NO)
        self.value.setFixedWidth(theme.px(320 if worded else 80))
        hint = "0 to 23" if key == "hour" else ("0 to 100" if field.signal else "")
        several = f"{SEPARATOR} ".join(field.choices) or f"one, or several with {SEPARATOR} between"
        self.value.setPlaceholderText(several if worded else hint)
        self._suggestions.setStringList(list(self._words.texts(key)) if worded else [])
        self.dragger.setVisible(field.kind is Kind.NUMBER)
        for dragger in (self.dragger, self._second[2]):
            dragger.step_through(_steps(key, field))

    def _suit_test(self) -> None:
        for part in self._second:
            part.setVisible(self.test.currentText() == BETWEEN)


class RecentClause(Clause):
    """the card, has, more than, 3, payments, in, 10, minutes; and below that, which payments count"""

    def __init__(self, recent: Recent, words: Vocabulary) -> None:
        super().__init__()
        self._words, self._judged = words, PAYMENTS
        self.conditions: list[ConditionClause] = []
        """Those that the counted payments must meet."""
        parties = _titled([*words.parties, recent.party], "the {}".format)
        varied = [
            *words.varied,
            *recent.same,
            *([recent.measure] if recent.measure not in (COUNT, TOTAL) else []),
        ]
        measures = {"payments": COUNT, "in total": TOTAL} | _titled(
            varied, lambda n: f"different {plural(n)}"
        )
        self.party = self._choice("Whose payments", parties, recent.party)
        self.test = self._choice("Comparison", {each: each for each in LIMITS}, recent.test)
        self.over = self._typed("Limit", plain_number(recent.over), 64)
        self.dragger = Dragger(self.over, WHOLE)
        self.measure = self._choice("Of what", measures, recent.measure)
        self.within = self._typed("Within", str(recent.within), 44)
        self.unit = self._choice("Unit of time", {unit: unit for unit in UNITS}, recent.unit)
        kinds = {plural(row_noun(kind)): kind for kind in ROW_KINDS}
        self.counting = self._choice("What is counted", {"payments, as above": ""} | kinds, recent.counting)
        self.counting.currentIndexChanged.connect(self._name_the_count)
        self.matching = self._choice(
            "Counting", {"like that": True, "like that or not": False}, recent.matching
        )
        describe(self.matching, "Counting", "Like that: only those that meet the rule's conditions count.")
        self.same = self._same_button(_titled(varied, str), recent.same)
        narrow = button(
            "Only where…", lambda: self._add(SMALL).field.setFocus(), "Adds a condition on what is counted."
        )
        first = (self.party, Text("has"), self.test, self.over, self.dragger, self.measure, Text("in"))
        upper: list[Item] = [*first, self.within, self.unit, None, self._remove]
        lower: list[Item] = [
            Text("counting", faint=True),
            self.counting,
            self.matching,
            self.same,
            narrow,
            None,
        ]
        self._items, self._below = upper + lower, column(row(*lower, spacing=4))
        self._below.setContentsMargins(theme.px(JOINT_WIDTH) + 4, 0, 0, 4)
        self.setLayout(column(row(self.joint, *upper, spacing=4), self._below))
        for condition in recent.where:
            self._add(condition)

    @property
    def boxes(self) -> list[QWidget]:
        return [*super().boxes, *(box for each in self.conditions for box in each.boxes)]

    def suit_rule(self, judged: str, has_conditions: bool) -> None:
        self._judged = judged
        self.matching.setVisible(has_conditions)
        self._name_the_count()

    def read(self) -> Recent:
        within = number_in(self.within)
        if not within.is_integer():
            raise SettingError("Look back a whole number of minutes, hours or days.")
        return Recent(
            self.measure.currentData(),
            number_in(self.over),
            int(within),
            self.unit.currentData(),
            self.matching.currentData(),
            self.party.currentData(),
            tuple(self._shared),
            tuple(each.read() for each in self.conditions),
            self.counting.currentData(),
            self.test.currentData(),
        )

    def _name_the_count(self) -> None:
        self.counting.setItemText(0, f"{plural(row_noun(self._judged))}, as above")
        self.measure.setItemText(0, plural(row_noun(self.counting.currentData() or self._judged)))

    def _same_button(self, choices: Mapping[str, str], chosen: Sequence[str]) -> QPushButton:
        made, self._shared = QPushButton(autoDefault=False), list(chosen)
        describe(made, "With the same", "Counts only those that agree with the payment in the ticked fields.")
        made.setMenu(menu := QMenu(made))

        def show() -> None:
            nouns = literal(listed_in_words([party_noun(key) for key in self._shared]))
            made.setText(f"with the same {nouns}" if nouns else "With the same…")

        def tick(key: str, ticked: bool) -> None:
            self._shared = [each for each in self._shared if each != key] + ([key] if ticked else [])
            show()
            self.changed.emit()

        for title, key in choices.items():
            action = menu.addAction(literal(title))
            action.setCheckable(True)
            action.setChecked(key in chosen)
            action.toggled.connect(lambda ticked, key=key: tick(key, ticked))
        show()
        return made

    def _add(self, condition: Condition) -> ConditionClause:
        clause = ConditionClause(condition, self._words)
        self.conditions.append(clause)
        self._below.addWidget(clause)
        clause.show()
        clause.changed.connect(self.changed)
        clause.removed.connect(lambda: self._drop(clause))
        self._rejoin()
        return clause

    def _drop(self, clause: ConditionClause) -> None:
        self.conditions.remove(clause)
        clause.hide()
        clause.deleteLater()
        self._rejoin()

    def _rejoin(self) -> None:
        for place, clause in enumerate(self.conditions):
            clause.joint.setText("and" if place else "where")
        self.reshaped.emit()


def _titled(keys: Iterable[str], title: Callable[[str], str]) -> dict[str, str]:
    """Two columns may have one noun, so the second goes by its name in the file."""
    titled: dict[str, str] = {}
    for key in dict.fromkeys(keys):
        words = title(party_noun(key))
        titled[f"{words} ({field_of(key).title})" if words in titled else words] = key
    return titled


def _steps(key: str, field: RuleField) -> Sequence[float]:
    if key == "hour":
        return range(24)
    if field.signal:
        return range(0, 101, 5)
    return ROUND if field.money else SIGNED
