"""The lines of a rule's sentence, each a row of boxes."""

import re
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QToolButton, QWidget

from fraudlab.detectors.own.fields import BETWEEN, FIELDS, Kind
from fraudlab.detectors.own.rule import MEASURES, UNITS, Condition, Recent
from fraudlab.detectors.own.wording import plain_number
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import SettingError
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Item, Text, choice_box, describe, row

SEPARATOR = ";"
_NUMBER = re.compile(r"-?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)")


class Clause(QWidget):
    changed = Signal()
    removed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes: list[QWidget] = []
        """Those that Tab visits, in order."""
        self.joint = Text("and")
        self.joint.setFixedWidth(theme.px(36))

    def _choice(self, name: str, choices: Mapping[str, object], chosen: object) -> QComboBox:
        box = choice_box(name, choices)
        box.setCurrentIndex(box.findData(chosen))
        box.currentIndexChanged.connect(self.changed)
        return box

    def _typed(self, name: str, text: str, width: int = 0) -> QLineEdit:
        box = QLineEdit(text)
        describe(box, name)
        box.textChanged.connect(self.changed)
        if width:
            box.setFixedWidth(theme.px(width))
        return box

    def _lay_out(self, *items: Item) -> None:
        remove = QToolButton(autoRaise=True)
        remove.setText("×")
        describe(remove, "Remove this condition")
        remove.clicked.connect(self.removed)
        self.boxes = [*(each for each in items if isinstance(each, QComboBox | QLineEdit)), remove]
        self.setLayout(row(self.joint, *items, remove, spacing=4))


class ConditionClause(Clause):
    """the amount, is under, 2"""

    def __init__(self, condition: Condition, names: Mapping[str, Sequence[str]]) -> None:
        super().__init__()
        self._names, self._suggestions = names, QStringListModel(self)
        self.field = self._choice("Field", {each.title: key for key, each in FIELDS.items()}, condition.field)
        self.test = self._choice("Test", {}, None)
        self.test.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.value, self._between, self.upper = (
            self._typed("Value", ""),
            Text("and"),
            self._typed("Up to", "", 80),
        )
        completer = QCompleter(self._suggestions, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.value.setCompleter(completer)
        self._lay_out(self.field, self.test, self.value, self._between, self.upper, None)
        self.field.currentIndexChanged.connect(self._suit_field)
        self.test.currentIndexChanged.connect(self._suit_test)
        self._suit_field()
        self.test.setCurrentText(condition.test)
        texts = [each if isinstance(each, str) else plain_number(each) for each in condition.values]
        if condition.test == BETWEEN:
            self.upper.setText(texts.pop())
        self.value.setText(f"{SEPARATOR} ".join(texts))

    def read(self) -> Condition:
        field, test = self.field.currentData(), self.test.currentText()
        values: list[float | str] = []
        if FIELDS[field].kind is Kind.NUMBER:
            values += map(_number, (self.value, self.upper)[: 1 + (test == BETWEEN)])
        elif FIELDS[field].kind is Kind.TEXT:
            values += filter(None, (scrub(part.strip()) for part in self.value.text().split(SEPARATOR)))
        return Condition(field, test, tuple(values))

    def _suit_field(self) -> None:
        key = self.field.currentData()
        field, worded = FIELDS[key], FIELDS[key].kind is Kind.TEXT
        self.test.clear()
        self.test.addItems(field.tests)
        self.value.clear()
        self.value.setVisible(field.kind is not Kind.YES_OR_NO)
        self.value.setFixedWidth(theme.px(320 if worded else 80))
        hint = "0 to 23" * (key == "hour")
        self.value.setPlaceholderText(f"one, or several with {SEPARATOR} between" if worded else hint)
        self._suggestions.setStringList(list(field.choices or self._names.get(key, ())))

    def _suit_test(self) -> None:
        for part in (self._between, self.upper):
            part.setVisible(self.test.currentText() == BETWEEN)


class RecentClause(Clause):
    """the card has more than, 3, payments, like this one, in, 10, minutes"""

    def __init__(self, recent: Recent) -> None:
        super().__init__()
        self.over = self._typed("More than", plain_number(recent.over), 60)
        self.measure = self._choice(
            "Of what", {words: key for key, words in MEASURES.items()}, recent.measure
        )
        self.matching = self._choice("Counting", {"like that": True, "of any kind": False}, recent.matching)
        describe(
            self.matching, "Counting", "Like that: only the payments that meet the conditions above count."
        )
        self.within = self._typed("Within", str(recent.within), 44)
        self.unit = self._choice("Unit of time", {unit: unit for unit in UNITS}, recent.unit)
        counted = Text("the card has more than"), self.over, self.measure, self.matching
        self._lay_out(*counted, Text("in"), self.within, self.unit, None)

    def read(self) -> Recent:
        within = _number(self.within)
        if not within.is_integer():
            raise SettingError("Look back a whole number of minutes, hours or days.")
        measure, unit, matching = (box.currentData() for box in (self.measure, self.unit, self.matching))
        return Recent(measure, _number(self.over), int(within), unit, matching)


def _number(box: QLineEdit) -> float:
    """A decimal comma is refused: 2,50 must never be read as 250."""
    if not _NUMBER.fullmatch(text := box.text().strip()):
        cause = f'"{scrub(text)}" is not a number.' if text else "A number is missing."
        raise SettingError(f"{cause} Write one like 3 or 2.50.")
    return float(text.replace(",", ""))
