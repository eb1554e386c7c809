"""Draws a link graph from left to right, on the screen and on paper."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFontMetrics,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPen,
    QWheelEvent,
)

from fraudlab.domain.parties import CARD, Party
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.explore.link_layout import TRAY_LINE, Tray, lay_out
from fraudlab.explore.links import LinkGraph, Node
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import tip
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.plot import DASHED, SOLID, Canvas, Mark, paint_marks

LINE, TALLEST_LINE, MARGIN, GAP, LEAST_GAP, WIDEST_GAP = 23, 44, 8, 44, 18, 130
"""In pixels. A gap is the room for the ties between two columns."""
DOT, MARK_ROOM, PADDING, PER_LINE = 14, 22, 7, 16
_ARROWS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down)
FEW_CROSSINGS = 40
"""With more, only those of the chosen node are drawn."""


class Box(NamedTuple):
    area: QRectF
    name: str = ""
    """Empty for a tray, and for a card in one."""
    note: str = ""


class LinkPlot(Canvas):
    chosen = Signal(int)
    """The place of the node that the user clicked or moved to."""
    opened = Signal(int)

    def __init__(self) -> None:
        super().__init__("Link graph")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.graph: LinkGraph | None = None
        self.current: int | None = None
        self.boxes: dict[int, Box] = {}
        self.marks_shown: list[Mark] = []
        self._titles: list[str] = []
        self._trays: list[tuple[Tray, Box]] = []

    def draw(
        self, graph: LinkGraph, title: Callable[[Party], str], width: int, height: int, stretch: bool = True
    ) -> int:
        """Lays it out in this room, and returns the height that it needs. With `stretch` it fills the room."""
        self.graph, self._titles = graph, [title(node.party) for node in graph.nodes]
        margin, least = theme.px(MARGIN), theme.px(LINE)
        layout = lay_out(graph, (height - 2 * margin) / least, PER_LINE)
        height *= stretch
        line = float(np.clip((height - 2 * margin) / layout.lines, least, theme.px(TALLEST_LINE)))
        top, metrics = (
            max((height - line * layout.lines) / 2, margin),
            QFontMetrics(theme.font(self.TYPE, True)),
        )
        wanted = {
            place: theme.px(MARK_ROOM + PADDING)
            + metrics.horizontalAdvance(f"{self._titles[place]}  {self._note(place)}".strip())
            for place in layout.named
        }
        widths = np.zeros(max(node.depth for node in graph.nodes) + 1)
        for place, room in wanted.items():
            widths[graph.nodes[place].depth] = max(widths[graph.nodes[place].depth], room)
        captions = [self._caption(tray) for tray in layout.trays]
        for tray, caption in zip(layout.trays, captions, strict=True):
            depth, across = graph.nodes[tray.parent].depth + 1, min(len(tray.cards), PER_LINE)
            room = theme.px(DOT * across + 2 * PADDING) + metrics.horizontalAdvance(caption)
            widths[depth] = max(widths[depth], room)
        lefts, widths = _columns(widths, width - 2 * margin)
        lefts += margin

        def area(depth: int, middle: float, across: float, lines: float = 1) -> QRectF:
            tall = least * lines - theme.px(4)
            return QRectF(lefts[depth], top + line * middle - tall / 2, min(across, widths[depth]), tall)

        self.boxes = {
            place: Box(
                area(graph.nodes[place].depth, middle, wanted[place]), self._titles[place], self._note(place)
            )
            for place, middle in layout.named.items()
        }
        self._trays = []
        for tray, caption in zip(layout.trays, captions, strict=True):
            across, words = (
                min(len(tray.cards), PER_LINE),
                metrics.horizontalAdvance(caption) + theme.px(2 * PADDING),
            )
            whole = area(
                graph.nodes[tray.parent].depth + 1,
                tray.top + tray.lines / 2,
                theme.px(DOT * across) + words,
                tray.lines,
            )
            pitch = max(
                (whole.width() - words) / across, min(theme.px(DOT * 0.6), whole.width() / (across + 1))
            )
            for number, place in enumerate(tray.cards):
                down, along = divmod(number, PER_LINE)
                corner = whole.topLeft() + QPointF(theme.px(4) + pitch * along, least * TRAY_LINE * down)
                self.boxes[place] = Box(QRectF(corner.x(), corner.y(), pitch, least - theme.px(4)))
            self._trays.append((tray, Box(whole, note=caption)))
        self.marks_shown = self._key(graph)
        self.viewport().update()
        return int(line * layout.lines) + 2 * margin

    def describe(self, place: int) -> str:
        assert self.graph
        node = self.graph.nodes[place]
        facts = [
            *[counted(node.cards, "card")] * (node.party.kind != CARD),
            *[counted(node.frauds, "known fraud")] * bool(node.frauds),
            *[counted(node.alerts, "alert")] * bool(node.alerts),
            *["folded, as it is busy"] * node.folded,
        ]
        return self._titles[place] + f": {', '.join(facts)}" * bool(facts)

    def choose(self, place: int) -> None:
        self.current = place
        self.setAccessibleDescription(self.describe(place))
        self.viewport().update()
        self.chosen.emit(place)

    def _note(self, place: int) -> str:
        assert self.graph
        node = self.graph.nodes[place]
        # Cards that are all drawn beside it need no counting.
        whole = node.party.kind == CARD or node.cards <= len(self.graph.children[place]) + (
            node.parent is not None
        )
        return "" if whole else counted(node.cards, "card")

    def _caption(self, tray: Tray) -> str:
        return counted(len(tray.cards), "card")

    def _key(self, graph: LinkGraph) -> list[Mark]:
        colours, marks = theme.colours(), {_mark(node) for node in graph.nodes}
        return [
            *sorted(marks, key=lambda mark: ("card" not in mark.text, len(mark.text))),
            *[Mark("busy, so folded", colours.faint, DASHED)] * any(node.folded for node in graph.nodes),
            *[Mark("shortest path to known fraud", colours.alert, SOLID)] * bool(graph.path),
        ]

    def paint_on(self, painter: QPainter) -> None:
        if not (graph := self.graph):
            return
        colours, boxes = theme.colours(), self.boxes
        plain = QPen(theme.tinted(colours.plain, 0.75), 1.2)
        for ends in graph.crossings:
            if self.current in ends or len(graph.crossings) <= FEW_CROSSINGS:
                pen = (
                    QPen(QColor(colours.accent), 1.2)
                    if self.current in ends
                    else QPen(theme.tinted(colours.plain, 0.35), 1)
                )
                painter.strokePath(_tie(*(boxes[end].area for end in ends)), pen)
        for tray, box in self._trays:
            painter.strokePath(_tie(boxes[tray.parent].area, box.area), plain)
            self._paint_box(painter, box, QPen(QColor(colours.line), 1), colours.stripe)
        for place, node in enumerate(graph.nodes):
            if node.parent is not None and boxes[place].name:
                pen = QPen(QColor(colours.alert), 3) if place in graph.path else plain
                painter.strokePath(_tie(boxes[node.parent].area, boxes[place].area), pen)
        for place, node in enumerate(graph.nodes):
            box, chosen = boxes[place], place == self.current
            if box.name or chosen:
                lit = colours.alert if place in graph.path else colours.accent if chosen else ""
                pen = QPen(QColor(lit or colours.plain), 2 if lit else 1, DASHED if node.folded else SOLID)
                self._paint_box(
                    painter, box, pen, colours.selection if chosen else colours.base, bold=not place
                )
            across = box.area.left() + theme.px(MARK_ROOM / 2) if box.name else box.area.center().x()
            size = 9 if box.name else min(9, round(box.area.width() / theme.px(1.25)))
            paint_marks(painter, _mark(node), [across], [box.area.center().y()], size)

    def _paint_box(self, painter: QPainter, box: Box, pen: QPen, fill: str, bold: bool = False) -> None:
        painter.setPen(pen)
        painter.setBrush(QColor(fill))
        painter.drawRoundedRect(box.area, theme.px(5), theme.px(5))
        painter.setFont(theme.font(self.TYPE, bold))
        metrics, middle = painter.fontMetrics(), Qt.AlignmentFlag.AlignVCenter
        inside = box.area.adjusted(theme.px(MARK_ROOM), 0, -theme.px(PADDING - 2), 0)
        room = inside.width() - metrics.horizontalAdvance(f" {box.note}") * bool(box.note)
        painter.setPen(QColor(theme.colours().text))
        painter.drawText(
            inside, middle, metrics.elidedText(box.name, Qt.TextElideMode.ElideMiddle, int(room) + 1)
        )
        painter.setPen(QColor(theme.colours().faint))
        painter.drawText(inside, middle | Qt.AlignmentFlag.AlignRight, box.note)

    def _node_at(self, event: QMouseEvent) -> int | None:
        return next((place for place, box in self.boxes.items() if box.area.contains(event.position())), None)

    @guarded
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self._node_at(event)
        self.setToolTip("" if place is None else tip(f"{self.describe(place)}\nDouble-click to open it."))
        self.viewport().setCursor(
            Qt.CursorShape.ArrowCursor if place is None else Qt.CursorShape.PointingHandCursor
        )

    @guarded
    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (place := self._node_at(event)) is not None:
            self.choose(place)
        else:
            event.ignore()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.ignore()

    @guarded
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (place := self._node_at(event)) is not None:
            self.opened.emit(place)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def event(self, event: QEvent) -> bool:
        # Elsewhere the arrows step through the replay.
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and event.key() in _ARROWS
        ):
            event.accept()
            return True
        return bool(super().event(event))

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Left and Right follow the ties, and Up and Down stay in the column."""
        graph, at, key = self.graph, self.current, event.key()
        if graph is None or at is None:
            event.ignore()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit(at)
        elif key == Qt.Key.Key_Left:
            self.choose(graph.nodes[at].parent or 0)
        elif key == Qt.Key.Key_Right:
            self.choose(next(iter(graph.children[at]), at))
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            peers = [place for place, node in enumerate(graph.nodes) if node.depth == graph.nodes[at].depth]
            peers.sort(key=lambda place: (self.boxes[place].area.top(), self.boxes[place].area.left()))
            self.choose(
                peers[
                    int(np.clip(peers.index(at) + (1 if key == Qt.Key.Key_Down else -1), 0, len(peers) - 1))
                ]
            )
        else:
            event.ignore()


