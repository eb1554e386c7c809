"""The selected payment among the card's earlier ones: amounts and hours."""

from typing import Any

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, days_words
from fraudlab.domain.transactions import Array
from fraudlab.gui.detectors.findings_view import NO_PAYMENT
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Key, Mark, Plot, short_number

PAYMENTS = 300


class HabitsPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        colours = theme.colours()
        self.amounts = _Scatter("Amounts", left="Amount", bottom="Hour of the day")
        marks = (
            Mark(f"the last payments, up to {PAYMENTS}", colours.plain, "o"),
            Mark("alerted", colours.alert, "t"),
            Mark("selected", colours.text, "o", hollow=True),
        )
        self.setLayout(column(Key(marks), self.amounts, margin=4, spacing=0, grow=self.amounts))

    def refresh(self, change: Change) -> None:
        view, at = self.desk.view, self.desk.selection.payment
        recent = np.flatnonzero(view.rows.spending[: 0 if at is None else at + 1])[-PAYMENTS:]
        rows, alerted = (
            view.rows[recent],
            (view.decisions.decision[recent] > 0) & view.decisions.scored.live[recent],
        )
        self.amounts.say("" if len(rows) else NO_PAYMENT)
        if not len(rows):
            return
        self.amounts.caption = f"{self.desk.card_name(view.card)}, {days_words(*rows.span)}"
        timed = bool(rows.timed.all())
        x = rows.time % DAY / HOUR if timed else rows.day - rows.day[-1]
        powers = np.log10(np.maximum(rows.amount, 0.1))
        self.amounts.draw(x, powers, alerted, recent == at, 0.5)
        self.amounts.getAxis("left").setTicks(
            [[(power, short_number(10.0**power)) for power in range(-1, 10)]]
        )
        self.amounts.setYRange(np.floor(powers.min()), np.floor(powers.max()) + 1, padding=0.06)
        bottom = self.amounts.getAxis("bottom")
        bottom.setLabel("Hour of the day" if timed else "Days from the selected payment")
        bottom.setTicks([[(hour, str(hour)) for hour in range(0, 25, 6)]] if timed else None)
        if timed:
            self.amounts.setXRange(0, 24, padding=0.04)


class _Scatter(Plot):
    def __init__(self, name: str, **titles: Any) -> None:
        super().__init__(name, **titles)
        colours = theme.colours()
        self._usual = self.marks(theme.tinted(colours.plain, 0.55), size=5)
        self.alerted, self._selected = (
            self.marks(colours.alert, "t", 8),
            self.marks(colours.text, "o", 14, True),
        )

    def draw(self, x: Array, y: Array, alerted: Array, selected: Array, margin: float) -> None:
        for marks, chosen in ((self._usual, ~alerted), (self.alerted, alerted), (self._selected, selected)):
            marks.setData(x[chosen], y[chosen])
        ranges = [(float(values.min()) - margin, float(values.max()) + margin) for values in (x, y)]
        self.setRange(xRange=ranges[0], yRange=ranges[1], padding=0.08)
