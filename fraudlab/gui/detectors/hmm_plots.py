"""Two drawings of the hidden Markov model: its window on the latest payments, and its states."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from fraudlab.detectors.hmm.model import LEVELS
from fraudlab.domain.transactions import Array
from fraudlab.explore.explaining import one_in
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.lettering import lettering
from fraudlab.gui.widgets.plot import Canvas, line_pen
from fraudlab.teaching.hmm_window import HmmWindow

LEVEL_STRENGTHS = (0.16, 0.42, 0.75)
LEAST_MOVE = 0.1
"""A rarer move between two states is not drawn."""
MOST_NAMED = 5
"""With more states the arrows have no figures. In a small drawing only each state's likeliest move has one."""
LINE = 15
"""The height of a line of text, in pixels at ordinary type."""


class _Drawing(Canvas):
    def __init__(self, name: str, least_height: int) -> None:
        super().__init__(name)
        self.found: HmmWindow | None = None
        self.setMinimumHeight(theme.px(least_height))

    def draw(self, found: HmmWindow) -> None:
        self.found = found
        self.viewport().update()

    def _write(
        self, painter: QPainter, text: str, x: float, y: float, colour: str = "", room: float = math.inf
    ) -> None:
        """Centred on the point but within the drawing, and only if it has the room."""
        line = lettering(text, self.TYPE)
        if line.width <= room:
            painter.setPen(QColor(colour or theme.colours().text))
            line.paint(painter, max(min(x - line.width / 2, self.width() - line.width - 2), 2), y)


class WindowPlot(_Drawing):
    """A tile for each payment, as tall as its level. Brackets mark the window before the last one and with it."""

    def __init__(self) -> None:
        super().__init__("The HMM's window on the latest payments", 84)

    def paint_on(self, painter: QPainter) -> None:
        if not (found := self.found):
            return
        colours, line, count = theme.colours(), theme.px(LINE), len(found.levels)
        step, top, bottom = (self.width() - 4) / count, line + theme.px(9), self.height() - line - theme.px(9)
        for place, (level, flagged) in enumerate(
            zip(found.levels.tolist(), found.flagged.tolist(), strict=True)
        ):
            height = line + (bottom - top - line) * level / 2
            tile = QRectF(3 + place * step, bottom - height, max(step - 2, 1), height)
            painter.fillRect(
                tile, theme.tinted(colours.alert if flagged else colours.accent, LEVEL_STRENGTHS[level])
            )
            self._write(painter, LEVELS[level][0].upper(), tile.center().x(), bottom - line / 2, room=step)
            if flagged and place < count - 1:
                painter.setPen(line_pen(colours.alert))
                painter.drawLine(tile.topRight(), tile.bottomLeft())
        verdict = colours.alert if found.flagged[-1] else colours.accent
        before = "" if math.isnan(found.probability_before) else f": {one_in(found.probability_before)}"
        for places, text, y, outwards, colour in (
            (found.before, f"The {len(found.before)} before{before}", top - theme.px(6), -1, colours.faint),
            (
                found.after,
                f"With this payment: {one_in(found.probability)}",
                bottom + theme.px(6),
                1,
                verdict,
            ),
        ):
            left, right, tips = 3 + places[0] * step, 1 + (places[-1] + 1) * step, y - outwards * theme.px(4)
            painter.setPen(QPen(QColor(colour), 1.5))
            painter.drawPolyline(
                [QPointF(left, tips), QPointF(left, y), QPointF(right, y), QPointF(right, tips)]
            )
            self._write(painter, text, (left + right) / 2, y + outwards * (line / 2 + 1), colour)


class StatesPlot(_Drawing):
    """The states in a row, from the lowest amounts to the highest. Moves to the right arch over, and back under."""

    def __init__(self) -> None:
        super().__init__("The HMM's hidden states", 116)

    def paint_on(self, painter: QPainter) -> None:
        if not (found := self.found):
            return
        colours, line, order = theme.colours(), theme.px(LINE), state_order(found)
        step, arches = self.width() / len(order), self.height() - 2 * line
        radius, middle = min(step / 3, arches / 5, theme.px(34)), arches / 2
        x = (np.argsort(order) + 0.5) * step
        reach = (middle - radius - line / 2) / max(len(order) - 1, 1) ** 0.7
        moves = [(a, b) for a, b in np.argwhere(found.moves >= LEAST_MOVE).tolist() if a != b]
        labels = []
        for start, end in moves:
            side, chance = np.sign(x[start] - x[end]), float(found.moves[start, end])
            rise, y = reach * (abs(x[end] - x[start]) / step) ** 0.7, middle + side * radius
            _arrow(
                painter,
                QPointF(x[start] - side * radius / 3, y),
                QPointF(x[end] + side * radius / 3, y),
                side * rise,
                chance,
            )
            likeliest = chance == np.delete(found.moves[start], start).max()
            if len(order) <= MOST_NAMED and (likeliest or reach > 2 * line):
                labels.append((f"{chance:.0%}", (x[start] + x[end]) / 2, y + side * rise))
        for text, across, down in labels:
            width = lettering(text, self.TYPE).width + 2
            painter.fillRect(
                QRectF(across - width / 2, down - line / 3, width, line / 1.5), QColor(colours.base)
            )
            self._write(painter, text, across, down, colours.faint)
        for state in order.tolist():
            likeliest, own = state == found.states.argmax(), found.emits[state]
            painter.setPen(QPen(QColor(colours.accent), 2.5 if likeliest else 1))
            painter.setBrush(theme.tinted(colours.accent, 0.5 * float(found.states[state])))
            painter.drawEllipse(QPointF(x[state], middle), radius, radius)
            self._write(painter, f"{found.states[state]:.0%}", x[state], middle, room=2 * radius)
            level = LEVELS[own.argmax()]
            longer = (f"{own.max():.0%} {level}", f"{own.max():.0%} {level[0].upper()}")
            gives = next(
                (each for each in longer if lettering(each, self.TYPE).width < step - line / 2),
                level[0].upper(),
            )
            self._write(painter, gives, x[state], arches + line / 2)
            self._write(
                painter,
                f"stays {found.moves[state, state]:.0%}",
                x[state],
                arches + 1.4 * line,
                colours.faint,
                step,
            )


def state_order(found: HmmWindow) -> Array:
    return np.argsort(found.emits @ np.arange(len(LEVELS)), kind="stable")


def states_words(found: HmmWindow) -> str:
    """The diagram in full, from its left."""
    order, lines = state_order(found), []
    for number, state in enumerate(order, 1):
        gives = ", ".join(
            f"{chance:.0%} {level}" for level, chance in zip(LEVELS, found.emits[state], strict=True)
        )
        moves = ", ".join(f"{chance:.0%}" for chance in found.moves[state, order])
        lines.append(
            f"State {number}, {found.states[state]:.0%} likely now, gives {gives}. Next state: {moves}."
        )
    return "\n".join(lines)


def _arrow(painter: QPainter, start: QPointF, end: QPointF, rise: float, chance: float) -> None:
    colour, size = theme.tinted(theme.colours().faint, min(0.35 + chance, 1)), theme.px(6)
    bend = (start + end) / 2 + QPointF(0, 2 * rise)
    path = QPainterPath(start)
    path.quadTo(bend, end)
    painter.strokePath(path, QPen(colour, 0.6 + 3 * chance))
    back = (bend - end) * (size / math.hypot((bend - end).x(), (bend - end).y()))
    across = QPointF(-back.y(), back.x()) / 2
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(QPolygonF([end, end + back + across, end + back - across]))
