"""A decision tree, with one payment's path lit."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from fraudlab.detectors.belief.steps import BeliefClass
from fraudlab.detectors.belief.tree import Drawing, Node
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import tip
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.plot import pen

_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


def class_colour(kind: BeliefClass | None) -> str:
    colours = theme.colours()
    found = {
        BeliefClass.GENUINE: colours.good,
        BeliefClass.SUSPECT: colours.warning,
        BeliefClass.FRAUD: colours.alert,
    }
    return found[kind] if kind else colours.faint


class TreeView(QWidget):
    def __init__(self, scale: float) -> None:
        super().__init__()
        self.drawing, self._scale = Drawing("", (), ()), scale
        self.setAccessibleName("Decision tree")
        self.setFont(theme.font(scale))

    def show_tree(self, drawing: Drawing) -> None:
        self.drawing = drawing
        lit = (drawing.nodes[at] for at in drawing.path)
        self.setAccessibleDescription(" → ".join(f"{node.answer} {node.text}".strip() for node in lit))
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            under = [node for node in self.drawing.nodes if self._box(node).contains(QPointF(event.pos()))]
            text = (under[0].help or under[0].text) if under else self.drawing.caption
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        nodes, path = self.drawing.nodes, self.drawing.path
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not nodes:
                painter.setPen(QColor(theme.colours().faint))
                painter.drawText(self.rect(), _CENTRED, self.drawing.caption)
            for at in sorted(range(len(nodes)), key=path.__contains__):
                if (parent := nodes[at].parent) is not None:
                    self._paint_branch(painter, nodes[parent], nodes[at], at in path)
            for at, node in enumerate(nodes):
                self._paint_node(painter, node, at in path)

    def _box(self, node: Node) -> QRectF:
        nodes, metrics = self.drawing.nodes, self.fontMetrics()
        columns, rows = max(each.column for each in nodes) + 1, max(each.row for each in nodes) + 1
        gap = max(metrics.horizontalAdvance(each.answer) for each in nodes) + theme.px(9)
        across, down = (self.width() - 2 + gap) / columns, (self.height() - 2) / rows
        width = min(across - gap, metrics.averageCharWidth() * 26)
        lines = 1 if node.leaning or metrics.horizontalAdvance(node.text) < width - 6 else 2
        height = lines * min(metrics.height() + down / 8, down - 2)
        left = 1 + node.column * (self.width() - 2 - width) / (columns - 1)
        return QRectF(left, 1 + (node.row + 0.5) * down - height / 2, width, height)

    def _paint_branch(self, painter: QPainter, parent: Node, child: Node, lit: bool) -> None:
        colours, start, box = theme.colours(), self._box(parent).center(), self._box(child)
        painter.setPen(pen(colours.accent, 2.5) if lit else pen(theme.tinted(colours.faint, 0.45)))
        painter.drawPolyline([start, QPointF(start.x(), box.center().y()), box.center()])
        painter.setPen(QColor(colours.text if lit else colours.faint))
        length = self.fontMetrics().horizontalAdvance(child.answer)
        x = box.left() - length - 4 if child.column > parent.column else box.right() + 4
        painter.drawText(QPointF(x, box.center().y() - 4), child.answer)

    def _paint_node(self, painter: QPainter, node: Node, lit: bool) -> None:
        colours, box = theme.colours(), self._box(node)
        tone = class_colour(node.leaning) if node.leaning else colours.accent
        painter.setPen(pen(tone, 2) if lit else pen(colours.line))
        for fill in (QColor(colours.base), theme.tinted(tone, 0.16 * lit)):
            painter.setBrush(fill)
            painter.drawRoundedRect(box, 4, 4)
        painter.setFont(theme.font(self._scale, bold=lit and node.leaning is not None))
        painter.setPen(QColor(tone if node.leaning else colours.text if lit else colours.faint))
        painter.drawText(box.adjusted(2, -4, -2, 4), _CENTRED, node.text)
