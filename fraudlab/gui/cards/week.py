"""The chosen week, with the buttons that turn and replay it."""

from typing import Any

from PySide6.QtCore import QPointF
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QToolTip

from fraudlab.detectors.trend import Trend
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.detectors.trend.view import WeekView, week_view
from fraudlab.domain.clock import DAY, date_words, days_words, end_of_day
from fraudlab.gui.cards.week_plot import WeekPlot
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Line, column, row, tip
from fraudlab.gui.widgets.icons import icon_button
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Key
from fraudlab.teaching.injection import injected

JUDGED = {
    TrendClass.STABLE: "Stable: judged at each payment",
    TrendClass.PERMUTED: "Permuted: judged as each day ends",
    TrendClass.UNPREDICTABLE: "Unpredictable: judged as the week ends",
    TrendClass.IDLE: "Idle in earlier years: judged as it ends",
    TrendClass.LEARNING: "Learning: under two years of history",
}


class WeekPanel(Panel):
    week: WeekView

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.title, self.kind = Line(bold=True), Line(faint=True, scale=0.92)
        self._drawn: object = None
        self.plot, self.key = WeekPlot(), Key()
        self.plot.scene().sigMouseMoved.connect(self._hover)
        self.plot.scene().sigMouseClicked.connect(self._click)
        selection = desk.selection
        self.earlier = icon_button("left", "The week before", lambda: selection.turn_week(-1))
        self.later = icon_button("right", "The week after", lambda: selection.turn_week(1))
        self.replay = icon_button("play", "Replay this week", desk.player.replay_week, "Replay this week")
        top = row(self.earlier, self.later, self.title, self.replay, spacing=2, grow=self.title)
        layout = column(top, self.kind, self.key, self.plot, spacing=1, grow=self.plot)
        layout.setContentsMargins(6, 0, 0, 0)
        self.setLayout(layout)

    def refresh(self, change: Change) -> None:
        view, selection = self.desk.view, self.desk.selection
        # Of the settings, only the trend's move anything here.
        limits = [view.decisions.settings[check.threshold.key] for check in Trend.checks if check.threshold]
        drawn, self._drawn = self._drawn, (limits, [stack.tobytes() for stack in view.profile.values()])
        if change & Change.CARD == Change.DECISIONS and drawn == self._drawn:
            return
        start, payment = selection.week[0], selection.payment
        now = min(view.cursor.time, view.decisions.scored.horizon)
        self.week = week = week_view(view.rows, view.profile, start, now, view.decisions.settings)
        selected = None if payment is None else int(view.rows.time[payment] // DAY)
        self.plot.draw(week, selected, view.rows.day[injected(view.rows)].tolist())
        self.key.show_marks(self.plot.marks_shown)
        self.title.setText(days_words(*selection.week))
        until = view.decisions.scored.model.until
        seen = f"{week.kind.name.capitalize()}, and {'partly ' * (selection.week[1] > until)}seen in training"
        self.kind.setText(seen if start <= until else JUDGED[week.kind])

    def _day_at(self, point: QPointF) -> int | None:
        day = round(self.plot.getViewBox().mapSceneToView(point).x())
        return day if 0 <= day < self.week.length else None

    def _hover(self, point: QPointF) -> None:
        if (day := self._day_at(point)) is not None:
            week = self.week
            values = {"Spent": week.spent[day], "Usual": week.usual[day], "Limit": week.limit[day]}
            lines = [f"{name} {value:,.2f}" for name, value in values.items() if value >= 0]
            text = "\n".join([date_words((week.first_day + day) * DAY), *lines])
            QToolTip.showText(QCursor.pos(), tip(text), self.plot)

    def _click(self, click: Any) -> None:
        if (day := self._day_at(click.scenePos())) is not None:
            view, start = self.desk.view, (self.week.first_day + day) * DAY
            if (payment := view.payment_between(start, end_of_day(start))) is not None:
                self.desk.selection.choose_payment(view.offset + payment)
