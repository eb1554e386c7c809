"""The window's own plots, laid out for a page and never shown."""

from collections.abc import Iterator
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication

from fraudlab.cases.report import CaseReport
from fraudlab.detectors.trend.view import week_view
from fraudlab.domain.clock import NEVER, days_words
from fraudlab.domain.parties import Party
from fraudlab.engine.abstaining import abstaining
from fraudlab.explore.lanes import week_lanes
from fraudlab.explore.related import payments_of
from fraudlab.gui.cards.party_plot import PartyPlot
from fraudlab.gui.cards.week_plot import CROWD, Week, WeekPlot
from fraudlab.gui.cards.year_plot import YearPlot
from fraudlab.gui.exports.painting import figure_size, paint_figure
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.plot import Plot

YEAR_HEIGHT, MOST_YEARS_HEIGHT, AXIS_HEIGHT, WEEK_HEIGHT, ATTACK_HEIGHT = 56, 400, 40, 230, 180
CLOSE_UP = "Close-up of the payments around the leading one"


@dataclass(frozen=True)
class Picture:
    title: str
    plot: Plot
    key: Key

    @property
    def size(self) -> QSize:
        return figure_size(self.plot, self.key)

    def paint(self, painter: QPainter) -> None:
        paint_figure(painter, self.title, self.plot, self.key)


def year_figure(report: CaseReport, width: int) -> Picture:
    plot = YearPlot()
    plot.draw(report.view, report.week, report.labels)
    lay_out(plot, width, AXIS_HEIGHT + min(YEAR_HEIGHT * len(plot.years), MOST_YEARS_HEIGHT))
    plot.fit(*report.queue.decisions.rows.usual_span)
    return Picture(f"Spent a day. {plot.scale_words}", plot, Key(plot.marks_shown))


def attack_figure(report: CaseReport, party: Party, width: int) -> Picture:
    """The attack among all of its party's payments."""
    plot, decisions = PartyPlot(), report.queue.decisions
    positions = payments_of(party, decisions.rows, report.timeline, report.view.cursor)
    plot.draw(decisions, positions, report.labels_of, None, report.case.end if report.case else NEVER)
    lay_out(plot, width, ATTACK_HEIGHT)
    return Picture(f"Amounts over time. {plot.scope_words}", plot, Key(plot.marks_shown))


def week_figures(report: CaseReport, width: int) -> Iterator[Picture]:
    """The week, and a close-up if the leading payment is one of a crowd."""
    view = report.view
    now = min(view.cursor.time, view.decisions.scored.horizon)
    week = week_view(
        view.rows, view.week_profile(report.week[0]), report.week[0], now, view.decisions.settings
    )
    payments = week_lanes(view, report.week, abstaining(view.decisions))
    places = {view.offset + position: place for place, position in enumerate(payments.positions.tolist())}
    selected = places.get(report.focus)

    def drawn(title: str) -> Picture:
        plot = WeekPlot()
        plot.draw(Week(week, payments, selected))
        if title == CLOSE_UP and selected is not None:
            plot.zoom_to_burst(selected)
        lay_out(plot, width, WEEK_HEIGHT)
        return Picture(title, plot, Key(plot.marks_shown))

    yield drawn(f"The week of {days_words(*report.week)}: {week.kind.name.lower()}")
    if (
        selected is not None
        and payments.rows.timed[selected]
        and len(payments.days[payments.burst(selected)]) >= CROWD
    ):
        yield drawn(CLOSE_UP)


def lay_out(plot: Plot, width: int, height: int) -> None:
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.resize(width, height)
    plot.show()
    QApplication.processEvents()
