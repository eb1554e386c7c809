"""Every year of a card as a row of 52 seven-day periods, coloured by trend class."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from fraudlab.detectors.trend.profile import TrendClass, yearly_totals
from fraudlab.domain.clock import DAY, MONTHS, PERIODS, new_year, to_datetime
from fraudlab.domain.money import in_usual_currency
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.explore.week_classes import nearness
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.marks import Mark
from fraudlab.gui.widgets.plot import DASHED, DOTTED, SOLID, Plot, pen
from fraudlab.teaching.injection import injected

STRIDE = 8.2
"""The width of a period and the gap after it, in days."""

DAY_OF_YEAR = np.arange(366)
DAY_X = DAY_OF_YEAR // 7 * STRIDE + DAY_OF_YEAR % 7 + 0.5
DAY_PERIOD = np.minimum(DAY_OF_YEAR // 7, PERIODS - 1)
WIDTH = DAY_X[-1] + 1.5
MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])

# Heights within a row.
BAND, BASE, TALLEST, ALERT, CEILING = 0.07, 0.17, 0.73, 0.84, 0.95

USUAL_HEIGHT = 0.4
"""The share of the tallest bar that the card's median day gets."""

LEAST_HEIGHT = 0.12

SPARSE = 0.3
"""A card that is used on less than this share of its days gets bars wider than a day."""

# So that colour is not the only cue, the line under a period tells its class too.
BANDS = {TrendClass.STABLE: SOLID, TrendClass.PERMUTED: DOTTED}
TINT = 0.11


def bar_heights(spent: Array) -> Array:
    """As shares of the tallest: in proportion up to the median day, and logarithmic from there to the largest.

    >>> bar_heights(np.array([10, 20, 40, 400, 4000])).round(2).tolist()
    [0.12, 0.2, 0.4, 0.7, 1.0]
    """
    if not len(spent):
        return spent
    usual, largest = np.median(spent), spent.max()
    if usual >= USUAL_HEIGHT * largest:
        return np.maximum(spent / largest, LEAST_HEIGHT)
    above = USUAL_HEIGHT + (1 - USUAL_HEIGHT) * np.log(spent / usual) / np.log(largest / usual)
    return np.where(spent > usual, above, np.maximum(USUAL_HEIGHT * spent / usual, LEAST_HEIGHT))


class YearPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Daily spending, a row for each year")
        colours = theme.colours()
        self.years = range(0)
        self._starts: Array = np.zeros((0, PERIODS), int)
        """[year, period] -> its first day."""
        self.totals: Array = np.zeros((0, 366))
        self.classes: Array = np.zeros((0, PERIODS), int)
        """[year, period] -> the class by which that week is judged."""
        self.scale_words = ""
        self.marks_shown: list[Mark] = []
        self.setMouseEnabled(True, False)
        self.setLimits(xMin=-1.5, xMax=WIDTH, minXRange=2 * STRIDE)
        self.getAxis("left").setStyle(tickLength=0)
        self.getAxis("left").setPen(colours.base)
        self.getAxis("bottom").setTicks([list(zip(DAY_X[MONTH_STARTS] - 0.5, MONTHS, strict=True))])
        self.getAxis("bottom").setStyle(hideOverlappingLabels=False)
        self.getAxis("bottom").setHeight(theme.px(20))
        self._periods = [self.bars(theme.tinted(colours.classes[kind], TINT)) for kind in TrendClass]
        self._periods_drawn: tuple[object, list[TrendClass]] = None, []
        self._week = self.bars(theme.tinted(colours.accent, 0.18))
        self._week.setOpts(pen=pen(colours.accent))
        self._bars = [self.bars(colour) for colour in colours.classes]
        self._bands = {
            kind: self.line(colours.classes[kind], 1, style, connect="pairs", antialias=False)
            for kind, style in BANDS.items()
        }
        self._nearness = self.line(
            colours.classes[TrendClass.UNPREDICTABLE], 1, connect="pairs", antialias=False
        )
        self._alerts = self.marks(colours.alert, "t", 9)
        self._frauds = self.marks(colours.text, "x", 7)
        self._injected = self.marks(colours.injected, "star", 11)
        self._cursor = self.line(colours.text, 1.5, antialias=False)
        self._training_end = self.line(colours.faint, 1, DASHED, antialias=False)

    def draw(self, view: CardView, week: tuple[int, int], labels: Array) -> None:
        scored, colours = view.decisions.scored, theme.colours()
        first, last = to_datetime(scored.first_time).year, to_datetime(scored.horizon).year
        self._set_years(range(first, last + 1))
        self.totals = totals = yearly_totals(_in_one_currency(view.rows), first, last)
        year, day = np.nonzero(totals > 0)
        spent, floors = totals[year, day], np.arange(len(self.years))[::-1]
        starts, heights = self._starts, TALLEST * bar_heights(spent)
        self.classes = classes = view.week_classes(starts.ravel() * DAY).reshape(starts.shape)
        width = 2.4 if len(spent) and len(spent) < SPARSE * (np.ptp(view.rows.day) + 1) else 1
        for kind, bars in enumerate(self._bars):
            at = classes[year, DAY_PERIOD[day]] == kind
            bars.put(DAY_X[day[at]], y0=floors[year[at]] + BASE, height=heights[at], width=width)
        present = self._draw_periods(classes, scored.first_time, scored.horizon)
        near = self._draw_nearness(view, starts)
        self.scale_words = (
            f"Typical day {_rounded(np.median(spent))}, top {_rounded(spent.max())}"
            if len(spent)
            else "Nothing spent yet"
        )

        added = injected(view.rows)
        alerted, frauds = np.unique(view.alerts.end // DAY), np.unique(view.rows.day[(labels == 1) & ~added])
        self._put(self._injected, np.unique(view.rows.day[added]), BASE)
        self._put(self._alerts, alerted, ALERT)
        self._put(self._frauds, frauds, BAND)
        self._shade(view, week)

        self.marks_shown = [
            *(Mark(kind.name.lower(), colours.classes[kind], BANDS.get(kind, "s")) for kind in present),
            Mark("alert", colours.alert, "t"),
            *([Mark("known fraud", colours.text, "x")] if len(frauds) else []),
            *([Mark("injected", colours.injected, "star")] if added.any() else []),
            *([Mark("near a habit", colours.classes[TrendClass.UNPREDICTABLE], SOLID)] if near else []),
            Mark("training renewed" if scored.model.reviews_all else "training ends", colours.faint, DASHED),
        ]

    def _draw_nearness(self, view: CardView, starts: Array) -> bool:
        """A line under each unpredictable week, which is as long as the week if it only just missed being a habit."""
        scored = view.decisions.scored
        within = (starts + 7 > scored.first_time // DAY) & (starts <= scored.horizon // DAY)
        year, period = np.nonzero(within & (self.classes == TrendClass.UNPREDICTABLE))
        self._nearness.setVisible(len(year) > 0)
        if not len(year):
            return False
        lengths = 6.2 * np.nan_to_num(nearness(view, starts[year, period] * DAY))
        ends = period[:, None] * STRIDE + 0.4 + lengths[:, None] * [0, 1]
        self._nearness.setData(ends.ravel(), np.repeat(len(self.years) - 1 - year + BAND, 2))
        return bool(lengths.any())

    def _draw_periods(self, classes: Array, first: int, last: int) -> list[TrendClass]:
        """A band for every period from the card's first payment on, spent in or not. Returns their classes."""
        # Most cards have the same classes while their history is short.
        asked = classes.tobytes(), first // DAY, last // DAY
        if asked != self._periods_drawn[0]:
            self._periods_drawn = asked, self._draw_bands(classes, first, last)
        return self._periods_drawn[1]

    def _draw_bands(self, classes: Array, first: int, last: int) -> list[TrendClass]:
        year, period = np.nonzero((self._starts + 8 > first // DAY) & (self._starts <= last // DAY))
        lefts, floors, kinds = period * STRIDE, len(self.years) - 1 - year, classes[year, period]
        # The last period also holds the year's last day or two.
        lengths = np.where(period == PERIODS - 1, WIDTH - 1 - lefts, 7)
        for kind, periods in enumerate(self._periods):
            at = kinds == kind
            periods.put(
                lefts[at] + lengths[at] / 2,
                y0=floors[at] + BAND / 2,
                height=CEILING - BAND / 2,
                width=lengths[at] + 0.4,
            )
        for kind, band in self._bands.items():
            at = kinds == kind
            band.setData((lefts[at, None] + [0.4, 6.6]).ravel(), np.repeat(floors[at] + BAND, 2))
        return [kind for kind in TrendClass if kind in kinds]

    def fit(self, first: int, last: int) -> None:
        """Zooms to the months that hold these times if they are close together, and else to the whole year."""
        (left, right), (upper, lower) = self._place(np.array([first, last]) // DAY)
        close = upper == lower and right - left < WIDTH / 2
        self.setXRange(*((left - 2 * STRIDE, right + 2 * STRIDE) if close else (-1.5, WIDTH)), padding=0)

    def time_at(self, scene_point: QPointF) -> int | None:
        """The start of the day under a point."""
        box = self.getViewBox()
        if not self.years or not box.sceneBoundingRect().contains(scene_point):
            return None
        point = box.mapSceneToView(scene_point)
        year = self.years[::-1][min(max(math.floor(point.y()), 0), len(self.years) - 1)]
        return min(new_year(year) + int(np.abs(DAY_X - point.x()).argmin()), new_year(year + 1) - 1) * DAY

    def point_of(self, time: int) -> QPointF:
        """The inverse of `time_at`."""
        x, floor = self._place(np.array([time // DAY]))
        return self.getViewBox().mapViewToScene(QPointF(x[0], floor[0] + 0.5))

    def _set_years(self, years: range) -> None:
        if years != self.years:
            self.years = years
            self._starts = np.array([new_year(year) for year in years])[:, None] + 7 * np.arange(PERIODS)
            self.setYRange(0, len(years), padding=0)
            every = len(years) // 10 + 1
            self.getAxis("left").setTicks(
                [[(at + 0.45, str(year)) for at, year in enumerate(years[::-1])][::every]]
            )

    def _place(self, days: Array) -> tuple[Array, Array]:
        """Each day's x, and the floor of its row."""
        starts = self._starts[:, 0]
        year = np.maximum(np.searchsorted(starts, days, "right") - 1, 0)
        return DAY_X[np.clip(days - starts[year], 0, 365)], len(self.years) - 1 - year

    def _put(self, marks: pg.ScatterPlotItem, days: Array, height: float) -> None:
        x, floor = self._place(days)
        marks.put(x, floor + height)

    def _shade(self, view: CardView, week: tuple[int, int]) -> None:
        model = view.decisions.scored.model
        trained_until = model.learned_until if model.reviews_all else model.until
        days = np.array([*week, trained_until, min(view.cursor.time, 2**40)]) // DAY
        (start, end, trained, now), (row, _, trained_row, now_row) = self._place(days)
        self._week.setOpts(x=[(start + end) / 2], width=end - start + 2, y0=[row], height=[1])
        if days[2] < self._starts[0, 0]:
            trained = -0.5
        self._training_end.setData([trained + 0.5] * 2, [trained_row, trained_row + 1])
        self._cursor.setVisible(view.cursor.replaying)
        if view.cursor.replaying:
            self._cursor.setData([now + 0.5] * 2, [now_row, now_row + 1])


def _rounded(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2f}"


def _in_one_currency(card: Transactions) -> Transactions:
    """Amounts in different currencies do not add up, so only the card's usual one is drawn."""
    return (
        card[in_usual_currency(card, card.spending)]
        if len(card.names["currency"]) > 1 and len(card)
        else card
    )
