"""Small building blocks. Whatever text they are given stays text: none of them renders markup."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QEnterEvent, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.guard import guarded

Box = TypeVar("Box", bound=QBoxLayout)
Item = QWidget | QLayout | None
"""None is a stretch."""


def tip(text: str) -> str:
    """Tooltips render markup, so every one goes through here."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def literal(text: str) -> str:
    """For a user's text on a button or in a menu, where a single & would mark a shortcut and vanish."""
    return text.replace("&", "&&")


def describe(widget: QWidget, name: str, help_text: str = "") -> None:
    """Names a widget for screen readers, and gives it a tooltip."""
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(help_text)
    widget.setToolTip(tip(help_text or name))


def set_colour(widget: QWidget, colour: str) -> None:
    palette = widget.palette()
    if palette.color(QPalette.ColorRole.WindowText) != QColor(colour):
        palette.setColor(QPalette.ColorRole.WindowText, QColor(colour))
        widget.setPalette(palette)


class Text(QLabel):
    def __init__(
        self, text: str = "", *, faint: bool = False, bold: bool = False, scale: float = 1, wrap: bool = False
    ) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setFont(theme.font(scale, bold))
        if faint:
            set_colour(self, theme.colours().faint)


class Line(Text):
    """One line that never widens its layout. What does not fit ends in an ellipsis, and is in the tooltip."""

    def __init__(self, text: str = "", *, faint: bool = False, bold: bool = False, scale: float = 1) -> None:
        super().__init__(faint=faint, bold=bold, scale=scale)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setText(text)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        shown, area = self.text(), self.contentsRect()
        if self.sizeHint().width() > self.width():
            shown = self.fontMetrics().elidedText(shown, Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment() | Qt.TextFlag.TextSingleLine, shown)


class ExplainedLine(Line):
    """A line whose tooltip takes work, and so is made only when the mouse comes."""

    def __init__(
        self, explain: Callable[[], str], *, faint: bool = False, bold: bool = False, scale: float = 1
    ) -> None:
        super().__init__(faint=faint, bold=bold, scale=scale)
        self._explain = explain

    @guarded
    def enterEvent(self, event: QEnterEvent) -> None:
        self.setToolTip(tip(self._explain()))


def button(text: str, act: Callable[[], object], help_text: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: act())
    made.setToolTip(tip(help_text))
    return made


def flat_button(text: str, act: Callable[[], object], help_text: str = "") -> QToolButton:
    """A quieter button, which takes the focus only from the Tab key."""
    made = QToolButton(autoRaise=True)
    made.setText(text)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: act())
    made.setToolTip(tip(help_text))
    return made


def link_button(act: Callable[[], object], help_text: str = "Open its page") -> QToolButton:
    """It looks like a link. The owner sets its text, such as a party's name."""
    made = flat_button("", act, help_text)
    made.setObjectName("link")
    made.setCursor(Qt.CursorShape.PointingHandCursor)
    return made


def choice_box(
    name: str, choices: Mapping[str, Any], changed: Callable[[], object] | None = None
) -> QComboBox:
    """Each choice is its text and its `currentData`."""
    box = QComboBox()
    # With the focus it takes the one-letter shortcuts for typing, so a click must not leave the focus here.
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    describe(box, name)
    for text, value in choices.items():
        box.addItem(text, value)
    if changed:
        box.currentIndexChanged.connect(lambda: changed())
    return box


def popup_menu(parent: QWidget) -> QMenu:
    """A menu that deletes itself when it closes."""
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def text_box(name: str) -> QLineEdit:
    box = QLineEdit(placeholderText=name)
    box.setAccessibleName(name)
    return box


def search_box(name: str, changed: Callable[[], object]) -> QLineEdit:
    box = text_box(name)
    box.setClearButtonEnabled(True)
    box.textChanged.connect(lambda: changed())
    return box


def row(*items: Item, margin: int = 0, spacing: int = 6, grow: Item = None) -> QHBoxLayout:
    return _filled(QHBoxLayout(), items, margin, spacing, grow)


def column(*items: Item, margin: int = 0, spacing: int = 4, grow: Item = None) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing, grow)


def _filled(box: Box, items: Sequence[Item], margin: int, spacing: int, grow: Item) -> Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item, item is grow)
        else:
            box.addWidget(item, item is grow)
    return box


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def framed(widget: QWidget) -> QFrame:
    frame = QFrame()
    frame.setObjectName("framed")
    frame.setLayout(column(widget))
    return frame
