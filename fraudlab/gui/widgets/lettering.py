"""Lines of text for widgets that paint themselves. They are kept, since laying one out costs more than drawing it."""

from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QStaticText, QTransform

from fraudlab.gui.widgets import theme


class Lettering(NamedTuple):
    text: QStaticText
    width: float
    height: float

    def paint(self, painter: QPainter, x: float, middle: float, centred: bool = False) -> None:
        """From `x`, or around it. The painter must have the font that the line was laid out in."""
        painter.drawStaticText(QPointF(x - centred * self.width / 2, middle - self.height / 2), self.text)


def lettering(text: str, scale: float = 1, bold: bool = False, room: int | None = None) -> Lettering:
    """In `theme.font(scale, bold)`. What does not fit the `room` ends in an ellipsis."""
    return _fitted(text, scale, bold, room, theme.text_pixels())


@lru_cache(2048)
def _fitted(text: str, scale: float, bold: bool, room: int | None, pixels: int) -> Lettering:
    """`pixels` only keys the cache."""
    font, line = theme.font(scale, bold), " ".join(text.splitlines())
    if room is None:
        return _laid_out(line, font)
    if len(line) < room and (whole := _laid_out(line, font)).width <= room:
        return whole
    return _laid_out(QFontMetrics(font).elidedText(line, Qt.TextElideMode.ElideRight, room), font)


def _laid_out(line: str, font: QFont) -> Lettering:
    text = QStaticText(line)
    text.setTextFormat(Qt.TextFormat.PlainText)
    text.prepare(QTransform(), font)
    size = text.size()
    return Lettering(text, size.width(), size.height())
