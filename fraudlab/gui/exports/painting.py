"""A plot under its title and key, painted sharp at any scale: onto an image, or onto a page."""

from PySide6.QtCore import QPoint, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QRegion
from PySide6.QtWidgets import QWidget

from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.plot import Plot

TITLE_HEIGHT = 22


def figure_size(plot: Plot, key: Key | None) -> QSize:
    room = key.sizeHint() if key else QSize(0, 0)
    return QSize(max(plot.width(), room.width()), theme.px(TITLE_HEIGHT) + room.height() + plot.height())


def paint_figure(painter: QPainter, title: str, plot: Plot, key: Key | None) -> None:
    """At the painter's origin, and of `figure_size`."""
    colours, size = theme.colours(), figure_size(plot, key)
    painter.save()
    painter.setFont(theme.font(bold=True))
    painter.setPen(QColor(colours.text))
    painter.drawText(QRectF(0, 0, size.width(), theme.px(TITLE_HEIGHT)), Qt.AlignmentFlag.AlignVCenter, title)
    if key:
        # The one in the window may be cut short.
        whole = Key(key.marks)
        whole.resize(whole.sizeHint())
        whole.render(painter, QPoint(0, theme.px(TITLE_HEIGHT)), QRegion(), QWidget.RenderFlag.DrawChildren)
    area = QRectF(0, size.height() - plot.height(), plot.width(), plot.height())
    if plot.message:
        painter.setFont(theme.font())
        painter.setPen(QColor(colours.faint))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, plot.message)
    else:
        _paint_scene(painter, plot, area)
    painter.restore()


def _paint_scene(painter: QPainter, plot: Plot, area: QRectF) -> None:
    """Out of export mode, pyqtgraph stamps its marks from bitmaps made for the screen."""
    scene = plot.scene()
    scene.prepareForPaint()
    items = [item for item in scene.items() if hasattr(item, "setExportMode")]
    try:
        for item in items:
            item.setExportMode(True, {"antialias": True, "painter": painter, "resolutionScale": 1})
        scene.render(painter, area, plot.mapToScene(plot.viewport().rect()).boundingRect())
    finally:
        for item in items:
            item.setExportMode(False)
