"""A week on one time axis: its payments over each day's total, profile and limit, and a lane for each score.

The wheel zooms and a drag pans, all lanes together.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QWheelEvent

from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.detectors.trend.view import WeekView
from fraudlab.domain.transactions import Array
from fraudlab.explore.lanes import RISK, Lane, WeekLanes
from fraudlab.gui.cards.time_axis import Span, clock_ticks, day_name
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.lettering import lettering
from fraudlab.gui.widgets.marks import Mark, paint_marks
from fraudlab.gui.widgets.plot import DASHED, SOLID, Canvas, line_pen, short_number

FAR_LIMIT = 2.5
"""A limit more than this many times all else is left off the scale, or the week itself would vanish."""

AMOUNT_LANES = 2.2
"""The amounts get as much height as so many score lanes."""

# In pixels at ordinary type.
TITLES, SCALES, AXIS, INSET, REACH, MARK_ROOM, TICK_ROOM = 106, 38, 17, 5, 14, 4, 76
CROWD_GAP, CROWD = 5, 3
"""So many payments, each within so many pixels of the next, are a crowd. Their number is written beside them."""
WHEEL_ZOOM = 1.4

_PROFILES = {
    TrendClass.STABLE: "usual",
    TrendClass.PERMUTED: "usual, best order",
    TrendClass.UNPREDICTABLE: "usual",
}


class Others(NamedTuple):
    """The week's payments on other cards of the party that made this one suspect."""

    title: str
    days: Array
    amounts: Array
    risks: Array


@dataclass(frozen=True, eq=False)
class Week:
    totals: WeekView
    payments: WeekLanes
    selected: int | None
    """A place among the payments."""
    now: float | None = None
    """The replay's cursor, in days from the start of the week."""
    others: Others | None = None

    @cached_property
    def top(self) -> float:
        """The amount at the top of the scale."""
        limit = self.totals.limit
        others = self.others.amounts if self.others else ()
        amounts = np.concatenate([self.totals.spent, self.totals.usual, self.payments.rows.amount, others])
        highest = float(np.fmax.reduce(amounts, initial=0)) or 1
        return max(highest, limit[limit <= FAR_LIMIT * highest].max(initial=0))


