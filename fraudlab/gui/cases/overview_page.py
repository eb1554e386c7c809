"""The workspace at a glance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from fraudlab.cases.overview import Overview, overview_of
from fraudlab.domain.clock import DAY, date_words
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.gui.background.lanes import Lane, Order
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, choice_box, column, row
from fraudlab.gui.widgets.cells import Field
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Plot, pen
from fraudlab.gui.widgets.table import Table, fit_rows
from fraudlab.gui.widgets.words import status_colour


class _Share(NamedTuple):
    texts: tuple[str, ...]
    share: float
    colour: str


class _Shares(Table):
    """A few rows, each with a bar in the room that is left."""

    def __init__(self, name: str, *fields: Field) -> None:
        super().__init__(name, (*fields, Field("")))
        self._shares: Sequence[_Share] = ()
        self.setSelectionMode(Table.SelectionMode.NoSelection)

    def show_shares(self, shares: Sequence[_Share]) -> None:
        self._shares = shares
        self.show_rows(len(shares), lambda at: (*shares[at].texts, ""))
        fit_rows(self, len(shares))

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            for at, each in enumerate(self._shares):
                area = self.visualRect(self.model().index(at, len(self.fields) - 1)).adjusted(8, 5, -4, -5)
                area.setWidth(math.ceil(area.width() * each.share))
                painter.fillRect(area, QColor(each.colour))


class _Daily(Plot):
    def __init__(self, name: str, left: str, colour: str) -> None:
        super().__init__(name, left, dates=True)
        # A day may be narrower than a pixel, and its outline keeps it in sight.
        self._bars = self.bars(colour)
        self._bars.setOpts(pen=pen(colour))

    def show_days(self, days: Array, values: Array) -> None:
        self.say("" if values.any() else "No alerts so far.")
        self._bars.setOpts(x=days[values > 0] * DAY, height=values[values > 0], width=0.7 * DAY)
        if len(days):
            self.setRange(
                xRange=((days[0] - 0.5) * DAY, (days[-1] + 0.5) * DAY),
                yRange=(0, max(values.max(), 1) * 1.05),
                padding=0.005,
            )


class OverviewPage(Panel):
    follows = Change.QUEUE

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._caseload, self._lane = desk.caseload, Lane(self, Order.FOLLOW)
        colours = theme.colours()
        self.heading = Line(bold=True, scale=1.1)
        self.alerts = _Daily("Alerts by day", "Alerts a day", colours.accent)
        self.money = _Daily("Money at risk by day", "At risk a day", colours.series[1])
        self._overview: Overview | None = None
        self.currency = choice_box("Currency", {}, self._show_money)
        self.currency.hide()
        self.statuses = _Shares(
            "Cases by status", Field("Cases", 80), Field("Count", 60, True), Field("At risk", 170, True)
        )
        weeks = Field("Weeks", 60, True, "The share of all cards' 52 periods.")
        self.classes = _Shares("Trend classes", Field("Trend class", 110), weeks)
        self.setLayout(
            column(
                self.heading,
                self.alerts,
                row(self.currency, None),
                self.money,
                row(self.statuses, self.classes, spacing=16),
                margin=8,
                spacing=6,
            )
        )

    def refresh(self, change: Change) -> None:
        if (queue := self._caseload.queue) is not None:
            self._lane.run(lambda: overview_of(queue), self._show)

    def _show_money(self) -> None:
        """One currency at a time, since their amounts share no scale."""
        if overview := self._overview:
            nothing = np.zeros(len(overview.days))
            self.money.show_days(
                overview.days, overview.daily_money.get(self.currency.currentData(), nothing)
            )

    def _show(self, overview: Overview) -> None:
        days, total = overview.days, sum(overview.cases.values())
        span = f", from {date_words(days[0] * DAY)} to {date_words(days[-1] * DAY)}" if len(days) else ""
        self.heading.setText(
            f"{counted(int(overview.alerts.sum()), 'alert')} in {counted(total, 'case')}, "
            f"{overview.money:,.0f} at risk{span}"
        )
        self.alerts.show_days(days, overview.alerts)
        self._overview = overview
        if list(overview.daily_money) != [self.currency.itemData(at) for at in range(self.currency.count())]:
            self.currency.clear()
            for name in overview.daily_money:
                self.currency.addItem(f"At risk in {name or 'no stated currency'}", name)
        self.currency.setVisible(self.currency.count() > 1)
        self._show_money()
        self.statuses.show_shares(
            [
                _Share(
                    (each.word.capitalize(), f"{count:,}", f"{overview.money_by_status[each]:,.0f}"),
                    count / max(total, 1),
                    status_colour(each),
                )
                for each, count in overview.cases.items()
            ]
        )
        self.classes.show_shares(
            [
                _Share((each.name.capitalize(), f"{share:.1%}"), share, theme.colours().classes[each])
                for each, share in overview.trend_shares.items()
            ]
        )
