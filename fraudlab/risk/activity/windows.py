"""The windows over which activity is counted, for the whole portfolio and for each kind of party.

The rows are in the order of their arrival. What is counted has an entry for every row, and a result has one for each
judged row.
"""

from functools import cached_property

import numpy as np

from fraudlab.detectors.arrivals import Arrivals
from fraudlab.detectors.contract import Context
from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.parties import CARD, PartyKind
from fraudlab.domain.transactions import Array, Transactions, is_absent

PAST = 4 * WEEK
"""A party's own past, and its peers', go so far back."""
REACH = PAST + DAY
"""The peers are those of whole days. How each of them stood against its own past is kept in its evidence."""
SPANS = (HOUR, DAY, WEEK, PAST)


class Portfolio:
    """All rows as one party, which shows how busy the whole business is."""

    def __init__(self, rows: Transactions, context: Context) -> None:
        self.rows, self.arrivals, self._context = rows, Arrivals.in_order(rows, context.since), context
        self.judged, self.is_attempt = self.arrivals.judged, rows.attempts
        self.is_declined = np.zeros(len(rows), bool) if is_absent(rows.declined) else rows.declined == 1
        self.is_spending = self.is_attempt & ~self.is_declined
        self.attempts = {span: self.count(span, self.is_attempt) for span in SPANS}

    def earlier(self, name: str) -> Array:
        """The detector's own evidence at the rows that are only history."""
        return self._context.evidence_at(name, slice(self.arrivals.first))

    @cached_property
    def past_days(self) -> Array:
        """How many of the past weeks' days the data cover, the last day left out."""
        time = self.arrivals.time
        return np.maximum((time[self.judged] - time[self.arrivals.window(PAST)]) / DAY - 1, 1).astype(
            np.float32
        )

    @cached_property
    def earlier_attempts(self) -> Array:
        """Those of the past weeks, the last day left out."""
        return self.attempts[PAST] - self.attempts[DAY]

    def count(self, span: int, counted: Array | None) -> Array:
        """For each row, how many of the `counted` rows its window holds."""
        return self.arrivals.count(self.arrivals.window(span), counted)


class Windows:
    """One kind of party."""

    def __init__(self, portfolio: Portfolio, kind: PartyKind) -> None:
        self.portfolio, self.kind, self._window = portfolio, kind, portfolio.arrivals.window
        self.velocity = Velocity(portfolio.arrivals, kind.codes)
        self.is_payment = portfolio.is_attempt[portfolio.judged] & self.velocity.has_party
        """True at the judged payments that have such a party."""
        self.attempts = {span: self.count(span, portfolio.is_attempt) for span in (HOUR, DAY, PAST)}
        self.earlier_attempts = self.attempts[PAST] - self.attempts[DAY]
        self.share = self.earlier_attempts / np.maximum(portfolio.earlier_attempts, 1)
        """The party's share of all payments in the past weeks, the last day left out."""

    def count(self, span: int, counted: Array | None) -> Array:
        if counted is not None and not counted.any():
            return np.zeros(len(self.is_payment), np.int32)
        return self.velocity.count(self._window(span), counted)

    def cards(self, span: int, counted: Array) -> Array:
        """How many different cards the `counted` rows of each window have."""
        if self.kind.key == CARD:
            return np.minimum(self.count(span, counted), 1)
        return self.velocity.distinct(self._window(span), self.portfolio.rows.card, counted)

    def paying_cards(self, span: int) -> Array:
        """As `cards`, for the windows that end with a payment."""
        if self.kind.key == CARD:
            return np.ones(len(self.is_payment), np.int32)
        return self.cards(span, self.portfolio.is_attempt)

    def lasted(self, span: int) -> Array:
        """The seconds from the first row of each window to its last."""
        return self.velocity.lasted(self._window(span))

    @property
    def daily_average(self) -> Array:
        return self.earlier_attempts / self.portfolio.past_days

    def expected(self, span: int) -> Array:
        """The payments to expect in a window. On a day when the whole business is busy, so is each party."""
        return self.share * self.portfolio.attempts[span]

    def at_payments(self, values: Array, dtype: type = np.float32) -> Array:
        """As evidence, which is NaN at refunds and at rows that have no such party."""
        values = values.astype(dtype, copy=False)
        return values if self.is_payment.all() else np.where(self.is_payment, values, np.nan)
