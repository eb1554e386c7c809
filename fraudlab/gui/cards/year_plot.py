"""Every year of a card as a row of 52 seven-day periods, coloured by trend class."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from fraudlab.detectors.trend.profile import TrendClass, yearly_totals
from fraudlab.domain.clock import DAY, MONTHS, PERIODS, new_year, to_datetime
from fraudlab.domain.transactions import Array
from fraudlab.engine.card_view import CardView
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.plot import DASHED, DOTTED, SOLID, Mark, Plot
from fraudlab.teaching.injection import injected

STRIDE = 8.2
"""The width of a period and the gap after it, in days."""

DAY_OF_YEAR = np.arange(366)
DAY_X = DAY_OF_YEAR // 7 * STRIDE + DAY_OF_YEAR % 7 + 0.5
DAY_PERIOD = np.minimum(DAY_OF_YEAR // 7, PERIODS - 1)
WIDTH = DAY_X[-1] + 1.5
MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])

FEW_DAYS = 12
"""With no more days than this, nothing is lost by giving the largest its full height."""

# Heights within a row.
BAND, BASE, TALLEST, ALERT = 0.05, 0.12, 0.66, 0.89

# So that colour is not the only cue, the band under a period tells its class too.
BANDS = {TrendClass.STABLE: SOLID, TrendClass.PERMUTED: DOTTED}


def full_height(totals: Array) -> float:
    """The daily total that fills a row: round, and low enough that one huge day does not flatten the rest."""
    spent = totals[totals > 0]
    if not len(spent):
        return 1
    usual_top = min(np.quantile(spent, 0.96, method="lower"), 6 * np.median(spent))
    top = usual_top if len(spent) > FEW_DAYS else spent.max()
    power = 10.0 ** math.floor(math.log10(top))
    return next(step * power for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if step * power >= top)


class YearPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Daily spending, a row for each year")
        colours = theme.colours()
        self.years = range(0)
        self.totals: Array = np.zeros((0, 366))
        self.top = 1.0
        self.marks_shown: list[Mark] = []
        self.setMouseEnabled(True, False)
        self.setLimits(xMin=-1.5, xMax=WIDTH, minXRange=2 * STRIDE)
        self.getAxis("left").setStyle(tickLength=0)
        self.getAxis("left").setPen(colours.base)
        self.getAxis("bottom").setTicks([list(zip(DAY_X[MONTH_STARTS] - 0.5, MONTHS, strict=True))])
        self.getAxis("bottom").setStyle(hideOverlappingLabels=False)
        self.getAxis("bottom").setHeight(theme.px(20))
        self._training = self.bars(theme.tinted(colours.faint, 0.09))
        self._week = self.bars(theme.tinted(colours.accent, 0.2))
        self._baselines = self.line(colours.line, 1, connect="pairs", antialias=False)
        self._bars = [self.bars(colour) for colour in colours.classes]
        self._bands = {
            kind: self.line(colours.classes[kind], 2, style, connect="pairs", antialias=False)
            for kind, style in BANDS.items()
        }
        self._clipped = self.marks(colours.faint, "t1", 5)
        self._alerts = self.marks(colours.alert, "t", 9)
        self._frauds = self.marks(colours.text, "x", 7)
        self._injected = self.marks(colours.injected, "star", 11)
        self._cursor = self.line(colours.text, 1.5, antialias=False)
        self._training_end = self.line(colours.faint, 1, DASHED, antialias=False)

    def draw(self, view: CardView, week: tuple[int, int], labels: Array) -> None:
        scored, colours = view.decisions.scored, theme.colours()
        first, last = to_datetime(scored.rows.time[0]).year, to_datetime(scored.horizon).year
        self._set_years(range(first, last + 1))
        self.totals = totals = yearly_totals(view.rows, first, last)
        self.top = full_height(totals)
        floors = np.arange(len(self.years))[::-1]
        year, day = np.nonzero(totals)
        # A small day still shows as more than nothing.
        heights = TALLEST * np.clip(totals[year, day] / self.top, 0.06, 1)
        classes = view.profile["trend_classes"][0]
        kinds = classes[DAY_PERIOD[day]]
        for kind, bars in enumerate(self._bars):
            at = kinds == kind
            bars.put(DAY_X[day[at]], y0=floors[year[at]] + BASE, height=heights[at])
        for kind, band in self._bands.items():
            x = (np.flatnonzero(classes == kind)[:, None] * STRIDE + [0.4, 6.6]).ravel()
            band.setData(np.tile(x, len(floors)), np.repeat(floors + BAND, len(x)))

        clipped = totals[year, day] > self.top
        self._clipped.put(DAY_X[day[clipped]], floors[year[clipped]] + BASE + TALLEST)
        added = injected(view.rows)
        alerted, frauds = np.unique(view.alerts.end // DAY), np.unique(view.rows.day[(labels == 1) & ~added])
        self._put(self._injected, np.unique(view.rows.day[added]), BASE)
        self._put(self._alerts, alerted, ALERT)
        self._put(self._frauds, frauds, BAND)
        self._shade(view, week)

        present = [kind for kind in TrendClass if kind <= TrendClass.UNPREDICTABLE or kind in classes]
        self.marks_shown = [
            *(Mark(kind.name.lower(), colours.classes[kind], BANDS.get(kind, "s")) for kind in present),
            Mark("alert", colours.alert, "t"),
            *[Mark("known fraud", colours.text, "x")] * bool(len(frauds)),
            *[Mark("injected", colours.injected, "star")] * bool(added.any()),
            *[Mark("cut off", colours.faint, "t1")] * bool(clipped.any()),
            Mark("seen in training", colours.line),
        ]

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
            self.years, floors = years, np.arange(len(years))
            self.setYRange(0, len(years), padding=0)
            every = len(years) // 10 + 1
            self.getAxis("left").setTicks(
                [[(at + 0.45, str(year)) for at, year in enumerate(years[::-1])][::every]]
            )
            self._baselines.setData(np.tile([0, WIDTH - 1], len(years)), np.repeat(floors + BASE, 2))

    def _place(self, days: Array) -> tuple[Array, Array]:
        """Each day's x, and the floor of its row."""
        starts = np.array([new_year(year) for year in self.years])
        year = np.maximum(np.searchsorted(starts, days, "right") - 1, 0)
        return DAY_X[np.clip(days - starts[year], 0, 365)], len(self.years) - 1 - year

    def _put(self, marks: pg.ScatterPlotItem, days: Array, height: float) -> None:
        x, floor = self._place(days)
        marks.put(x, floor + height)

    def _shade(self, view: CardView, week: tuple[int, int]) -> None:
        days = np.array([*week, view.decisions.scored.model.until, min(view.cursor.time, 2**40)]) // DAY
        (start, end, trained, now), (row, _, trained_row, now_row) = self._place(days)
        self._week.setOpts(x=[(start + end) / 2], width=end - start + 2, y0=[row], height=[1])
        if days[2] < new_year(self.years[0]):
            trained = -0.5
        floors = np.arange(trained_row, len(self.years))
        widths = np.where(floors == trained_row, trained + 0.5, WIDTH - 1)
        self._training.setOpts(x=widths / 2, width=widths, y0=floors, height=np.ones(len(floors)))
        self._training_end.setData([trained + 0.5] * 2, [trained_row, trained_row + 1])
        self._cursor.setData([now + 0.5] * 2, [now_row, now_row + 1])
        self._cursor.setVisible(view.cursor.replaying)
