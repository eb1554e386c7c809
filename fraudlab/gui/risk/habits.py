"""The selected payment among the card's earlier ones: amounts and hours."""

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, days_words
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.gui.detectors.findings_view import NO_PAYMENT
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column
from fraudlab.gui.widgets.marks import Key, Mark
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Plot, short_number

PAYMENTS = 300


class HabitsPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        colours = theme.colours()
        self.amounts = AmountsPlot()
        marks = (
            Mark(f"the last payments, up to {PAYMENTS}", colours.plain, "o"),
            Mark("alerted", colours.alert, "t"),
            Mark("selected", colours.text, "o", hollow=True),
        )
        self.setLayout(column(Key(marks), self.amounts, margin=4, spacing=0, grow=self.amounts))

    def refresh(self, change: Change) -> None:
        view, at = self.desk.view, self.desk.selection.payment
        recent = np.flatnonzero(view.rows.spending[: 0 if at is None else at + 1])[-PAYMENTS:]
        rows = view.rows[recent]
        self.amounts.say("" if len(rows) else NO_PAYMENT)
        if len(rows):
            alerted = (view.decisions.decision[recent] > 0) & view.decisions.scored.live[recent]
            self.amounts.caption = f"{self.desk.card_name(view.card)}, {days_words(*rows.span)}"
            self.amounts.draw(rows, alerted, recent == at)


class AmountsPlot(Plot):
    """Amounts on a logarithmic scale, by the hour of the day, or by the date where the rows have no times."""

    def __init__(self) -> None:
        super().__init__("Amounts", "Amount", "Hour of the day")
        colours = theme.colours()
        self._usual = self.marks(theme.tinted(colours.plain, 0.55), size=5)
        self.alerted = self.marks(colours.alert, "t", 8)
        self._selected = self.marks(colours.text, "o", 14, hollow=True)
        self.getAxis("left").setTicks([[(power, short_number(10.0**power)) for power in range(-1, 10)]])

    def draw(self, rows: Transactions, alerted: Array, selected: Array) -> None:
        timed = bool(rows.timed.all())
        x, y = rows.time % DAY / HOUR if timed else rows.day - rows.day[-1], np.log10(rows.amount.clip(0.1))
        for marks, chosen in ((self._usual, ~alerted), (self.alerted, alerted), (self._selected, selected)):
            marks.setData(x[chosen], y[chosen])
        self.setXRange(*((0, 24) if timed else (x.min() - 0.5, 0.5)), padding=0.04)
        self.setYRange(np.floor(y.min()), np.floor(y.max()) + 1, padding=0.06)
        bottom = self.getAxis("bottom")
        bottom.setLabel("Hour of the day" if timed else "Days from the selected payment")
        bottom.setTicks([[(hour, str(hour)) for hour in range(0, 25, 6)]] if timed else None)