def _mark(node: Node) -> Mark:
    colours = theme.colours()
    if node.party.kind != CARD:
        return (
            Mark("party with known fraud", colours.alert, "d")
            if node.frauds
            else Mark("party", colours.accent)
        )
    if node.frauds:
        return Mark("card with known fraud", colours.alert, "x")
    return (
        Mark("card with an alert", colours.warning, "t") if node.alerts else Mark("card", colours.plain, "o")
    )


def _columns(widths: Array, room: float) -> tuple[Array, Array]:
    """Each column's left edge and width. The gaps give way first, and then the widest columns."""
    gaps = max(len(widths) - 1, 1)
    gap = float(np.clip((room - widths.sum()) / gaps, theme.px(LEAST_GAP), theme.px(WIDEST_GAP)))
    while widths.sum() > max(room - gap * gaps, len(widths)):
        widths = widths.clip(max=0.98 * widths.max())
    steps = widths + gap
    return np.cumsum(steps) - steps + max(room - steps.sum() + gap, 0) / 2, widths


def _tie(one: QRectF, other: QRectF) -> QPainterPath:
    left, right = sorted((one, other), key=QRectF.left)
    start, end = QPointF(left.right(), left.center().y()), QPointF(right.left(), right.center().y())
    # It runs level for as long as it can, so that it passes no wider box of its own column.
    bend = max(start.x(), end.x() - theme.px(GAP))
    path, middle = QPainterPath(start), (bend + end.x()) / 2
    path.lineTo(bend, start.y())
    path.cubicTo(QPointF(middle, start.y()), QPointF(middle, end.y()), end)
    return path
