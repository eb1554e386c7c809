"""A week on one time axis: its payments over each day's total, profile and limit, and a lane for each score."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.detectors.trend.view import WeekView
from fraudlab.domain.clock import DAY, WEEKDAYS, to_datetime, weekday
from fraudlab.domain.transactions import Array
from fraudlab.explore.lanes import RISK, Lane, WeekLanes
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.lettering import lettering
from fraudlab.gui.widgets.plot import DASHED, SOLID, Canvas, Mark, line_pen, paint_marks, short_number

FAR_LIMIT = 2.5
"""A limit more than this many times all else is left off the scale, or the week itself would vanish."""

AMOUNT_LANES = 2.4
"""The amounts get as much height as so many score lanes."""

# In pixels at ordinary type.
TITLES, SCALES, AXIS, INSET, REACH, MARK_ROOM = 100, 36, 17, 6, 14, 4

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
        limit = self.totals.limit
        others = self.others.amounts if self.others else ()
        amounts = np.concatenate([self.totals.spent, self.totals.usual, self.payments.rows.amount, others])
        highest = float(np.fmax.reduce(amounts, initial=0)) or 1
        return max(highest, limit[limit <= FAR_LIMIT * highest].max(initial=0))


class WeekPlot(Canvas):
    def __init__(self) -> None:
        super().__init__("The week, payment by payment")
        self.week: Week | None = None
        self.marks_shown: list[Mark] = []
        self.setMinimumHeight(theme.px(130))

    def draw(self, week: Week) -> None:
        """Repaints only the bands that differ, since a slider's move leaves most of them as they were."""
        before, self.week = self.week, week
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
        """That of the amounts, and then one for each lane."""
        lanes, width = len(week.payments.lanes), self.width()
        height = (self.height() - theme.px(AXIS)) / (lanes + AMOUNT_LANES)
        edges = [0, *(round(height * (AMOUNT_LANES + place)) for place in range(lanes + 1))]
        return [QRect(0, top, width, bottom - top) for top, bottom in pairwise(edges)]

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
        colours, bottom, width = theme.colours(), tops[-1], self.width()
        edges = self.x_of(np.arange(week.totals.length + 1)).round().tolist()
        if week.now is not None and week.now < week.totals.length:
            now = float(self.x_of(max(week.now, 0)))
            painter.fillRect(QRectF(now, 0, edges[-1] - now, bottom), theme.tinted(colours.faint, 0.1))
            painter.fillRect(QRectF(round(now), 0, 1, bottom), QColor(colours.text))
        between_days, between_bands = theme.tinted(colours.line, 0.6), QColor(colours.line)
        for x in edges:
            painter.fillRect(int(x), 0, 1, bottom, between_days)
        for y in tops:
            painter.fillRect(0, y, width, 1, between_bands)
        if week.selected is not None:
            x, wide = float(self.x_of(week.payments.days[week.selected])), theme.px(9)
            painter.fillRect(QRectF(x - wide / 2, 0, wide, bottom), theme.tinted(colours.accent, 0.2))
        if not self.is_exposed(QRect(0, bottom, width, theme.px(AXIS))):
            return
        painter.setPen(QColor(colours.faint))
        for place, (left, right) in enumerate(pairwise(edges)):
            day = week.totals.first_day + place
            name = WEEKDAYS[weekday(day)][: 3 if right - left > theme.px(42) else 1]
            label = lettering(f"{name} {to_datetime(day * DAY).day}", self.TYPE)
            label.paint(painter, (left + right) / 2, bottom + theme.px(AXIS) / 2, centred=True)

    def _paint_amounts(self, painter: QPainter, week: Week, x: Array, area: QRectF) -> None:
        """On a square-root scale, so that ordinary payments stay visible beside a large one."""
        colours, totals, rows, top = theme.colours(), week.totals, week.payments.rows, week.top
        bottom, height = area.bottom(), area.height() - theme.px(INSET + 2)

        def y_of(amounts: Array | float) -> Array:
            return bottom - np.sqrt(np.maximum(amounts, 0) / top) * height

        chosen = "" if week.selected is None else f"{rows.amount[week.selected]:,.2f}"
        self._paint_title(painter, area, "Amount", chosen)
        for amount in (top, top / 4):
            self._paint_scale(
                painter, float(y_of(amount)), short_number(float(f"{amount:.2g}")), colours.faint
            )
        lefts, width = self.x_of(np.arange(7) + 0.04), float(self.x_of(0.92) - self.x_of(0))
        levels = y_of(np.array([totals.spent, totals.usual, totals.limit]))
        shade = theme.tinted(colours.classes[totals.kind], 0.25)
        pens = line_pen(colours.text), line_pen(colours.alert, DASHED)
        for left, spent, usual, limit in zip(lefts.tolist(), *levels.tolist(), strict=True):
            floor = limit if spent < limit else spent
            if floor < bottom:
                painter.fillRect(QRectF(left, floor, width, bottom - floor), shade)
            if spent < limit:
                painter.fillRect(QRectF(left, spent, width, limit - spent), theme.tinted(colours.alert, 0.25))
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

    def _paint_lane(self, painter: QPainter, week: Week, lane: Lane, x: Array, area: QRectF) -> None:
        colours, inset = theme.colours(), theme.px(INSET)
        bottom, height = area.bottom() - inset, area.height() - 2 * inset

        def y_of(values: Array | float) -> Array:
            return bottom - lane.heights(values) * height

        at, known = week.selected, ~np.isnan(lane.values)
        chosen = "" if at is None else lane.words(lane.values[at]) if known[at] else "no opinion"
        colour = "" if at is None or not lane.flagged[at] else _flag(lane.alerting[at]).colour
        self._paint_title(painter, area, lane.title, chosen, colour)
        x, y = x[known], y_of(lane.values[known])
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
        for level, run in groupby(levels.tolist()):
            end = start + len(list(run))
            if not math.isnan(level):
                painter.drawLine(QLineF(edges[start], level, edges[end], level))
            start = end

    def _paint_title(self, painter: QPainter, area: QRectF, title: str, value: str, colour: str = "") -> None:
        """With the selected payment's value under it, if the lane has room."""
        colours, heading, middle = theme.colours(), lettering(title, self.TYPE), area.center().y()
        line = heading.height - 1
        both = bool(value) and area.height() >= 2 * line
        painter.setPen(QColor(colours.faint))
        heading.paint(painter, theme.px(5), middle - both * line / 2)
        if both:
            painter.setFont(theme.font(self.TYPE, bold=True))
            painter.setPen(QColor(colour or colours.text))
            lettering(value, self.TYPE, bold=True).paint(painter, theme.px(5), middle + line / 2)
            painter.setFont(theme.font(self.TYPE))

    def _paint_scale(self, painter: QPainter, y: float, text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        lettering(text, self.TYPE).paint(painter, self.width() - theme.px(SCALES - 4), y)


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
