"""The year plot with its key, hover and clicks."""

from typing import Any

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QToolTip

from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.domain.clock import DAY, date_words, period_around, to_datetime
from fraudlab.domain.words import counted
from fraudlab.gui.cards.year_plot import DAY_PERIOD, YearPlot
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets.basics import Text, column, row, tip
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Key


class YearPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.plot, self.key, self.scale = YearPlot(), Key(), Text(faint=True, scale=0.92)
        self._drawn: object = None
        self.scale.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.plot.setAccessibleDescription(
            "Click a week to open it, double-click to replay it, scroll to zoom."
        )
        self.plot.scene().sigMouseMoved.connect(self._hover)
        self.plot.scene().sigMouseClicked.connect(self._click)
        top = row(self.key, self.scale, grow=self.scale)
        top.setContentsMargins(6, 0, 8, 0)
        self.setLayout(column(top, self.plot, spacing=1, grow=self.plot))

    def refresh(self, change: Change) -> None:
        desk, view = self.desk, self.desk.view
        # Most moves of a slider leave this card's alerts as they were.
        drawn, self._drawn = (
            self._drawn,
            (view.rows.verdict.tobytes(), view.profile["trend_classes"].tobytes(), view.alerts.end.tobytes()),
        )
        if change & Change.CARD == Change.DECISIONS and drawn == self._drawn:
            return
        self.plot.draw(view, desk.selection.week, desk.labels(view.rows))
        if Change.WORKSPACE in change:
            # A month's export often has a few late postings from long before.
            times = desk.timeline.times
            self.plot.fit(int(times[len(times) // 100]), int(times[-1]))
        self.key.show_marks(self.plot.marks_shown)
        self.scale.setText(f"Spent a day, 0 to {self.plot.top:,.10g}")

    def describe_day(self, time: int) -> str:
        view, moment = self.desk.view, to_datetime(time)
        day = moment.timetuple().tm_yday - 1
        kind = TrendClass(view.profile["trend_classes"][0, DAY_PERIOD[day]]).name.lower()
        lines = [f"{date_words(time)}: week {DAY_PERIOD[day] + 1}, {kind}"]
        if time <= min(view.cursor.time, view.decisions.scored.horizon):
            payments = int(((view.rows.day == time // DAY) & view.rows.spending).sum())
            total = self.plot.totals[self.plot.years.index(moment.year), day]
            lines.append(f"Spent {total:,.2f} in {counted(payments, 'payment')}")
            if alerts := int((view.alerts.end // DAY == time // DAY).sum()):
                lines.append(counted(alerts, "alert"))
        return "\n".join([*lines, self.plot.accessibleDescription()])

    def _hover(self, point: QPointF) -> None:
        if (time := self.plot.time_at(point)) is not None:
            QToolTip.showText(QCursor.pos(), tip(self.describe_day(time)), self.plot)

    def _click(self, click: Any) -> None:
        """Outside a replay a click leaves the cursor alone, so that looking back hides no later alert."""
        time, desk = self.plot.time_at(click.scenePos()), self.desk
        if time is None or click.button() != Qt.MouseButton.LeftButton:
            return
        desk.selection.follow(False)
        if desk.player.cursor.replaying:
            desk.player.move_to(desk.timeline.at_time(period_around(time)[1]))
        desk.selection.choose_week(time)
        if click.double():
            desk.navigation.show_layout(Layout.REPLAY)
            desk.player.replay_week()
