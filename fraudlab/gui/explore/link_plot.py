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
from fraudlab.gui.widgets.marks import Mark, paint_marks
from fraudlab.gui.widgets.plot import DASHED, SOLID, Canvas

LINE, TALLEST_LINE, MARGIN, GAP, LEAST_GAP, WIDEST_GAP = 23, 44, 8, 44, 18, 130
"""In pixels. A gap is the room for the ties between two columns."""
DOT, MARK_ROOM, PADDING, BETWEEN = 14, 22, 7, 4
NAMED_COLUMN, CAPTION = 200, 110
"""About the room that a column of names takes, and a tray beyond its cards."""
LEAST_ACROSS, MOST_ACROSS = 8, 50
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
        self.graph, self._titles = graph, graph.titles(title)
        margin, least = theme.px(MARGIN), theme.px(LINE)
        layout = lay_out(graph, (height - 2 * margin) / least, _per_line(graph, width))
        spare = (height - 2 * margin) * stretch
        line = float(np.clip(spare / layout.lines, least, theme.px(TALLEST_LINE)))
        top = margin + max((spare - line * layout.lines) / 2, 0)
        names = {place: (self._titles[place], self._note(place)) for place in layout.named}
        wanted = {place: theme.px(MARK_ROOM) + self._width("  ".join(name)) for place, name in names.items()}
        trays = [(tray, counted(len(tray.cards), "card")) for tray in layout.trays]
        wanted |= {
            tray.cards[0]: theme.px(DOT * tray.across + PADDING) + self._width(note) for tray, note in trays
        }
        widths = np.zeros(graph.columns)
        np.maximum.at(widths, [graph.nodes[place].depth for place in wanted], list(wanted.values()))
        lefts, widths = _columns(widths, width - 2 * margin)

        def area(place: int, middle: float, lines: float = 1) -> QRectF:
            depth, tall = graph.nodes[place].depth, least * lines - theme.px(BETWEEN)
            return QRectF(
                margin + lefts[depth], top + line * middle - tall / 2, min(wanted[place], widths[depth]), tall
            )

        self.boxes = {
            place: Box(area(place, middle), *names[place]) for place, middle in layout.named.items()
        }
        self._trays = [
            (tray, Box(area(tray.cards[0], tray.top + tray.lines / 2, tray.lines), note=note))
            for tray, note in trays
        ]
        for tray, box in self._trays:
            self._fill(tray, box)
        self.marks_shown = self._key(graph)
        self.viewport().update()
        return int(line * layout.lines) + 2 * margin

    def _fill(self, tray: Tray, box: Box) -> None:
        pitch = max((box.area.width() - theme.px(PADDING) - self._width(box.note)) / tray.across, 1)
        for number, place in enumerate(tray.cards):
            down, along = divmod(number, tray.across)
            left, top = (
                box.area.left() + theme.px(BETWEEN) + pitch * along,
                box.area.top() + theme.px(LINE) * TRAY_LINE * down,
            )
            self.boxes[place] = Box(QRectF(left, top, pitch, theme.px(LINE - BETWEEN)))

    def _width(self, text: str) -> int:
        return QFontMetrics(theme.font(self.TYPE, True)).horizontalAdvance(text.strip()) + theme.px(PADDING)

    def describe(self, place: int) -> str:
        assert self.graph
        node = self.graph.nodes[place]
        facts = [
            *([counted(node.cards, "card")] if node.party.kind != CARD else []),
            *([counted(node.frauds, "known fraud")] if node.frauds else []),
            *([counted(node.alerts, "alert")] if node.alerts else []),
            *(["folded, as strangers share it"] if node.folded else []),
        ]
        return self._titles[place] + (f": {', '.join(facts)}" if facts else "")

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

    def _key(self, graph: LinkGraph) -> list[Mark]:
        colours, marks = theme.colours(), {_mark(node) for node in graph.nodes}
        return [
            *sorted(marks, key=lambda mark: ("card" not in mark.text, len(mark.text))),
            *(
                [Mark("shared by strangers, so folded", colours.faint, DASHED)]
                if any(node.folded for node in graph.nodes)
                else []
            ),
            *([Mark("shortest path to known fraud", colours.alert, SOLID)] if graph.path else []),
        ]

    def paint_on(self, painter: QPainter) -> None:
        if self.graph:
            self._paint_crossings(painter, self.graph)
            self._paint_nodes(painter, self.graph)

    def _paint_crossings(self, painter: QPainter, graph: LinkGraph) -> None:
        colours, boxes = theme.colours(), self.boxes
        faint, lit = QPen(theme.tinted(colours.plain, 0.45), 1), QPen(QColor(colours.accent), 1.2)
        # The cards of a tray share one line to each party.
        holder = {card: tray.cards[0] for tray, _ in self._trays for card in tray.cards}
        areas = {place: box.area for place, box in boxes.items()} | {
            t.cards[0]: b.area for t, b in self._trays
        }
        crossings = {(holder.get(card, card), party) for card, party in graph.crossings}
        for card, party in crossings if len(crossings) <= FEW_CROSSINGS else ():
            painter.strokePath(_tie(areas[card], areas[party]), faint)
        for card, party in {(holder.get(c, c), p) for c, p in graph.crossings if self.current in (c, p)}:
            painter.strokePath(_tie(areas[card], areas[party]), lit)

    def _paint_nodes(self, painter: QPainter, graph: LinkGraph) -> None:
        colours, boxes = theme.colours(), self.boxes
        plain = QPen(theme.tinted(colours.plain, 0.75), 1.2)
        for tray, box in self._trays:
            painter.strokePath(_tie(boxes[tray.parent].area, box.area), plain)
            self._paint_box(painter, box, QPen(QColor(colours.line), 1), colours.stripe)
        # The path comes first among the nodes, and is painted last so that nothing covers it.
        for place, node in reversed(list(enumerate(graph.nodes))):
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


def _per_line(graph: LinkGraph, width: int) -> int:
    """How many cards across a tray has room for."""
    of_cards = len({node.depth for node in graph.nodes[1:] if node.party.kind == CARD})
    room = (width - theme.px(NAMED_COLUMN) * (graph.columns - of_cards)) / max(of_cards, 1) - theme.px(
        CAPTION
    )
    return int(np.clip(room / theme.px(DOT), LEAST_ACROSS, MOST_ACROSS))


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
