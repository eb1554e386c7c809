"""The groups of a breakdown, with each rate's interval drawn beside it."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from fraudlab.domain.transactions import Array
from fraudlab.domain.words import percent
from fraudlab.explore.breakdown import Breakdown
from fraudlab.explore.totals import Rates
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.plot import DOTTED, line_pen
from fraudlab.gui.widgets.table import Table

INTERVAL_HELP = (
    "The 95% interval, which is wide for a small group. The dotted line is the rate of all the groups together. "
    "Sorting by a rate goes by the low end of its interval."
)
RATE_HELP = {
    "Alert": "The share that was sent for review or declined, of the payments under review",
    "Fraud": "The share that is fraud, of the payments whose outcome is known. Unlike Disputes, it counts verdicts",
}
NAME, COUNT, MONEY, FIRST_RATE = range(4)
COLUMNS_A_RATE = 4
MONEY_WIDTH = 112
NAMES_MEASURED, LONGEST_NAME = 100, 36
LEAST_SCALE = 3
"""The drawings reach to so many times the overall rate, or to the highest interval in view that lies above it."""


class RateTable(Table):
    def __init__(self) -> None:
        super().__init__("Breakdown", (TableField("", 1),), sort_by=(NAME, False))
        self.breakdown: Breakdown | None = None
        self.places: Array = np.zeros(0, int)
        """The place of each row's group in the breakdown."""
        self._rates: dict[str, Rates] = {}

    def show_breakdown(self, found: Breakdown, refunds: bool) -> None:
        totals, turned = (
            found.totals,
            not self.breakdown or self.breakdown.dimension.key != found.dimension.key,
        )
        rates = {"Alert": totals.alerts, "Fraud": totals.frauds}
        self.breakdown, self._rates = found, {name: each for name, each in rates.items() if each.tried.any()}
        largest = np.argsort(-totals.counts)[:NAMES_MEASURED].tolist()
        names = [found.name(place)[:LONGEST_NAME] + "00" for place in largest]
        fields = [
            TableField(found.dimension.title, fits="\n".join(names) or " "),
            TableField(
                "Refunds" if refunds else "Payments",
                88,
                True,
                "" if refunds else "Declined attempts count too",
            ),
            TableField(
                "Money",
                MONEY_WIDTH * min(len(totals.currencies), 3),
                True,
                "In the reporting currency. What has no exchange rate is totalled apart",
            ),
        ]
        for name, each in self._rates.items():
            fields += [
                TableField(
                    f"{name}s", 0, True, RATE_HELP[name], f"{each.hits.max():,} of {each.tried.max():,}"
                ),
                TableField(f"{name} rate", 86, True, RATE_HELP[name]),
                TableField("95% interval", 0, True, INTERVAL_HELP, "<0.01% to 0.00%"),
                TableField("", numeric=True, help=INTERVAL_HELP),
            ]
        self.show_fields(fields)
        if turned or self.sorting[0] >= len(fields):
            self.sorting = (NAME, False) if found.dimension.ordered else (COUNT, True)
            self.scroll_to_row(0)
        self.arrange()

    def arrange(self) -> None:
        if not (found := self.breakdown):
            return
        totals, rates, colours = found.totals, self._rates, theme.colours()
        keys, descending = self._sort_keys(found, self.sorting[0]), self.sorting[1]
        places = self.places = np.argsort(-keys if descending else keys, kind="stable")

        def row_at(row: int) -> Row:
            at = int(places[row])
            cells: list[Cell | str] = [found.name(at), f"{totals.counts[at]:,}", f"{totals.money(at):,.0f}"]
            for name, each in rates.items():
                low, high = (end[at] for end in each.interval)
                high_up = bool(each.stands_out[at])
                cells += [
                    f"{each.hits[at]:,} of {each.tried[at]:,}" if each.tried[at] else "",
                    Cell(percent(each.rate[at]), _colour(name) if high_up else "", high_up),
                    Cell(f"{percent(low)} to {percent(high)}" if each.tried[at] else "", colours.faint),
                    "",
                ]
            return cells

        self.show_rows(len(places), row_at)

    def _sort_keys(self, found: Breakdown, column: int) -> Array:
        totals = found.totals
        if column >= FIRST_RATE:
            which, part = divmod(column - FIRST_RATE, COLUMNS_A_RATE)
            rates = list(self._rates.values())[which]
            return rates.interval[0] if part else rates.hits
        if column != NAME:
            return totals.counts if column == COUNT else totals.amounts[:, 0]
        if found.dimension.ordered:
            return np.where(totals.codes < 0, np.nan, totals.codes)
        return np.unique([found.name(at).casefold() for at in range(len(totals))], return_inverse=True)[1]

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.count:
            return
        first, last = self.rowAt(0), self.rowAt(self.viewport().height())
        with QPainter(self.viewport()) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for which, name in enumerate(self._rates, 1):
                rows = range(first, self.count if last < 0 else last + 1)
                self._paint_intervals(painter, name, FIRST_RATE + which * COLUMNS_A_RATE - 1, rows)

    def _paint_intervals(self, painter: QPainter, name: str, column: int, rows: range) -> None:
        rates, colours, height = self._rates[name], theme.colours(), self.rowHeight(0)
        shown = self.places[rows.start : rows.stop]
        highest = rates.interval[1][shown[rates.stands_out[shown]]].max(initial=0)
        most = min(max(highest, LEAST_SCALE * rates.overall), 1) or 1
        left, width = self.columnViewportPosition(column) + 8, self.columnWidth(column) - 20

        def across(rate: float) -> float:
            return left + width * min(rate / most, 1)

        bottom = self.rowViewportPosition(rows[-1]) + height
        painter.setPen(line_pen(colours.faint, DOTTED))
        painter.drawLine(QLineF(across(rates.overall), 0, across(rates.overall), bottom))
        painter.setPen(Qt.PenStyle.NoPen)
        for row in rows:
            if rates.tried[at := self.places[row]]:
                colour = _colour(name) if rates.stands_out[at] else colours.plain
                low, high = (across(end[at]) for end in rates.interval)
                middle = self.rowViewportPosition(row) + height / 2
                painter.fillRect(QRectF(low, middle - 2, high - low, 4), theme.tinted(colour, 0.4))
                if rates.rate[at] <= most:
                    painter.setBrush(QColor(colour))
                    painter.drawEllipse(QPointF(across(rates.rate[at]), middle), 3, 3)


def _colour(name: str) -> str:
    return theme.colours().warning if name == "Alert" else theme.colours().alert
