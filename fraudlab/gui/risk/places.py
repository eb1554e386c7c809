"""The card's latest places in the order of travel, as a map and as a list with distances and speeds."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from fraudlab.domain.clock import time_words
from fraudlab.domain.transactions import Array
from fraudlab.explore.travel import AIRLINER_KMH, MOST_STOPS, Journey, journey
from fraudlab.gui.detectors.findings_view import NO_PAYMENT
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.lettering import lettering
from fraudlab.gui.widgets.marks import Mark, paint_marks
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Canvas, line_pen
from fraudlab.gui.widgets.table import Table, fit_rows
from fraudlab.gui.widgets.words import when

KM_A_DEGREE = 111.2
MARGIN, SAME_SPOT = 26, 14
"""In pixels at ordinary type. Stops nearer than the second share one label."""
FIELDS = (
    TableField("Place"),
    TableField("Arrived", fits="28 May 00:00"),
    TableField("km", numeric=True, fits="00,000", help="From the payment before, as the crow flies"),
    TableField("km/h", numeric=True, fits="0,000,000 !", help="Marked ! where no airliner is so fast"),
)


class PlacesPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.map, self.table = TravelMap(), Table("The latest places", FIELDS)
        fit_rows(self.table, MOST_STOPS)
        self.setLayout(column(self.map, self.table, margin=2, spacing=0, grow=self.map))

    def refresh(self, change: Change) -> None:
        view, at = self.desk.view, self.desk.selection.payment
        rows, found = view.rows, journey(view.rows, -1 if at is None else at)
        lacking = NO_PAYMENT if at is None else "No payment so far has a latitude and a longitude."
        self.map.say("" if found.names else lacking)
        self.map.caption = self.desk.card_name(view.card) + ("" if at is None else f", to {when(rows, at)}")
        self.map.draw(found, rows.latitude[found.positions], rows.longitude[found.positions])

        def line(stop: int) -> Row:
            position, km, kmh, count = (
                found.positions[stop],
                found.km[stop],
                found.kmh[stop],
                found.payments[stop],
            )
            _, day, month, _, *clock = time_words(rows.time[position], rows.timed[position]).split()
            speed = "–" if math.isnan(kmh) else f"{kmh:,.0f}"
            return (
                f"{stop + 1}  {found.names[stop]}" + (f" ×{count}" if count > 1 else ""),
                " ".join([day, month, *clock]),
                "–" if math.isnan(km) else f"{km:,.0f}",
                Cell(f"{speed} !", theme.colours().alert, True) if kmh > AIRLINER_KMH else speed,
            )

        self.table.show_rows(len(found.names), line)


class TravelMap(Canvas):
    """North is up, and a kilometre is as long across as down."""

    def __init__(self) -> None:
        super().__init__("The card's latest places")
        self.found: Journey | None = None
        self._km = np.zeros((2, 0))
        self.setMinimumHeight(theme.px(100))

    def draw(self, found: Journey, latitude: Array, longitude: Array) -> None:
        self.found = found if found.names else None
        if self.found:
            east = np.unwrap(longitude, period=360) * math.cos(math.radians(latitude.mean()))
            self._km = KM_A_DEGREE * np.array([east, -latitude], float)
        self.viewport().update()

    def paint_on(self, painter: QPainter) -> None:
        if not (found := self.found):
            return
        colours, size = theme.colours(), np.array([self.width(), self.height() - theme.px(10)])
        low, high = self._km.min(axis=1), self._km.max(axis=1)
        scale = float(((size - 2 * theme.px(MARGIN)).clip(1) / (high - low).clip(2)).min())
        x, y = (self._km - (low + high)[:, None] / 2) * scale + size[:, None] / 2
        points = list(map(QPointF, x.tolist(), y.tolist()))
        for start, end, kmh in zip(points, points[1:], found.kmh[1:], strict=False):
            painter.setPen(QPen(QColor(colours.alert), 2) if kmh > AIRLINER_KMH else line_pen(colours.plain))
            painter.drawLine(start, end)
        paint_marks(painter, Mark("", colours.accent, "o"), x, y)
        paint_marks(painter, Mark("", colours.text, "o", hollow=True), x[-1:], y[-1:], 17)
        self._paint_names(painter, found.names, x, y)
        km = 10 ** math.floor(math.log10(self.width() / 3 / scale))
        level, length = self.height() - theme.px(8), km * scale
        painter.setPen(line_pen(colours.faint))
        painter.drawLine(QPointF(6, level), QPointF(6 + length, level))
        lettering(f"{km:,g} km", self.TYPE).paint(painter, 10 + length, level)

    def _paint_names(self, painter: QPainter, names: list[str], x: Array, y: Array) -> None:
        """Each spot gets the numbers of its stops and its latest name, on the first side that is free."""
        near = np.hypot(x - x[:, None], y - y[:, None]) < theme.px(SAME_SPOT)
        spots, gap = near.argmax(axis=1), theme.px(11)
        taken = [QRectF(a - gap / 2, b - gap / 2, gap, gap) for a, b in zip(x, y, strict=True)]
        for spot in np.unique(spots).tolist():
            stops = np.flatnonzero(spots == spot).tolist()
            text = f"{', '.join(str(stop + 1) for stop in stops)}  {names[stops[-1]]}"
            label = lettering(text, self.TYPE, room=self.width() // 2)
            across, down = gap + label.width / 2, gap / 2 + label.height / 2 + 1
            area = QRectF(0, 0, label.width, label.height)
            for right, below in (
                (across, 0),
                (-across, 0),
                (0, -down),
                (0, down),
                (across, down),
                (-across, -down),
            ):
                area.moveCenter(QPointF(float(x[spot]) + right, float(y[spot]) + below))
                if QRectF(self.rect()).contains(area) and not any(map(area.intersects, taken)):
                    break
            taken.append(QRectF(area))
            painter.fillRect(area, theme.tinted(theme.colours().base, 0.75))
            painter.setPen(QColor(theme.colours().text))
            label.paint(painter, area.left(), area.center().y())
