"""A themed plot, and a canvas for figures that their owners paint."""

import math
import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRect, QRectF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QGuiApplication,
    QHelpEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QRegion,
)
from PySide6.QtWidgets import QGraphicsScene, QGraphicsView, QToolTip

from fraudlab.domain.clock import DAY, MONTHS, to_datetime
from fraudlab.domain.transactions import Array
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.offers import offer_image

SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine

SMALL_TYPE = 0.92

_WIDEST_SCREEN = 20_000
_DATE_ROOM = 48
"""The least pixels between two dates on an axis."""


def pen(colour: str | QColor, width: float = 1, style: Qt.PenStyle = SOLID) -> QPen:
    # pyqtgraph counts a width in the screen's own pixels.
    return pg.mkPen(colour, width=width * QGuiApplication.primaryScreen().devicePixelRatio(), style=style)


def short_number(value: float) -> str:
    """1.5k, 20, 0.25"""
    for size, letter in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.3g}{letter}"
    return f"{value:.3g}"


class _Dates(pg.DateAxisItem):
    """Every day and year names its month, since a bare "30" before "Dec" would read as the 30th of December."""

    finest = 0
    """The least unit that gets labels, in seconds."""

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        """Those that have room for their longer names. The larger units come first."""
        room = theme.px(_DATE_ROOM) * (maxVal - minVal) / max(size, 1)
        levels: list[tuple[float, list[float]]] = []
        for spacing, values in super().tickValues(minVal, maxVal, size):
            taken = [value for _, larger in levels for value in larger]
            every = math.ceil(room / min(np.diff(values), default=room))
            clear = [one for one in values[::every] if all(abs(one - other) > room for other in taken)]
            levels.append((spacing, clear if spacing >= self.finest else []))
        return levels

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if spacing < DAY:
            return list(super().tickStrings(values, scale, spacing))
        dates = [to_datetime(round(value)) for value in values]
        if self.zoomLevel.tickSpecs[-1].spacing <= DAY:
            return [f"{date.day} {MONTHS[date.month - 1]}" for date in dates]
        return [f"Jan {date.year}" if date.month == 1 else MONTHS[date.month - 1] for date in dates]


class _Numbers(pg.AxisItem):
    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [short_number(10**value if self.logMode else value) for value in values]


class _FillsView:
    """Ranges are set by hand, so an item need not work out its own bounds, which costs more than drawing it."""

    getViewBox: Callable[[], Any]

    def boundingRect(self) -> QRectF:
        box = self.getViewBox()
        return box.viewRect() if isinstance(box, pg.ViewBox) else QRectF()


class _Bars(_FillsView, pg.BarGraphItem):
    def put(self, x: Array, **options: Any) -> None:
        """As `setOpts`, but with nothing to show it costs nothing, now or at a redraw."""
        self.setVisible(len(x) > 0)
        if len(x):
            self.setOpts(x=x, **options)


class _Curve(_FillsView, pg.PlotCurveItem):
    pass


class _Marks(_FillsView, pg.ScatterPlotItem):
    def put(self, x: Array, y: Array) -> None:
        """As `_Bars.put`."""
        self.setVisible(len(x) > 0)
        if len(x):
            self.setData(x, y)


class Plot(pg.PlotWidget):
    """It stays still under the mouse unless its owner says otherwise. Make items once, and set their data."""

    def __init__(self, name: str, left: str = "", bottom: str = "", dates: bool = False) -> None:
        """`left` and `bottom` title the axes, and are the program's own words: titles render markup."""
        colours = theme.colours()
        axes = {"left": _Numbers("left"), **({"bottom": _Dates(utcOffset=0)} if dates else {})}
        super().__init__(background=colours.base, enableMenu=False, axisItems=axes)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(60, 30)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.hideButtons()
        self.setMouseEnabled(False, False)
        self.disableAutoRange()
        offer_image(self)
        self.caption = ""
        """Whose figures these are, and of when, for the title of a saved image."""
        self.message = ""
        """Shown in the middle, for a plot with nothing to draw."""
        for side, title in (("left", left), ("bottom", bottom)):
            axis = self.getAxis(side)
            axis.setPen(colours.line)
            axis.setTextPen(colours.faint)
            axis.setStyle(tickFont=theme.font(SMALL_TYPE), tickLength=3, maxTickLevel=0)
            axis.enableAutoSIPrefix(False)
            if title:
                axis.setLabel(title)
                axis.label.setFont(theme.font(SMALL_TYPE))
        self.getAxis("left").setWidth(theme.px(52 if left else 38))

    def sizeHint(self) -> QSize:
        return QSize(300, 120)

    def add(self, item: Any) -> Any:
        self.addItem(item, ignoreBounds=True)
        return item

    def bars(self, colour: str | QColor) -> Any:
        return self.add(_Bars(x=[], height=[], width=1, brush=pg.mkBrush(colour), pen=pg.mkPen(None)))

    def line(
        self, colour: str | QColor, width: float = 1.5, style: Qt.PenStyle = SOLID, **options: Any
    ) -> Any:
        return self.add(_Curve(pen=pen(colour, width, style), **{"antialias": True, **options}))

    def marks(self, colour: str | QColor, symbol: str = "o", size: int = 7, hollow: bool = False) -> Any:
        outline, fill = (pen(colour), pg.mkBrush(None)) if hollow else (pg.mkPen(None), pg.mkBrush(colour))
        return self.add(_Marks(symbol=symbol, size=theme.px(size), pen=outline, brush=fill))

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.message:
            with QPainter(self.viewport()) as painter:
                painter.fillRect(self.viewport().rect(), QColor(theme.colours().base))
                painter.setPen(QColor(theme.colours().faint))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(10, 0, -10, 0), flags, self.message)

    def viewportEvent(self, event: QEvent) -> bool:
        """Once the mouse rests, the scene would replace the tooltip that the owner shows with an empty one."""
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return bool(super().viewportEvent(event))
        if self.toolTip():
            QToolTip.showText(event.globalPos(), self.toolTip(), self)
        return True

    def say(self, message: str) -> None:
        """Covers the plot with a message. An empty one uncovers it."""
        if message != self.message:
            self.message = message
            self.viewport().update()


class _Painted(pg.GraphicsObject):
    def __init__(self, canvas: "Canvas") -> None:
        super().__init__()
        self._canvas = weakref.ref(canvas)

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, _WIDEST_SCREEN, _WIDEST_SCREEN)

    @guarded
    def paint(self, painter: QPainter, *_: object) -> None:
        if canvas := self._canvas():
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(theme.font(canvas.TYPE))
            canvas.paint_on(painter)


class Canvas(Plot):
    """A plot that its owner paints in pixels, for a figure that axes and items would make slow or clumsy."""

    TYPE = SMALL_TYPE

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.getPlotItem().hide()
        self._painted = _Painted(self)
        self.scene().addItem(self._painted)
        self._exposed: QRegion | None = None

    def is_exposed(self, area: QRect) -> bool:
        """For `paint_on`, which may skip the parts that are not. An export has them all."""
        return self._exposed is None or self._exposed.intersects(area)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._exposed = event.region()
        super().paintEvent(event)
        self._exposed = None

    def paint_on(self, painter: QPainter) -> None:
        raise NotImplementedError


def line_pen(colour: str, style: Qt.PenStyle = SOLID) -> QPen:
    """For a `Canvas`."""
    return QPen(QColor(colour), 1, style)
