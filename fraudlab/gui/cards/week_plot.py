"""A week on one time axis: its payments over each day's total, profile and limit, and a lane for each score."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.detectors.trend.view import WeekView
from fraudlab.domain.clock import DAY, WEEKDAYS, to_datetime, weekday
from fraudlab.domain.transactions import Array
from fraudlab.explore.lanes import RISK, Lane, WeekLanes
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.plot import DASHED, SOLID, Canvas, Mark, line_pen, paint_marks, short_number

FAR_LIMIT = 2.5
"""A limit more than this many times all else is left off the scale, or the week itself would vanish."""

AMOUNT_LANES = 2.4
"""The amounts get as much height as so many score lanes."""

# In pixels at ordinary type.
TITLES, SCALES, AXIS, INSET, REACH = 100, 36, 17, 6, 14

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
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

    @property
    def top(self) -> float:
        """The amount at the top of the scale."""
        limit = np.nan_to_num(self.totals.limit)
        others = self.others.amounts if self.others else ()
        amounts = np.concatenate([self.totals.spent, self.totals.usual, self.payments.rows.amount, others])
        highest = float(np.nan_to_num(amounts).max()) or 1
        return max(highest, limit[limit <= FAR_LIMIT * highest].max(initial=0))


class WeekPlot(Canvas):
    def __init__(self) -> None:
        super().__init__("The week, payment by payment")
        self.week: Week | None = None
        self.marks_shown: list[Mark] = []
        self.setMinimumHeight(theme.px(130))

    def draw(self, week: Week) -> None:
        self.week, self.marks_shown = week, _key(week)
        self.viewport().update()

    def x_of(self, days: Array | float) -> Array:
        length = self.week.totals.length if self.week else 7
        return theme.px(TITLES) + np.asarray(days) * (self.width() - theme.px(TITLES + SCALES)) / length

    def day_at(self, point: QPointF) -> int | None:
        day = int(np.floor((point.x() - self.x_of(0)) / (self.x_of(1) - self.x_of(0))))
        return day if self.week and 0 <= day < self.week.totals.length else None

    def payment_at(self, point: QPointF) -> int | None:
        """The place of the nearest payment, if one is near."""
        gaps = np.abs(self.x_of(self.week.payments.days) - point.x()) if self.week else np.zeros(0)
        return int(gaps.argmin()) if len(gaps) and gaps.min() <= theme.px(REACH) else None

    def paint_on(self, painter: QPainter) -> None:
        if not (week := self.week):
            return
        lanes, bottom = week.payments.lanes, self.height() - theme.px(AXIS)
        height = bottom / (len(lanes) + AMOUNT_LANES)
        tops = [round(height * (AMOUNT_LANES + place)) for place in range(len(lanes) + 1)]
        self._paint_days(painter, week, tops)
        self._paint_amounts(painter, week, QRectF(0, 0, self.width(), tops[0]))
        for lane, top in zip(lanes, tops, strict=False):
            self._paint_lane(painter, week, lane, QRectF(0, top, self.width(), height))

    def _paint_days(self, painter: QPainter, week: Week, tops: list[int]) -> None:
        colours, bottom = theme.colours(), tops[-1]
        edges = self.x_of(np.arange(week.totals.length + 1)).round().tolist()
        if week.now is not None and week.now < week.totals.length:
            now = float(self.x_of(max(week.now, 0)))
            painter.fillRect(QRectF(now, 0, edges[-1] - now, bottom), theme.tinted(colours.faint, 0.1))
            painter.fillRect(QRectF(round(now), 0, 1, bottom), QColor(colours.text))
        for x in edges:
            painter.fillRect(QRectF(x, 0, 1, bottom), theme.tinted(colours.line, 0.6))
        for y in tops:
            painter.fillRect(QRectF(0, y, self.width(), 1), QColor(colours.line))
        if week.selected is not None:
            x, width = float(self.x_of(week.payments.days[week.selected])), theme.px(9)
            painter.fillRect(QRectF(x - width / 2, 0, width, bottom), theme.tinted(colours.accent, 0.2))
        painter.setPen(QColor(colours.faint))
        for place, (left, right) in enumerate(pairwise(edges)):
            day = week.totals.first_day + place
            name = WEEKDAYS[weekday(day)][: 3 if right - left > theme.px(42) else 1]
            area = QRectF(left, bottom, right - left, theme.px(AXIS))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, f"{name} {to_datetime(day * DAY).day}")

    def _paint_amounts(self, painter: QPainter, week: Week, area: QRectF) -> None:
        """On a square-root scale, so that ordinary payments stay visible beside a large one."""
        colours, totals, rows, top = theme.colours(), week.totals, week.payments.rows, week.top

        def y_of(amounts: Array | float) -> Array:
            return area.bottom() - np.sqrt(np.clip(amounts, 0, None) / top) * (
                area.height() - theme.px(INSET + 2)
            )

        chosen = "" if week.selected is None else f"{rows.amount[week.selected]:,.2f}"
        self._paint_title(painter, area, "Amount", chosen)
        for amount in (top, top / 4):
            self._paint_scale(
                painter, float(y_of(amount)), short_number(float(f"{amount:.2g}")), colours.faint
            )
        lefts, width = self.x_of(np.arange(7) + 0.04), float(self.x_of(0.92) - self.x_of(0))
        for left, spent, usual, limit in zip(
            lefts, *map(y_of, (totals.spent, totals.usual, totals.limit)), strict=True
        ):
            floor = limit if spent < limit else spent
            if floor < area.bottom():
                shade = theme.tinted(colours.classes[totals.kind], 0.25)
                painter.fillRect(QRectF(left, floor, width, area.bottom() - floor), shade)
            if spent < limit:
                painter.fillRect(QRectF(left, spent, width, limit - spent), theme.tinted(colours.alert, 0.25))
            for y, pen in ((usual, line_pen(colours.text)), (limit, line_pen(colours.alert, DASHED))):
                if y >= 0:
                    painter.setPen(pen)
                    painter.drawLine(QLineF(left, y, left + width, y))
        stable = np.flatnonzero(totals.stable_days)
        paint_marks(painter, _stable_day(), lefts[stable] + theme.px(4), y_of(totals.usual[stable]))
        if others := week.others:
            paint_marks(painter, _other_card(others), self.x_of(others.days), y_of(others.amounts), 6)
        x, y = self.x_of(week.payments.days), y_of(rows.amount)
        painter.setPen(line_pen(colours.faint))
        painter.drawLines([QLineF(*stem, stem[0], area.bottom()) for stem in zip(x, y, strict=True)])
        for mark, chosen_rows in _payment_marks(week):
            paint_marks(painter, mark, x[chosen_rows], y[chosen_rows])

    def _paint_lane(self, painter: QPainter, week: Week, lane: Lane, area: QRectF) -> None:
        colours, inset = theme.colours(), theme.px(INSET)

        def y_of(values: Array | float) -> Array:
            return area.bottom() - inset - lane.heights(values) * (area.height() - 2 * inset)

        at, known = week.selected, ~np.isnan(lane.values)
        chosen = "" if at is None else lane.words(lane.values[at]) if known[at] else "no opinion"
        colour = "" if at is None or not lane.flagged[at] else _flag(lane.alerting[at]).colour
        self._paint_title(painter, area, lane.title, chosen, colour)
        x, y = self.x_of(week.payments.days)[known], y_of(lane.values[known])
        painter.setPen(line_pen(colours.alert, DASHED))
        if isinstance(lane.limits, np.ndarray):
            self._paint_steps(painter, x, y_of(lane.limits[known]))
        else:
            level = float(y_of(lane.limits))
            painter.drawLine(QLineF(float(self.x_of(0)), level, float(self.x_of(week.totals.length)), level))
            self._paint_scale(painter, level, lane.words(lane.limits), colours.alert)
        if (others := week.others) and lane.title == RISK:
            paint_marks(painter, _other_card(others), self.x_of(others.days), y_of(others.risks), 6)
        painter.setPen(line_pen(colours.accent))
        painter.drawPolyline([QPointF(*point) for point in zip(x, y, strict=True)])
        flagged, alerting = lane.flagged[known], lane.alerting[known]
        paint_marks(painter, Mark("", colours.accent, "o"), x[~flagged], y[~flagged], 5)
        for raises in (False, True):
            marked = flagged & (alerting == raises)
            paint_marks(painter, _flag(raises), x[marked], y[marked])

    def _paint_steps(self, painter: QPainter, x: Array, levels: Array) -> None:
        """Each payment's own threshold, reaching halfway to its neighbours."""
        edges = np.concatenate([x[:1] - theme.px(REACH), (x[1:] + x[:-1]) / 2, x[-1:] + theme.px(REACH)])
        starts = np.flatnonzero(np.diff(levels, prepend=np.inf))
        for start, end in zip(starts, [*starts[1:], len(levels)], strict=False):
            if not np.isnan(level := levels[start]):
                painter.drawLine(QLineF(edges[start], level, edges[end], level))

    def _paint_title(self, painter: QPainter, area: QRectF, title: str, value: str, colour: str = "") -> None:
        """With the selected payment's value under it, if the lane has room."""
        colours, line = theme.colours(), painter.fontMetrics().height() - 1
        both = bool(value) and area.height() >= 2 * line
        first = QRectF(theme.px(5), area.center().y() - line * (1 + both) / 2, theme.px(TITLES), line)
        painter.setPen(QColor(colours.faint))
        painter.drawText(first, _LEFT | Qt.TextFlag.TextDontClip, title)
        if both:
            painter.setFont(theme.font(self.TYPE, bold=True))
            painter.setPen(QColor(colour or colours.text))
            painter.drawText(first.translated(0, line), _LEFT | Qt.TextFlag.TextDontClip, value)
            painter.setFont(theme.font(self.TYPE))

    def _paint_scale(self, painter: QPainter, y: float, text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        painter.drawText(
            QRectF(self.width() - theme.px(SCALES - 4), y - 10, theme.px(SCALES), 20), _LEFT, text
        )


def _flag(alerting: bool) -> Mark:
    colours = theme.colours()
    return Mark("alert", colours.alert, "t") if alerting else Mark("flag", colours.classes[1], "d")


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
        *[_flag(False)] * any((lane.flagged & ~lane.alerting).any() for lane in lanes),
        Mark("threshold", colours.alert, DASHED),
        Mark("day's total", shade),
        *[Mark(_PROFILES.get(totals.kind, "recent weeks"), colours.text, SOLID)]
        * bool((totals.usual >= 0).any()),
        *[_stable_day()] * bool(totals.stable_days.any()),
    ]
    return [*marks[:1], _other_card(week.others), *marks[1:]] if week.others else marks
