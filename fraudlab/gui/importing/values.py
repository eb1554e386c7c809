"""Each value of a file's status columns with its meaning, in a box where the user can change it."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QScrollArea

from fraudlab.gui.importing.roles import FormBox
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, describe
from fraudlab.importing.meanings import IN_WORDS
from fraudlab.importing.options import ImportOptions, StatusValue


class StatusValues(QScrollArea):
    changed = Signal(object)
    """The new `ImportOptions`."""

    def __init__(self, values: Sequence[StatusValue], options: ImportOptions) -> None:
        super().__init__(widgetResizable=True)
        self._options, grid = options, QGridLayout()
        self.boxes: dict[str, QComboBox] = {}
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(3)
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        for place, (title, stretch) in enumerate((("Column", 2), ("Value", 3), ("Rows", 0), ("Read as", 0))):
            heading = Text(title, bold=True)
            heading.setAlignment(right if title == "Rows" else heading.alignment())
            grid.addWidget(heading, 0, place)
            grid.setColumnStretch(place, stretch)
        for place, each in enumerate(values, 1):
            count = Text(f"{each.rows:,}")
            count.setAlignment(right)
            for at, widget in enumerate(
                (Line(each.column, faint=True), Line(each.value), count, self._box(each))
            ):
                grid.addWidget(widget, place, at)
        grid.setRowStretch(len(values) + 1, 1)
        self.setWidget(boxed(grid))

    def _box(self, value: StatusValue) -> QComboBox:
        key = f"{value.column}:{value.value}"
        box = self.boxes[key] = FormBox()
        for meaning, words in IN_WORDS.items():
            box.addItem(words, meaning.value)
        box.setCurrentIndex(box.findData(value.meaning.value))
        box.setFixedWidth(theme.px(240))
        describe(box, f"Meaning of {value.value}")
        box.activated.connect(
            lambda: self.changed.emit(
                replace(self._options, meanings={**self._options.meanings, key: box.currentData()})
            )
        )
        return box
