"""Which card, week and payment are on show."""

import numpy as np

from fraudlab.domain.clock import period_around
from fraudlab.domain.parties import Party
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.explore.related import has_little_history, suspect_party
from fraudlab.gui.state.changes import Change, News
from fraudlab.gui.state.showing import Showing


class Selection:
    def __init__(self, showing: Showing, news: News) -> None:
        self._showing, self._news = showing, news
        self.card = 0
        self.week = (0, 0)
        """The first and last second of the period."""
        self.following = True
        """The view follows the feed until the user selects something."""
        self.close_up: tuple[int, int] | None = None
        """The first and last time that the week's plot is asked to zoom to, for as long as the week stays."""
        self._row: int | None = None
        self._payment: tuple[object, int | None] = None, None
        self._stand_in: tuple[object, Party | None] = None, None

    @property
    def view(self) -> CardView:
        """The selected card, as far as the cursor."""
        return self._showing.view_of(self.card)

    @property
    def payment(self) -> int | None:
        """The chosen payment's position in `view`, or the week's latest while it has not arrived."""
        asked = self.view.rows, self.week, self._row
        if self._payment[0] != asked:
            self._payment = asked, self._payment_among(asked[0])
        return self._payment[1]

    def _payment_among(self, rows: Transactions) -> int | None:
        first, last = np.searchsorted(rows.time, [self.week[0], self.week[1] + 1])
        if first == last:
            return None
        chosen = np.flatnonzero(rows.row[first:last] == self._row)
        return int(first + chosen[0] if len(chosen) else last - 1)

    @property
    def stand_in(self) -> Party | None:
        """For a card with almost no history: the party that made it suspect, whose history is shown instead."""
        showing, view = self._showing, self.view
        if not view.arrived or not has_little_history(view.rows):
            return None
        position = view.offset + (view.arrived - 1 if (payment := self.payment) is None else payment)
        asked = showing.decisions.scored, showing.cursor, position
        if self._stand_in[0] != asked:
            self._stand_in = (
                asked,
                suspect_party(showing.decisions, showing.timeline, showing.cursor, position),
            )
        return self._stand_in[1]

    def choose_payment(self, position: int, following: bool = False) -> None:
        """By its position among the rows on show."""
        self.choose_among(self._showing.rows, position, following)

    def choose_among(self, rows: Transactions, position: int, following: bool = False) -> None:
        """By its position among any rows of the workspace, such as one card's or an earlier queue's."""
        self.choose(int(rows.card[position]), int(rows.time[position]), int(rows.row[position]), following)

    def choose_card(self, card: int) -> None:
        """Opens it at its riskiest payment."""
        view = self._showing.view_of(card)
        self.choose_payment(
            view.offset + (max(view.arrived - 1, 0) if view.riskiest is None else view.riskiest)
        )

    def choose_week(self, time: int) -> None:
        view = self.view
        payment = view.payment_between(*period_around(time))
        self.choose(self.card, time, None if payment is None else int(view.rows.row[payment]))

    def turn_week(self, direction: int) -> None:
        """To the week before or after, if the card had begun and the data reaches it."""
        time, view = self.week[0] - 1 if direction < 0 else self.week[1] + 1, self.view
        start, end = period_around(time)
        if end >= view.decisions.rows.time[0] and start <= view.decisions.scored.horizon:
            self.choose_week(time)

    def choose(self, card: int, time: int, row: int | None, following: bool = False) -> None:
        if (card, period_around(time)) != (self.card, self.week):
            self.close_up = None
        self.card, self.week, self._row, self.following = card, period_around(time), row, following
        self._news.announce(Change.SELECTION)

    def zoom_to(self, times: tuple[int, int] | None) -> None:
        self.close_up = times
        self._news.announce(Change.SELECTION)

    def follow(self, following: bool) -> None:
        self.following = following
        self._news.announce(Change.SELECTION)

    def place(self) -> tuple[int, int, int | None]:
        """Arguments for `choose`."""
        return self.card, self.week[0], self._row
