"""Known fraud by merchant, common points of purchase, and the cards that were exposed there."""

from dataclasses import replace
from functools import partial

import numpy as np

from fraudlab.domain.clock import WEEK
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.common_points import CommonPoint
from fraudlab.explore.merchant_fraud import (
    Fate,
    MerchantFraud,
    MerchantHistory,
    Visit,
    fraud_by_merchant,
    merchant_history,
)
from fraudlab.gui.background.lanes import Lane, Order
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, column, set_colour
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Key, Mark, Plot
from fraudlab.gui.widgets.splitter import Splitter
from fraudlab.gui.widgets.table import Cell, Field, Row, Table

MERCHANT_FIELDS = (
    Field("Merchant"),
    Field("Frauds", 58, True, "Payments here that are known to be fraud"),
    Field("Payments", 70, True),
    Field(
        "Leak", 54, help="A common point of purchase: its customers were defrauded afterwards, beyond chance"
    ),
)
CARD_FIELDS = (Field("Card", 132, help="Double-click a card to open it"), Field("What happened"))


class MerchantsPage(Panel):
    follows = Change.CURSOR | Change.RECORDS | Change.SECRECY
    pace = 2000

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        colours = theme.colours()
        self._found: tuple[Transactions, int, MerchantFraud] | None = None
        self._merchant = -1
        self._visits: list[Visit] = []
        self._searching, self._detailing = Lane(self, Order.FOLLOW), Lane(self)
        self.finding, self.name, self.story = Text(bold=True, wrap=True), Line(bold=True), Text(wrap=True)
        self.merchants, self.cards = (
            Table("Merchants", MERCHANT_FIELDS),
            Table("Cards used there", CARD_FIELDS),
        )
        self.merchants.chosen.connect(self._choose)
        self.cards.activated.connect(lambda index: self._open_card(index.row()))
        self.plot = Plot("Payments and known fraud by week", "Payments a week", dates=True)
        self._leak = self.plot.bars(theme.tinted(colours.classes[1], 0.25))
        self._payments, self._frauds = (
            self.plot.bars(theme.tinted(colours.faint, 0.4)),
            self.plot.bars(colours.alert),
        )
        self.key = Key()
        self._details = boxed(column(self.name, self.story, self.key, self.plot, self.cards, spacing=3))
        body = Splitter("merchants", {self.merchants: 46, self._details: 54})
        self.setLayout(column(self.finding, body, margin=8, spacing=8, grow=body))

    def refresh(self, change: Change) -> None:
        desk = self.desk
        if Change.WORKSPACE in change or desk.labels_hidden:
            self._searching.cancel()
            self._found = None
            self.merchants.show_rows(0, lambda _: ())
            self._details.hide()
            self._say(
                "The labels are hidden." if desk.labels_hidden else "Looking for common points of purchase…"
            )
        if not desk.labels_hidden:
            # The stored rows, since an injected payment feeds nothing that cards share.
            rows, at = replace(desk.inputs.rows, label_delay=desk.rows.label_delay), desk.player.cursor.time
            self._searching.run(lambda: (rows, at, fraud_by_merchant(rows, at)), self._show)

    def _say(self, text: str, alarming: bool = False) -> None:
        self.finding.setText(text)
        set_colour(self.finding, theme.colours().alert if alarming else theme.colours().text)

    def _show(self, result: tuple[Transactions, int, MerchantFraud]) -> None:
        rows, _, found = self._found = result
        names, leaks = rows.names["merchant"], list(found.suspects)
        if len(leaks) == 1:
            self._say(f"One common point of purchase: {names[leaks[0]]}.", alarming=True)
        elif leaks:
            self._say(
                f"{len(leaks):,} common points of purchase, the surest being {names[leaks[0]]}.",
                alarming=True,
            )
        elif len(found.merchants):
            self._say(
                "No common point of purchase: defrauded cards shared no merchant more than chance explains."
            )
        else:
            self._say(
                "No fraud is known at any merchant." if names else "These transactions name no merchants."
            )
        self.merchants.empty_text = (
            "Import fraud labels, or give verdicts, to see where fraud gathers." * bool(names)
        )

        def row_at(place: int) -> Row:
            leak = Cell("likely", theme.colours().alert, True) if place < len(leaks) else ""
            return (
                names[found.merchants[place]],
                f"{found.frauds[place]:,}",
                f"{found.payments[place]:,}",
                leak,
            )

        place = next(map(int, np.flatnonzero(found.merchants == self._merchant)), 0)
        self.merchants.show_rows(len(found.merchants), row_at, place if len(found.merchants) else None)
        self._details.setVisible(bool(len(found.merchants)))
        if len(found.merchants):
            self._choose(place)

    def _choose(self, place: int) -> None:
        if self._found:
            rows, at, found = self._found
            self._merchant = merchant = int(found.merchants[place])
            leak = found.suspects.get(merchant)
            show = partial(self._show_history, rows.names["merchant"][merchant], leak)
            self._detailing.run(partial(merchant_history, rows, merchant, leak, at), show)

    def _show_history(self, name: str, leak: CommonPoint | None, history: MerchantHistory) -> None:
        colours, top = theme.colours(), 1.05 * max(history.payments.max(), 5)
        self.name.setText(name)
        self.story.setText(
            leak.text if leak else "Its customers were not defrauded afterwards beyond chance."
        )
        for bars, heights in ((self._payments, history.payments), (self._frauds, history.frauds)):
            bars.setOpts(
                x=history.mondays + WEEK / 2, height=heights, width=WEEK * (0.8 if len(heights) < 60 else 1)
            )
        stretch = [(leak.start, leak.end)] if leak else []
        self._leak.setOpts(
            x=[sum(s) / 2 for s in stretch],
            width=leak.end - leak.start if leak else 1,
            height=[top] * len(stretch),
        )
        self.plot.setRange(
            xRange=(history.mondays[0] - WEEK, history.mondays[-1] + 2 * WEEK), yRange=(0, top), padding=0
        )
        marks = [Mark("payments", colours.line), Mark("known fraud", colours.alert)]
        self.key.show_marks(marks + [Mark("likely leak", colours.classes[1])] * bool(leak))

        self._visits = visits = history.visits
        shades = {Fate.EXPOSED: colours.warning, Fate.DEFRAUDED: "", Fate.FRAUD_HERE: colours.alert}

        def row_at(place: int) -> Row:
            card, _, _, fate = visits[place]
            return self.desk.card_name(card), Cell(fate.value, shades[fate], fate is Fate.EXPOSED)

        self.cards.show_rows(len(visits), row_at)

    def _open_card(self, place: int) -> None:
        self.desk.navigation.open_payment(*self._visits[place][:3])