class WeekPlot(Canvas):
    zoomed = Signal()

    def __init__(self) -> None:
        super().__init__("The week, payment by payment")
        self.week: Week | None = None
        self.marks_shown: list[Mark] = []
        self._span: Span | None = None
        self._grabbed: tuple[float, Span] | None = None
        self.setMinimumHeight(theme.px(110))

    @property
    def span(self) -> Span:
        """What is in view."""
        return self._span or Span(0, self.week.totals.length if self.week else 7)

    @property
    def is_zoomed(self) -> bool:
        return self._span is not None

    def show_span(self, span: Span | None) -> None:
        """None shows the whole week."""
        days = self.week.totals.length if self.week else 7
        self._span = span.within(days) if span and span.length < days else None
        self.viewport().update()
        self.zoomed.emit()

    def zoom(self, factor: float) -> None:
        """Around the selected payment, if that is in view."""
        span, week = self.span, self.week
        at = float(week.payments.days[week.selected]) if week and week.selected is not None else -1
        self.show_span(
            span.zoomed(factor, at if span.start <= at <= span.end else span.start + span.length / 2)
        )

    def zoom_to_burst(self, at: int) -> None:
        if self.week:
            days = self.week.payments.days[self.week.payments.burst(at)]
            self.show_span(Span.around(float(days.min()), float(days.max())))

    @guarded
    def wheelEvent(self, event: QWheelEvent) -> None:
        turn, span = event.angleDelta(), self.span
        moved = span.moved(-turn.x() / 1200 * span.length)
        self.show_span(moved.zoomed(WHEEL_ZOOM ** (turn.y() / 120), self._days_at(event.position().x())))
        event.accept()

    @guarded
    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grabbed = event.position().x(), self.span
        super().mousePressEvent(event)

    @guarded
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grabbed and self.is_zoomed and event.buttons() & Qt.MouseButton.LeftButton:
            x, span = self._grabbed
            self.show_span(span.moved(self._days_at(x) - self._days_at(event.position().x())))
        super().mouseMoveEvent(event)

    def draw(self, week: Week) -> None:
        """Repaints only the bands that differ, since a slider's move leaves most of them as they were."""
        before, self.week = self.week, week
        if self.is_zoomed and week.selected is not None and before and before.selected != week.selected:
            span, at = self.span, float(week.payments.days[week.selected])
            if not span.start <= at <= span.end:
                self.show_span(span.moved(at - span.start - span.length / 2))
        if before is None or not _same_frame(before, week):
            self.marks_shown = _key(week)
            self.viewport().update()
            return
        same = [
            np.array_equal(before.payments.alerted, week.payments.alerted),
            *map(Lane.is_like, before.payments.lanes, week.payments.lanes),
        ]
        if not all(same):
            self.marks_shown = _key(week)
        for band, stands in zip(self._bands(week), same, strict=True):
            if not stands:
                self.viewport().update(band)

    def _bands(self, week: Week) -> list[QRect]:
        """The area of the amounts, and then that of each lane."""
        lanes, width = len(week.payments.lanes), self.width()
        height = (self.height() - theme.px(AXIS)) / (lanes + AMOUNT_LANES)
        edges = [0, *(round(height * (AMOUNT_LANES + place)) for place in range(lanes + 1))]
        return [QRect(0, top, width, bottom - top) for top, bottom in pairwise(edges)]

    @property
    def _room(self) -> int:
        """The width of the time axis."""
        return max(self.width() - theme.px(TITLES + SCALES), 1)

    def x_of(self, days: Array | float) -> Array:
        span = self.span
        return theme.px(TITLES) + (np.asarray(days) - span.start) * self._room / span.length

    def _days_at(self, x: float) -> float:
        return self.span.start + (x - theme.px(TITLES)) * self.span.length / self._room

    def day_at(self, point: QPointF) -> int | None:
        days = self._days_at(point.x())
        return int(days) if self.week and self.span.start <= days < self.span.end else None

    def lane_at(self, point: QPointF) -> Lane | None:
        if not (week := self.week):
            return None
        lanes = zip(self._bands(week)[1:], week.payments.lanes, strict=True)
        return next((lane for band, lane in lanes if band.contains(point.toPoint())), None)

    def payment_at(self, point: QPointF) -> int | None:
        """The place of the nearest payment, if one is near. In a crowd, the height of the amounts tells them apart."""
        if not (week := self.week) or not len(week.payments.days) or point.x() < theme.px(TITLES - MARK_ROOM):
            return None
        across = np.abs(self.x_of(week.payments.days) - point.x())
        amounts = QRectF(self._bands(week)[0])
        down = _amount_heights(week, amounts, week.payments.rows.amount) - point.y()
        gaps = np.where(
            across <= theme.px(REACH), np.hypot(across, down if amounts.contains(point) else 0), np.inf
        )
        return int(gaps.argmin()) if np.isfinite(gaps.min()) else None

    def _clip_to_axis(self, painter: QPainter) -> None:
        """What lies outside the span must not run into the titles and scales."""
        spare = theme.px(MARK_ROOM)
        area = QRect(theme.px(TITLES) - spare, 0, self._room + 2 * spare, self.height())
        painter.setClipRect(
            area, Qt.ClipOperation.IntersectClip if painter.hasClipping() else Qt.ClipOperation.ReplaceClip
        )

    def paint_on(self, painter: QPainter) -> None:
        if not (week := self.week):
            return
        bands = self._bands(week)
        x = self.x_of(week.payments.days)
        self._paint_days(painter, week, [band.top() + band.height() for band in bands])
        for band, lane in zip(bands, (None, *week.payments.lanes), strict=True):
            if self.is_exposed(band):
                # A band may be repainted alone, so nothing of it may reach into the next.
                painter.save()
                painter.setClipRect(band, Qt.ClipOperation.IntersectClip)
                if lane:
                    self._paint_lane(painter, week, lane, x, QRectF(band))
                else:
                    self._paint_amounts(painter, week, x, QRectF(band))
                painter.restore()

    def _paint_days(self, painter: QPainter, week: Week, tops: list[int]) -> None:
        colours, bottom, first_day = theme.colours(), tops[-1], week.totals.first_day
        edges = self.x_of(np.arange(week.totals.length + 1)).round().tolist()
        left, right = theme.px(TITLES), theme.px(TITLES) + self._room
        timed = self.is_zoomed and bool(week.payments.rows.timed.any())
        ticks = clock_ticks(self.span, first_day, self._room / theme.px(TICK_ROOM)) if timed else []
        labels = [(float(self.x_of(place)), text) for place, text in ticks]
        for y in tops:
            painter.fillRect(0, y, self.width(), 1, QColor(colours.line))
        painter.save()
        self._clip_to_axis(painter)
        if week.now is not None and week.now < self.span.end:
            now = float(self.x_of(max(week.now, self.span.start)))
            painter.fillRect(QRectF(now, 0, right - now, bottom), theme.tinted(colours.faint, 0.1))
            painter.fillRect(QRectF(round(now), 0, 1, bottom), QColor(colours.text))
        for x in (*edges, *(x for x, _ in labels)):
            painter.fillRect(int(x), 0, 1, bottom, theme.tinted(colours.line, 0.6))
        if week.selected is not None:
            x, wide = float(self.x_of(week.payments.days[week.selected])), theme.px(9)
            painter.fillRect(QRectF(x - wide / 2, 0, wide, bottom), theme.tinted(colours.accent, 0.2))
        painter.restore()
        for place, (start, end) in enumerate(() if ticks else pairwise(np.clip(edges, left, right))):
            if end - start > theme.px(24):
                name = day_name(first_day + place, 3 if end - start > theme.px(42) else 1)
                labels.append(((start + end) / 2, name))
        painter.setPen(QColor(colours.faint))
        for x, text in labels:
            lettering(text, self.TYPE).paint(painter, x, bottom + theme.px(AXIS) / 2, centred=True)

    def _paint_amounts(self, painter: QPainter, week: Week, x: Array, area: QRectF) -> None:
        colours, totals, rows, top = theme.colours(), week.totals, week.payments.rows, week.top
        bottom, y_of = area.bottom(), partial(_amount_heights, week, area)
        chosen = "" if week.selected is None else f"{rows.amount[week.selected]:,.2f}"
        self._paint_title(painter, area, "Amount", chosen)
        for amount in (top, top / 4):
            self._paint_scale(
                painter, float(y_of(amount)), short_number(float(f"{amount:.2g}")), colours.faint
            )
        self._clip_to_axis(painter)
        # A dashed line that ran far beyond the screen would take long to draw.
        edges = self.x_of(np.arange(8)).clip(0, self.width())
        lefts, widths = edges[:-1] + 2, np.diff(edges) - 4
        levels = y_of(np.array([totals.spent, totals.usual, totals.limit]))
        strength = 0.12 if self.is_zoomed else 0.25
        shade = theme.tinted(colours.classes[totals.kind], strength)
        pens = line_pen(colours.text), line_pen(colours.alert, DASHED)
        for left, width, spent, usual, limit in zip(
            lefts.tolist(), widths.tolist(), *levels.tolist(), strict=True
        ):
            floor = limit if spent < limit else spent
            if floor < bottom:
                painter.fillRect(QRectF(left, floor, width, bottom - floor), shade)
            if spent < limit:
                painter.fillRect(
                    QRectF(left, spent, width, limit - spent), theme.tinted(colours.alert, strength)
                )
            for y, pen in zip((usual, limit), pens, strict=True):
                if y >= 0:
                    painter.setPen(pen)
                    painter.drawLine(QLineF(left, y, left + width, y))
        stable, lowest = np.flatnonzero(totals.stable_days), bottom - theme.px(MARK_ROOM)
        paint_marks(
            painter, _stable_day(), lefts[stable] + theme.px(4), np.minimum(levels[1, stable], lowest)
        )
        if others := week.others:
            y = np.minimum(y_of(others.amounts), lowest)
            paint_marks(painter, _other_card(others), self.x_of(others.days), y, 6)
        y = np.minimum(y_of(rows.amount), lowest)
        painter.setPen(line_pen(colours.faint))
        painter.drawLines(
            [QLineF(*stem, stem[0], bottom) for stem in zip(x.tolist(), y.tolist(), strict=True)]
        )
        for mark, chosen_rows in _payment_marks(week):
            paint_marks(painter, mark, x[chosen_rows], y[chosen_rows])
        self._paint_crowds(painter, x, y)

    def _paint_crowds(self, painter: QPainter, x: Array, y: Array) -> None:
        painter.setPen(QColor(theme.colours().text))
        order, taken = np.argsort(x, kind="stable"), -np.inf
        for crowd in np.split(order, np.flatnonzero(np.diff(x[order]) > theme.px(CROWD_GAP)) + 1):
            if len(crowd) >= CROWD and (left := float(x[crowd].max()) + theme.px(6)) > taken:
                label = lettering(f"×{len(crowd)}", self.TYPE)
                label.paint(painter, left, max(float(y[crowd].min()) - theme.px(5), label.height / 2))
                taken = left + label.width

    def _paint_lane(self, painter: QPainter, week: Week, lane: Lane, x: Array, area: QRectF) -> None:
        colours, inset = theme.colours(), theme.px(INSET)
        bottom, height = area.bottom() - inset, area.height() - 2 * inset

        def y_of(values: Array | float) -> Array:
            return bottom - lane.heights(values) * height

        at, known = week.selected, ~np.isnan(lane.values)
        chosen = "" if at is None else lane.words(lane.values[at]) if known[at] else "no opinion"
        colour = (
            ""
            if at is None or not lane.flagged[at]
            else colours.alert
            if lane.alerting[at]
            else colours.warning
        )
        self._paint_title(painter, area, lane.title, chosen, colour)
        x, y = x[known], y_of(lane.values[known])
        if not isinstance(lane.limits, np.ndarray):
            self._paint_scale(painter, float(y_of(lane.limits)), lane.words(lane.limits), colours.alert)
        self._clip_to_axis(painter)
        painter.setPen(line_pen(colours.alert, DASHED))
        if isinstance(lane.limits, np.ndarray):
            self._paint_steps(painter, x, y_of(lane.limits[known]))
        else:
            level = float(y_of(lane.limits))
            painter.drawLine(QLineF(0, level, self.width(), level))
        if (others := week.others) and lane.title == RISK:
            paint_marks(painter, _other_card(others), self.x_of(others.days), y_of(others.risks), 6)
        painter.setPen(line_pen(colours.accent))
        painter.drawPolyline(list(map(QPointF, x.tolist(), y.tolist())))
        flagged, alerting = lane.flagged[known], lane.alerting[known]
        paint_marks(painter, Mark("", colours.accent, "o"), x[~flagged], y[~flagged], 5)
        for raises in (False, True):
            marked = flagged & (alerting == raises)
            paint_marks(painter, _flag(raises), x[marked], y[marked])

    def _paint_steps(self, painter: QPainter, x: Array, levels: Array) -> None:
        """Each payment's own threshold, reaching halfway to its neighbours."""
        places, reach, start = x.tolist(), theme.px(REACH), 0
        if not places:
            return
        edges = [places[0] - reach, *((a + b) / 2 for a, b in pairwise(places)), places[-1] + reach]
        edges = np.clip(edges, 0, self.width()).tolist()
        for level, run in groupby(levels.tolist()):
            end = start + len(list(run))
            if not math.isnan(level):
                painter.drawLine(QLineF(edges[start], level, edges[end], level))
            start = end

    def _paint_title(self, painter: QPainter, area: QRectF, title: str, value: str, colour: str = "") -> None:
        """With the selected payment's value under it, if the lane has room."""
        colours, heading, middle = theme.colours(), lettering(title, self.TYPE), area.center().y()
        line = heading.height - 2
        both = bool(value) and area.height() >= 2 * line - 2
        painter.setPen(QColor(colours.faint))
        heading.paint(painter, theme.px(5), middle - both * line / 2)
        if both:
            painter.setFont(theme.font(self.TYPE, bold=True))
            painter.setPen(QColor(colour or colours.text))
            lettering(value, self.TYPE, bold=True).paint(painter, theme.px(5), middle + line / 2)
            painter.setFont(theme.font(self.TYPE))

    def _paint_scale(self, painter: QPainter, y: float, text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        lettering(text, self.TYPE).paint(painter, self.width() - theme.px(SCALES - 7), y)


def _amount_heights(week: Week, area: QRectF, amounts: Array | float) -> Array:
    """On a square-root scale, so that ordinary payments stay visible beside a large one."""
    return area.bottom() - np.sqrt(np.maximum(amounts, 0) / week.top) * (area.height() - theme.px(INSET + 3))


def _same_frame(one: Week, other: Week) -> bool:
    """Whether two weeks can differ only in their alerts and in what their lanes hold."""
    return (
        one.totals is other.totals
        and one.others is other.others
        and (one.selected, one.now) == (other.selected, other.now)
        and [lane.title for lane in one.payments.lanes] == [lane.title for lane in other.payments.lanes]
    )


def _flag(alerting: bool) -> Mark:
    colours = theme.colours()
    return Mark("alert", colours.alert, "t") if alerting else Mark("flag", colours.flag, "d")


def _stable_day() -> Mark:
    return Mark("stable day", theme.colours().accent, "s")


def _other_card(others: Others) -> Mark:
    return Mark(others.title, theme.colours().faint, "o", hollow=True)


def _payment_marks(week: Week) -> list[tuple[Mark, Array]]:
    """Each payment has the first mark that fits it."""
    colours, rows = theme.colours(), week.payments.rows
    kinds = (
        (Mark("injected", colours.injected, "star"), rows.row < 0),
        (_flag(True), week.payments.alerted),
        (Mark("declined or refund", colours.text, "s", hollow=True), ~rows.spending),
        (Mark("payment", colours.text, "o"), np.ones(len(rows), bool)),
    )
    first = np.argmax([fits for _, fits in kinds], axis=0)
    return [(mark, first == place) for place, (mark, _) in enumerate(kinds)][::-1]


def _key(week: Week) -> list[Mark]:
    colours, totals, lanes = theme.colours(), week.totals, week.payments.lanes
    shade = theme.tinted(colours.classes[totals.kind], 0.4).name(QColor.NameFormat.HexArgb)
    marks = [
        *(mark for mark, chosen in _payment_marks(week) if chosen.any()),
        *([_flag(False)] if any((lane.flagged & ~lane.alerting).any() for lane in lanes) else []),
        Mark("threshold", colours.alert, DASHED),
        Mark("day's total", shade),
        *(
            [Mark(_PROFILES.get(totals.kind, "recent weeks"), colours.text, SOLID)]
            if (totals.usual >= 0).any()
            else []
        ),
        *([_stable_day()] if totals.stable_days.any() else []),
    ]
    return [*marks[:1], _other_card(week.others), *marks[1:]] if week.others else marks
