"""A number in a rule, which can be typed or dragged."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QLineEdit, QSlider

from fraudlab.detectors.own.wording import plain_number
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import SettingError
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import describe

_NUMBER = re.compile(r"-?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)")
_STEPS_EACH_WAY = 14
"""How far a slider reaches on each side of the number that was typed."""


class Dragger(QSlider):
    """Steps the number in a box through round numbers."""

    def __init__(self, box: QLineEdit, steps: Sequence[float]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        describe(self, f"Drag: {box.accessibleName()}", "Drag it to try other round numbers.")
        self.setFixedWidth(theme.px(96))
        self.setPageStep(1)
        # The box takes the keyboard, and the wheel is left to scroll the form.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._box, self._writing = box, False
        self.step_through(steps)
        box.textChanged.connect(self._follow)
        self.valueChanged.connect(self._write)

    def step_through(self, steps: Sequence[float]) -> None:
        self._steps = steps
        self._follow()

    def _follow(self) -> None:
        if not self._writing:
            with QSignalBlocker(self):
                place = 0
                with suppress(SettingError):
                    place = min(bisect_left(self._steps, number_in(self._box)), len(self._steps) - 1)
                first = max(min(place - _STEPS_EACH_WAY, len(self._steps) - 1 - 2 * _STEPS_EACH_WAY), 0)
                self.setRange(first, min(first + 2 * _STEPS_EACH_WAY, len(self._steps) - 1))
                self.setValue(place)

    def _write(self, place: int) -> None:
        self._writing = True
        self._box.setText(plain_number(self._steps[place]))
        self._writing = False


def number_in(box: QLineEdit) -> float:
    """A decimal comma is refused: 2,50 must never be read as 250."""
    if not _NUMBER.fullmatch(text := box.text().strip()):
        cause = f'"{scrub(text)}" is not a number.' if text else "A number is missing."
        raise SettingError(f"{cause} Write one like 3 or 2.50.")
    return float(text.replace(",", ""))
