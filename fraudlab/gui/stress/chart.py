"""The stress test as a grid of bars: a row for each scenario, and a column for each difficulty."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter
from PySide6.QtWidgets import QToolTip

from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import tip
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.plot import Canvas, line_pen
from fraudlab.simulation.fraudster import DIFFICULTIES
from fraudlab.stress.planting import FRAUDS
from fraudlab.stress.run import Stress, Tally

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_MARGIN, _GAP, _BETWEEN_HALVES = 8, 5, 16
_TALLEST_ROW, _TALLEST_BAR = 52, 22
_TRACK, _FILL = 0.1, 0.45
"""How strongly a bar's colour shows behind it and in it. The figure on top must stay readable."""


class _Half(NamedTuple):
    title: str
    share: Callable[[Tally], float]
    text: Callable[[Tally], str]


_HALVES = (
    _Half("Frauds caught", lambda tally: tally.share_caught, lambda tally: f"{tally.share_caught:.0%}"),
    _Half(
        "Money taken before the first alert, on average",
        lambda tally: tally.share_taken,
        lambda tally: f"{tally.taken:,.0f}",
    ),
)


def side_colour(place: int) -> str:
    return theme.colours().series[place]


class StressChart(Canvas):
    """With two versions of the settings, each cell has the first one's bar over the second one's."""

    def __init__(self) -> None:
        super().__init__("Stress test with simulated frauds")
        self.stress: Stress | None = None
        self._tips: list[tuple[QRectF, str]] = []

    def draw(self, stress: Stress | None) -> None:
        self.stress, self._tips = stress, []
        self.viewport().update()

    def paint_on(self, painter: QPainter) -> None:
        if not (stress := self.stress) or not stress.frauds:
            return
        colours, metrics, margin = theme.colours(), painter.fontMetrics(), theme.px(_MARGIN)
        names = 2 * margin + max(metrics.horizontalAdvance(fraud.title) for fraud in FRAUDS.values())
        half = (self.width() - names - margin + theme.px(_BETWEEN_HALVES)) / len(_HALVES)
        step, line = (half - theme.px(_BETWEEN_HALVES)) / len(DIFFICULTIES), metrics.height() + theme.px(3)
        top = margin + 2 * line
        room = self.height() - top - theme.px(2) - line * len(stress.left_out)
        height = min(room / len(stress.frauds), theme.px(_TALLEST_ROW))
        self._tips, y = [], float(top)
        for fraud in (*stress.frauds, *(FRAUDS[key] for key in stress.left_out)):
            why = stress.left_out.get(fraud.key)
            area = QRectF(margin, y, names - margin, line if why else height)
            painter.setPen(line_pen(colours.line))
            painter.drawLine(area.topLeft(), QPointF(self.width() - margin, y))
            self._write(painter, area, fraud.title, colours.faint if why else colours.text)
            if why:
                self._write(painter, QRectF(names, y, 2 * half, line), f"Not tried. {why}", colours.faint)
            self._tips.append((area, fraud.description))
            y = area.bottom()
        for across, part in enumerate(_HALVES):
            left = names + across * half
            painter.setFont(theme.font(self.TYPE, bold=True))
            self._write(painter, QRectF(left, margin / 2, half - margin, line), part.title, colours.text)
            painter.setFont(theme.font(self.TYPE))
            for at, level in enumerate(DIFFICULTIES):
                x, width = left + at * step, step - theme.px(_GAP)
                self._write(painter, QRectF(x, top - line, step, line), level, colours.faint)
                for place, fraud in enumerate(stress.frauds):
                    cell = QRectF(x, top + place * height, width, height)
                    self._paint_cell(painter, stress, cell, part, (fraud.key, level))

    def _paint_cell(
        self, painter: QPainter, stress: Stress, cell: QRectF, part: _Half, key: tuple[str, str]
    ) -> None:
        count = len(stress.sides)
        height = min((cell.height() - theme.px(_GAP)) / count, theme.px(_TALLEST_BAR))
        for place, side in enumerate(stress.sides):
            tally, colour = side.tallies[key], side_colour(place)
            bar = QRectF(
                cell.left(), cell.center().y() + (place - count / 2) * height + 1, cell.width(), height - 1
            )
            painter.fillRect(bar, theme.tinted(colour, _TRACK))
            filled = bar.adjusted(0, 0, (part.share(tally) - 1) * bar.width(), 0)
            painter.fillRect(filled, theme.tinted(colour, _FILL))
            self._write(painter, bar.adjusted(theme.px(4), 0, 0, 0), part.text(tally), theme.colours().text)
            words = (
                f"{side.name}: {tally.caught} of {tally.trials} caught.\nOn average, {tally.taken:,.0f} of "
                f"{tally.at_stake:,.0f} was taken before an alert."
            )
            self._tips.append((bar, words))

    def _write(self, painter: QPainter, area: QRectF, text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()))
        painter.drawText(area, _LEFT | Qt.TextFlag.TextDontClip, fitted)

    @guarded
    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            text = next((words for area, words in self._tips if area.contains(event.pos())), "")
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return bool(super().viewportEvent(event))
