"""The workspace at a glance."""

from collections.abc import Sequence

from fraudlab.cases.overview import Overview, overview_of
from fraudlab.cases.queue import Status
from fraudlab.clock import DAY, date_words
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.gui import theme
from fraudlab.gui.casework.caseload import Caseload
from fraudlab.gui.casework.looks import counted, status_colour
from fraudlab.gui.changes import Change
from fraudlab.gui.desk import Desk
from fraudlab.gui.panel import Panel
from fraudlab.gui.plot import Plot
from fraudlab.gui.table import Cell, Field, Row, Table
from fraudlab.gui.tasks import Lane, Order
from fraudlab.gui.widgets import Line, column, row
from fraudlab.transactions import Array

BAR_BLOCKS = 14


class _Daily(Plot):
    def __init__(self, name: str, left: str, colour: str) -> None:
        super().__init__(name, left)
        self._bars = self.bars(colour)

    def show_days(self, days: Array, values: Array) -> None:
        self.say("" if values.any() else "No alerts so far.")
        self._bars.setOpts(x=(days + 0.5) * DAY, height=values, width=DAY * (0.8 if len(days) < 120 else 1))
        if len(days):
            self.setRange(
                xRange=(days[0] * DAY, (days[-1] + 1) * DAY),
                yRange=(0, max(values.max(), 1) * 1.05),
                padding=0.005,
            )


class OverviewPage(Panel):
    follows = Change.QUEUE

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._caseload, self._lane = Caseload.of(desk), Lane(self, Order.FOLLOW)
        colours = theme.colours()
        self.heading = Line(bold=True, scale=1.1)
        self.alerts = _Daily("Alerts by day", "Alerts a day", colours.accent)
        self.money = _Daily("Money at risk by day", "At risk a day", colours.series[1])
        self.statuses = Table(
            "Cases by status",
            (Field("Cases", 80), Field("Count", 60, True), Field("At risk", 90, True), Field("")),
        )
        self.classes = Table(
            "Trend classes",
            (
                Field("Trend class", 110),
                Field("Weeks", 60, True, "The share of all cards' 52 periods."),
                Field(""),
            ),
        )
        for table in (self.statuses, self.classes):
            table.setFixedHeight(theme.px(132))
        self.setLayout(
            column(
                self.heading,
                self.alerts,
                self.money,
                row(self.statuses, self.classes, spacing=16),
                margin=8,
                spacing=6,
            )
        )

    def refresh(self, change: Change) -> None:
        if (queue := self._caseload.queue) is not None:
            self._lane.run(lambda: overview_of(queue), self._show)

    def _show(self, overview: Overview) -> None:
        days, total = overview.days, sum(overview.cases.values())
        span = f", from {date_words(days[0] * DAY)} to {date_words(days[-1] * DAY)}" if len(days) else ""
        self.heading.setText(
            f"{counted(int(overview.alerts.sum()), 'alert')} in {counted(total, 'case')}, "
            f"{overview.money.sum():,.0f} at risk{span}"
        )
        self.alerts.show_days(days, overview.alerts)
        self.money.show_days(days, overview.money)
        statuses: Sequence[Row] = [
            (
                each.word.capitalize(),
                f"{count:,}",
                f"{overview.money_by_status[each]:,.0f}",
                _bar(count / max(total, 1), status_colour(each)),
            )
            for each, count in overview.cases.items()
        ]
        classes: Sequence[Row] = [
            (each.name.capitalize(), f"{share:.1%}", _bar(share, theme.colours().classes[each]))
            for each, share in overview.trend_shares.items()
        ]
        self.statuses.show_rows(len(Status), statuses.__getitem__)
        self.classes.show_rows(len(TrendClass), classes.__getitem__)


def _bar(share: float, colour: str) -> Cell:
    whole, eighths = divmod(round(share * BAR_BLOCKS * 8), 8)
    return Cell("█" * whole + " ▏▎▍▌▋▊▉"[eighths or (share > 0 and not whole)].strip(), colour)
