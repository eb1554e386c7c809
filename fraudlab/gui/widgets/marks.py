"""The symbols that plots paint, and the key that names them."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QTransform,
)
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from fraudlab.explore.glossary import MEANINGS
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import tip
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.lettering import lettering
from fraudlab.gui.widgets.plot import SMALL_TYPE, line_pen, pen

_OPTICAL_SIZES = {"o": 0.85, "s": 0.85, "d": 1.25, "star": 1.6}
"""Symbols of one size differ in weight, so each is scaled by this."""


class Mark(NamedTuple):
    text: str
    colour: str
    shape: str | Qt.PenStyle = "s"
    """A pyqtgraph symbol, or the style of a line."""
    hollow: bool = False


def paint_marks(painter: QPainter, mark: Mark, x: Iterable[float], y: Iterable[float], size: int = 8) -> None:
    """A symbol at each point that is known."""
    if not (points := [point for point in zip(x, y, strict=True) if not math.isnan(point[1])]):
        return
    shape = _symbol(str(mark.shape), theme.px(size))
    painter.setPen(line_pen(mark.colour) if mark.hollow else Qt.PenStyle.NoPen)
    painter.setBrush(Qt.BrushStyle.NoBrush if mark.hollow else QColor(mark.colour))
    for point in points:
        painter.drawPath(shape.translated(*point))
    painter.setBrush(Qt.BrushStyle.NoBrush)


@cache
def _symbol(shape: str, pixels: int) -> QPainterPath:
    scale = pixels * _OPTICAL_SIZES.get(shape, 1)
    return QTransform.fromScale(scale, scale).map(pg.graphicsItems.ScatterPlotItem.Symbols[shape])


class Key(QWidget):
    """A legend in one line, outside the plot so that it covers nothing."""

    def __init__(self, marks: Sequence[Mark] = ()) -> None:
        super().__init__()
        self.marks: Sequence[Mark] = ()
        self.setFont(theme.font(SMALL_TYPE))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.show_marks(marks)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.sizeHint().height())

    def show_marks(self, marks: Sequence[Mark]) -> None:
        if marks != self.marks:
            self.marks = marks
            self.setAccessibleName("Key: " + ", ".join(mark.text for mark in marks))
            lines = (": ".join(filter(None, (mark.text, MEANINGS.get(mark.text)))) for mark in marks)
            self.setToolTip(tip("\n".join(lines)))
            self.updateGeometry()
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(sum(map(self._width, self.marks)), self.fontMetrics().height() + 2)

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        x, y, size, room = 0, self.height() / 2, theme.px(9), self.width()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for mark in self.marks:
                if x + self._width(mark) - theme.px(10) > room:
                    break
                if isinstance(mark.shape, str):
                    paint_marks(painter, mark, [x + size * 0.8], [y], 9)
                else:
                    painter.setPen(pen(mark.colour, 2, mark.shape))
                    painter.drawLine(QPointF(x + 1, y), QPointF(x + size * 1.5, y))
                painter.setPen(QColor(theme.colours().faint))
                lettering(mark.text, SMALL_TYPE).paint(painter, x + theme.px(17), y)
                x += self._width(mark)

    @guarded
    def event(self, event: QEvent) -> bool:
        """Pointing at one entry explains it. Beside them the tooltip has them all, those cut off too."""
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            for mark, end in zip(self.marks, accumulate(map(self._width, self.marks)), strict=True):
                if event.x() < end <= self.width() + theme.px(10) and mark.text in MEANINGS:
                    QToolTip.showText(event.globalPos(), tip(MEANINGS[mark.text]), self)
                    return True
        return super().event(event)

    def _width(self, mark: Mark) -> int:
        return theme.px(27) + round(lettering(mark.text, SMALL_TYPE).width)
