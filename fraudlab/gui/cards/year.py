"""The card's history: its year plot, or in its place the payments of the party that made it suspect."""

from typing import Any

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QToolTip

from fraudlab.cases.case import Case
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.domain.clock import DAY, NEVER, date_words, days_words, period_around, to_datetime
from fraudlab.domain.parties import Party
from fraudlab.domain.words import counted
from fraudlab.explore.related import payments_of
from fraudlab.explore.week_classes import class_words
from fraudlab.gui.cards.party_plot import PartyPlot
from fraudlab.gui.cards.year_plot import DAY_PERIOD, YearPlot
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets.basics import Line, boxed, column, framed, link_button, literal, row, tip
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.words import card_money, money_in_full, when

SCALE_HELP = (
    "A bar is a day's spending: in proportion up to the card's typical day, and logarithmic above it."
)


class YearPanel(Panel):
    follows = Change.CARD | Change.QUEUE
    pace = 200

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.plot, self.party_plot, self.key = YearPlot(), PartyPlot(), Key()
        self.scale, self.whose = Line(faint=True, scale=0.92), link_button(self._open_party)
        self._fitted = False
        self._party: Party | None = None
        self._drawn: object = None
        self.plot.setAccessibleDescription(
            "Click a week to open it, double-click to replay it, scroll to zoom."
        )
        self.plot.scene().sigMouseMoved.connect(self._hover)
        self.plot.scene().sigMouseClicked.connect(self._click)
        self.party_plot.scene().sigMouseMoved.connect(self._hover_payment)
        self.party_plot.scene().sigMouseClicked.connect(self._click_payment)
        legend = row(self.whose, self.key, self.scale, grow=self.key)
        plots = framed(boxed(column(self.plot, self.party_plot)))
        self.setLayout(column(plots, legend, spacing=1, grow=plots))
        self.party_plot.hide()
        self.whose.hide()

    def refresh(self, change: Change) -> None:
        desk, view = self.desk, self.desk.view
        if Change.WORKSPACE in change:
            self._fitted = False
        attack = self._attack()
        self._party = party = (attack and attack.party) or desk.selection.stand_in
        self.plot.setVisible(party is None)
        self.party_plot.setVisible(party is not None)
        self.whose.setVisible(party is not None)
        # Most moves of a slider leave this card's alerts as they were.
        marks = view.rows.verdict, view.profile["trend_classes"], view.alerts.end
        drawn, self._drawn = self._drawn, (party, *(each.tobytes() for each in marks))
        if party:
            self._draw_party(party, attack.end if attack else NEVER)
        elif change & Change.CARD & ~Change.DECISIONS or drawn != self._drawn:
            self._draw_years()

    def _attack(self) -> Case | None:
        case = self.desk.caseload.current if self.desk.navigation.layout is Layout.REVIEW else None
        return case if case and case.party and not case.subject.is_card else None

    def _draw_years(self) -> None:
        desk, view = self.desk, self.desk.view
        self.plot.draw(view, desk.selection.week, desk.labels(view.rows))
        if not self._fitted:
            # A month's export often has a few late postings from long before.
            times, self._fitted = desk.timeline.times, True
            self.plot.fit(int(times[len(times) // 100]), int(times[-1]))
        self.key.show_marks(self.plot.marks_shown)
        self.plot.caption = (
            f"{desk.card_name(view.card)}, {days_words(*view.rows.span)}" if view.arrived else ""
        )
        self.scale.setText(self.plot.scale_words)
        self.scale.setToolTip(tip(SCALE_HELP))

    def _draw_party(self, party: Party, attack_end: int) -> None:
        desk = self.desk
        positions = payments_of(party, desk.rows, desk.timeline, desk.player.cursor)
        self.party_plot.draw(desk.decisions, positions, desk.labels, desk.selection.card, attack_end)
        self.whose.setText(literal(desk.party_title(party)))
        self.key.show_marks(self.party_plot.marks_shown)
        self.party_plot.caption = f"{desk.party_title(party)}, {self.party_plot.scope_words}"
        self.scale.setText(self.party_plot.scope_words)
        self.scale.setToolTip(tip("Each mark is a payment, at its time and its amount."))

    def _open_party(self) -> None:
        if self._party:
            self.desk.navigation.open_party(self._party)

    def _hover_payment(self, point: QPointF) -> None:
        rows, text = self.desk.rows, ""
        if (at := self.party_plot.payment_at(point)) is not None:
            text = f"{when(rows, at)}\n{money_in_full(rows, at)} on {self.desk.card_name(int(rows.card[at]))}"
        QToolTip.showText(QCursor.pos(), tip(text), self.party_plot)

    def _click_payment(self, click: Any) -> None:
        rows, at = self.desk.rows, self.party_plot.payment_at(click.scenePos())
        if at is not None and click.button() == Qt.MouseButton.LeftButton:
            self.desk.navigation.open_payment(rows, at)

    def describe_day(self, time: int) -> str:
        view, moment = self.desk.view, to_datetime(time)
        day = moment.timetuple().tm_yday - 1
        kind = TrendClass(self.plot.classes[self.plot.years.index(moment.year), DAY_PERIOD[day]])
        lines = [f"{date_words(time)}: week {DAY_PERIOD[day] + 1}, {kind.name.lower()}"]
        if time <= min(view.cursor.time, view.decisions.scored.horizon):
            payments = int(((view.rows.day == time // DAY) & view.rows.spending).sum())
            total = self.plot.totals[self.plot.years.index(moment.year), day]
            lines.append(f"Spent {card_money(view.rows, total)} in {counted(payments, 'payment')}")
            if alerts := int((view.alerts.end // DAY == time // DAY).sum()):
                lines.append(counted(alerts, "alert"))
        return "\n".join(
            [*lines, class_words(view, period_around(time)[0], kind), self.plot.accessibleDescription()]
        )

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
