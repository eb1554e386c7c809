"""The windows over which activity is counted, for the whole portfolio and for each kind of party."""

from functools import cached_property

import numpy as np

from fraudlab.detectors.velocity import Velocity, arrival_order
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.parties import PartyKind
from fraudlab.domain.transactions import Array, Transactions

PAST = 4 * WEEK
"""A party's own past, and its peers', go so far back."""
REACH = 2 * PAST + 2 * DAY
"""A row is compared with its peers of the past weeks, and each of those was measured against its own past."""
SPANS = (HOUR, DAY, WEEK, PAST)


class Portfolio:
    """All rows as one party, which shows how busy the whole business is."""

    def __init__(self, rows: Transactions) -> None:
        self.rows, self.arrivals = rows, arrival_order(rows)
        self._velocity = Velocity.of(rows, np.zeros(len(rows), np.int32), self.arrivals)
        self._windows = {span: self._velocity.window(span) for span in SPANS}
        self.attempts = {span: self.count(span, rows.attempts) for span in SPANS}

    @cached_property
    def past_days(self) -> Array:
        """How many of the past weeks' days the data cover, the last day left out."""
        time = self._velocity.time
        return self._velocity.spread(
            np.maximum((time - time[self._windows[PAST]]) / DAY - 1, 1), 1, np.float32
        )

    def count(self, span: int, counted: Array) -> Array:
        """For each row, how many of the `counted` rows its window holds."""
        return self._velocity.spread(
            self._velocity.count(self._windows[span], counted[self.arrivals]), 0, np.int32
        )


class Windows:
    """One kind of party. Its arrays have an entry for each of `at`, the positions of the rows with such a party."""

    def __init__(self, portfolio: Portfolio, kind: PartyKind) -> None:
        self.portfolio, self.rows, self.kind = portfolio, portfolio.rows, kind
        self.velocity = Velocity.of(self.rows, kind.codes, portfolio.arrivals)
        self.at = self.velocity.positions
        self.start = {span: self.velocity.window(span) for span in SPANS}
        self.is_attempt, self.card = self.rows.attempts[self.at], self.rows.card[self.at]
        self.attempts = {span: self.count(span, self.is_attempt) for span in SPANS}

    def count(self, span: int, counted: Array) -> Array:
        return self.velocity.count(self.start[span], counted).astype(np.int32)

    def cards(self, span: int, counted: Array) -> Array:
        return self.velocity.distinct(self.start[span], np.where(counted, self.card, np.int32(-1)))

    def lasted(self, span: int) -> Array:
        """The seconds from the first row of each window to its last."""
        return self.velocity.time - self.velocity.time[self.start[span]]

    @cached_property
    def share(self) -> Array:
        """The party's share of all payments in the past weeks, the last day left out."""
        everyone = (self.portfolio.attempts[PAST] - self.portfolio.attempts[DAY])[self.at]
        return (self.attempts[PAST] - self.attempts[DAY]) / np.maximum(everyone, 1)

    @property
    def daily_average(self) -> Array:
        return (self.attempts[PAST] - self.attempts[DAY]) / self.portfolio.past_days[self.at]

    def expected(self, span: int) -> Array:
        """The payments to expect in a window. On a day when the whole business is busy, so is each party."""
        return self.share * self.portfolio.attempts[span][self.at]

    def spread(self, values: Array) -> Array:
        """In the order of the rows, with NaN at refunds and at rows that have no such party."""
        shown = values if self.is_attempt.all() else np.where(self.is_attempt, values, np.nan)
        return self.velocity.spread(shown, np.nan, np.float32)
