"""Prices at which other new cards have been paying again and again, as when stolen cards buy one product in turn."""

import numpy as np

from fraudlab.detectors.contract import Aspect, Feature, Reading
from fraudlab.detectors.velocity import Velocity, arrival_order
from fraudlab.domain.clock import WEEK
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.sampling import scrambled

PRICE_EVIDENCE = (
    "price_repeats",  # Tenths of the other cards' payments at this price that were repeats. NaN if none was.
    "price_payments",  # The number of those payments in the last week.
)
_PRIOR_PAYMENTS = 5
_TABLE = 2**20


def price_repeats(rows: Transactions, repeat: Array) -> Arrays:
    """A price is one amount at one merchant. `repeat` marks a new card's second or later payment in 24 hours."""
    prices = scrambled(rows.amount.astype(float).view(np.int64), rows.merchant, rows.currency)
    repeated = np.unique(prices[repeat])
    # A table of the hashes' last bits rules out most rows, far sooner than a search would.
    likely = np.zeros(_TABLE, bool)
    likely[repeated % _TABLE] = True
    at = np.flatnonzero(likely.take(prices.view(np.int64) & _TABLE - 1) & rows.attempts)
    at = at[np.isin(prices[at], repeated)]
    price, own = np.full((2, len(rows)), -1, np.int32)
    price[at] = np.searchsorted(repeated, prices[at])
    own[at] = np.unique((price[at].astype(np.int64) << 32) + rows.card[at], return_inverse=True)[1]
    arrivals = arrival_order(rows, at)

    def in_a_week(party: Array) -> Array:
        velocity = Velocity.of(rows, party, arrivals)
        week = velocity.window(WEEK)
        counts = velocity.count(week), velocity.count(week, repeat[velocity.positions])
        return np.array([velocity.spread(each, 0, np.float32) for each in counts])

    payments, repeats = in_a_week(price) - in_a_week(own)
    found = 10 * repeats / (payments + _PRIOR_PAYMENTS), payments
    return {
        name: np.where(repeats > 0, each, np.nan) for name, each in zip(PRICE_EVIDENCE, found, strict=True)
    }


def _words(reading: Reading, raised: bool) -> str:
    payments = reading["price_payments"]
    repeats = reading["price_repeats"] * (payments + _PRIOR_PAYMENTS) / 10
    return (
        f"Other cards paid {reading.amount:,.2f} here {payments:,.0f}× in a week, and {repeats:,.0f}× it was a new "
        "card paying again within 24 hours"
    )


PRICE_FEATURE = Feature("price_repeats", Aspect("Same price", _words), ordinary=0)
