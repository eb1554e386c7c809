"""The chosen week payment by payment, with the buttons that turn and replay it."""

import math
from functools import partial
from typing import Any

from PySide6.QtCore import QPointF
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QToolTip

from fraudlab.detectors.trend import Trend
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.detectors.trend.view import WeekView, week_view
from fraudlab.domain.clock import DAY, date_words, days_words
from fraudlab.domain.parties import party_noun
from fraudlab.explore.explaining import explain_score, score_meaning
from fraudlab.explore.lanes import week_lanes
from fraudlab.explore.related import payments_of
from fraudlab.explore.week_classes import class_words
from fraudlab.gui.cards.time_axis import Span
from fraudlab.gui.cards.week_plot import Others, Week, WeekPlot
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import ExplainedLine, Line, column, flat_button, framed, row, tip
from fraudlab.gui.widgets.icons import icon_button
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.words import card_money, merchant_words, money_in_full, when

MOST_OTHERS = 300
ZOOM_HELP = (
    "Between the whole week and the minutes around the selected payment (D). Scroll to zoom, and drag to pan."
)
JUDGED = {
    TrendClass.STABLE: "Stable: judged at each payment",
    TrendClass.PERMUTED: "Permuted: judged as each day ends",
    TrendClass.UNPREDICTABLE: "Unpredictable: judged as the week ends",
    TrendClass.IDLE: "Idle in earlier years: judged as it ends",
    TrendClass.LEARNING: "Learning: judged against recent weeks",
}


class WeekPanel(Panel):
    pace = 200
    week: WeekView

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.title, self.kind = Line(bold=True), ExplainedLine(self._explain_class, faint=True, scale=0.92)
        self._drawn: object = None
        self._others: Others | None = None
        self.plot, self.key = WeekPlot(), Key()
        self.plot.scene().sigMouseMoved.connect(self._hover)
        self.plot.scene().sigMouseClicked.connect(self._click)
        selection = desk.selection
        self.earlier = icon_button("left", "The week before", lambda: selection.turn_week(-1))
        self.later = icon_button("right", "The week after", lambda: selection.turn_week(1))
        self.replay = icon_button("play", "Replay this week", desk.player.replay_week, "Replay week")
        self.zoom = flat_button("Zoom in", self.toggle_zoom, ZOOM_HELP)
        self.plot.zoomed.connect(
            lambda: self.zoom.setText("Whole week" if self.plot.is_zoomed else "Zoom in")
        )
        self._framed: object = None
        top = row(
            self.earlier, self.later, self.title, self.kind, self.zoom, self.replay, spacing=4, grow=self.kind
        )
        plot = framed(self.plot)
        self.setLayout(column(top, plot, self.key, spacing=1, grow=plot))

    def refresh(self, change: Change) -> None:
        desk, view, selection = self.desk, self.desk.view, self.desk.selection
        (start, end), payment = selection.week, selection.payment
        # Of the settings, only the trend's move the days' limits.
        limits = [view.decisions.settings[check.threshold.key] for check in Trend.checks if check.threshold]
        drawn, self._drawn = self._drawn, (limits, view.decisions.scored, view.cursor, start)
        earlier = self.plot.week.payments if self.plot.week else None
        if change & Change.CARD != Change.DECISIONS or drawn != self._drawn:
            now = min(view.cursor.time, view.decisions.scored.horizon)
            self.week = week_view(view.rows, view.week_profile(start), start, now, view.decisions.settings)
            self._others = self._other_cards()
            earlier = None
        payments = week_lanes(view, selection.week, desk.abstaining, earlier)
        selected = None if payment is None else payment - int(payments.positions[0])
        cursor = (
            max([(view.cursor.time - start) / DAY, *payments.days[-1:]]) if view.cursor.replaying else None
        )
        self.plot.draw(Week(self.week, payments, selected, cursor, self._others))
        self._frame()
        self.plot.caption = f"{desk.card_name(view.card)}, {days_words(start, end)}"
        self.key.show_marks(self.plot.marks_shown)
        self.title.setText(days_words(start, end))
        until, kind = view.decisions.scored.model.until, self.week.kind
        seen = f"{kind.name.capitalize()}, and {'partly ' if end > until else ''}seen in training"
        self.kind.setText(seen if start <= until else JUDGED[kind])

    def _explain_class(self) -> str:
        return f"{self.kind.text()}\n{class_words(self.desk.view, self.week.first_day * DAY, self.week.kind)}"

    def _frame(self) -> None:
        """Another card or week shows whole, unless a part of it has been asked for."""
        selection = self.desk.selection
        before, self._framed = self._framed, (selection.card, selection.week, selection.close_up)
        if before != self._framed:
            days = [(time - selection.week[0]) / DAY for time in selection.close_up or ()]
            self.plot.show_span(Span.around(*days) if days else None)

    def toggle_zoom(self) -> None:
        plot = self.plot
        if plot.is_zoomed:
            plot.show_span(None)
        elif plot.week and plot.week.selected is not None:
            plot.zoom_to_burst(plot.week.selected)

    def describe_at(self, point: QPointF) -> str:
        """In a lane it explains that score, for the payment under the point or else the selected one."""
        lines, shown, lane, at = [], self.plot.week, self.plot.lane_at(point), self.plot.payment_at(point)
        at = shown.selected if shown and lane and at is None else at
        if lane and at is None:
            return score_meaning(lane.name)
        if shown and at is not None:
            rows, view = shown.payments.rows, self.desk.view
            lines += [when(rows, at), f"{money_in_full(rows, at)}  {merchant_words(rows, at)}"]
            if lane and (position := int(shown.payments.positions[at])) < view.arrived:
                return "\n".join([*lines, "", explain_score(view.decisions, position, lane.name)])
            known = (lane for lane in shown.payments.lanes if not math.isnan(lane.values[at]))
            lines += [*(f"{lane.title} {lane.words(lane.values[at])}" for lane in known), ""]
        if (day := self.plot.day_at(point)) is not None:
            week, money = self.week, partial(card_money, self.desk.view.rows)
            values = {"spent": week.spent[day], "usual": week.usual[day], "limit": week.limit[day]}
            figures = ", ".join(f"{name} {money(value)}" for name, value in values.items() if value >= 0)
            lines.append(f"{date_words((week.first_day + day) * DAY)}: {figures}".removesuffix(": "))
        return "\n".join(lines)

    def _other_cards(self) -> Others | None:
        desk, rows, (start, end) = self.desk, self.desk.rows, self.desk.selection.week
        if not (party := desk.selection.stand_in):
            return None
        at = payments_of(party, rows, desk.timeline, desk.player.cursor)
        at = at[(rows.time[at] >= start) & (rows.time[at] <= end) & (rows.card[at] != desk.selection.card)]
        at = at[:MOST_OTHERS]
        days = (rows.time[at] - start) / DAY + 0.5 * ~rows.timed[at]
        title = f"other cards of this {party_noun(party.kind)}"
        return Others(title, days, rows.amount[at], desk.decisions.values["risk"][at]) if len(at) else None

    def _hover(self, point: QPointF) -> None:
        QToolTip.showText(QCursor.pos(), tip(self.describe_at(point)), self.plot)

    def _click(self, click: Any) -> None:
        plot, at = self.plot, self.plot.payment_at(click.scenePos())
        if click.double():
            plot.show_span(None) if at is None or plot.is_zoomed else plot.zoom_to_burst(at)
        elif plot.week and at is not None:
            self.desk.selection.choose_among(plot.week.payments.rows, at)
