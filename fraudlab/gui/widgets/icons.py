"""The buttons' icons, drawn in the theme's colour so that they are sharp at any scale."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap, QPolygonF
from PySide6.QtWidgets import QToolButton

from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import describe

_Shape = list[list[tuple[float, float]]]
"""Polygons on a square of 16."""


def _bar(x: float, width: float) -> list[tuple[float, float]]:
    return [(x, 3), (x + width, 3), (x + width, 13), (x, 13)]


def _mirrored(shape: _Shape) -> _Shape:
    return [[(16 - x, y) for x, y in polygon] for polygon in shape]


_STEP: _Shape = [[(3, 3), (10, 8), (3, 13)], _bar(10.5, 2)]
_RIGHT: _Shape = [[(6.3, 3), (11.3, 8), (6.3, 13), (5, 11.7), (8.7, 8), (5, 4.3)]]
_NEXT_ALERT: _Shape = [
    [(1, 3), (8, 8), (1, 13)],
    [(10.5, 2), (14, 2), (13.3, 10), (11.2, 10)],
    [(11, 11.5), (13.5, 11.5), (13.5, 14), (11, 14)],
]
_SHAPES: dict[str, _Shape] = {
    "play": [[(4, 2.5), (13.5, 8), (4, 13.5)]],
    "pause": [_bar(4, 3), _bar(9, 3)],
    "step": _STEP,
    "step back": _mirrored(_STEP),
    "right": _RIGHT,
    "left": _mirrored(_RIGHT),
    "close": [[(4, 5), (5, 4), (12, 11), (11, 12)], [(11, 4), (12, 5), (5, 12), (4, 11)]],
    "next alert": _NEXT_ALERT,
    "last alert": _mirrored(_NEXT_ALERT),
}


def icon(name: str) -> QIcon:
    made = QIcon(_drawn(name, QColor(theme.colours().text)))
    made.addPixmap(_drawn(name, theme.tinted(theme.colours().faint, 0.4)), QIcon.Mode.Disabled)
    return made


def _drawn(name: str, colour: QColor) -> QPixmap:
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        for polygon in _SHAPES[name]:
            painter.drawPolygon(QPolygonF([QPointF(4 * x, 4 * y) for x, y in polygon]))
    return pixmap


def icon_button(shape: str, name: str, act: Callable[[], object], text: str = "") -> QToolButton:
    button = QToolButton()
    button.setIcon(icon(shape))
    button.setIconSize(QSize(theme.px(15), theme.px(15)))
    button.setAutoRaise(True)
    button.setText(text)
    if text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    describe(button, name)
    button.clicked.connect(lambda: act())
    return button
